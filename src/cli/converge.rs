//! The `converge` command.
//!
//! With an exact solution it reports the errors. Without one it reports how much the flow changes
//! from each grid to the next at a fixed cloud of probes in the fluid, which needs no two grids to share nodes.

use std::path::Path;

use super::arguments::Converge;
use super::extrapolated::Figures;
use super::progress::print_on_root;
use super::report::{named_errors, shape, table};
use crate::admission::memory;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::grid::{Domain, scatter};
use crate::measure::{Probe, Summary};
use crate::output::Folder;
use crate::output::plot::{self, Curve};
use crate::parallel::World;
use crate::simd::{dot, largest_magnitude};

const FILES: [&str; 3] = ["convergence.csv", "convergence.png", "extrapolated.json"];
const CLOUD: usize = 2000;

impl Case {
    /// This case with `cells` along x, and the other axes in proportion.
    pub(super) fn with_cells(&self, cells: u32) -> Result<Self> {
        let domain = &self.problem().domain.value;
        let scaled = |n: usize| (n as f64 * f64::from(cells) / domain.cells[0] as f64).round() as usize;
        self.with(&format!("domain.cells={:?}", &domain.cells.map(|n| scaled(n).max(4))[..domain.dim]))
    }

    /// With the cloud after its own probes. That keeps a twentieth of the box from the faces, where corners may be singular.
    fn with_cloud(&self) -> Result<Self> {
        let domain = &self.problem().domain.value;
        let inset =
            |a: usize, unit: f64| domain.lower[a] + (0.05 + 0.9 * unit) * (domain.upper[a] - domain.lower[a]);
        let own = self.problem().output.probes.iter().map(|point| point[..domain.dim].to_vec());
        let place = |unit: [f64; 3]| (0..domain.dim).map(|a| inset(a, unit[a])).collect();
        self.with(&format!(
            "output.probes={:?}",
            own.chain(scatter(CLOUD).map(place)).collect::<Vec<Vec<f64>>>()
        ))
    }
}

/// The l2 and max norms of the change in velocity, and in pressure less its mean, relative to the
/// finer grid's. A change that is round-off beside either field counts as none.
fn changes(case: &Case, coarse: &Summary, fine: &Summary) -> Vec<(&'static str, f64)> {
    let wet = |own: &Summary| {
        let pairs = own.probes.iter().zip(coarse.probes.iter().zip(&fine.probes));
        Vec::from_iter(
            pairs.filter(|(_, (a, b))| !a.is_in_solid && !b.is_in_solid).map(|(own, _)| own.clone()),
        )
    };
    let [coarse, fine] = &[coarse, fine].map(wet);
    let velocities =
        |probes: &[Probe]| probes.iter().flat_map(|probe| probe.velocity.clone()).collect::<Vec<f64>>();
    let pressures = |probes: &[Probe]| {
        let mean = probes.iter().map(|probe| probe.pressure).sum::<f64>() / probes.len() as f64;
        probes.iter().map(|probe| probe.pressure - mean).collect::<Vec<f64>>()
    };
    let norms = |all: &[f64]| [(dot(all, all) / all.len() as f64).sqrt(), largest_magnitude(all)];
    let Domain { lower, upper, .. } = &case.problem().domain.value;
    let pressure_per_speed = case.problem().fluid.viscosity.unwrap_or(1.0) / (upper[0] - lower[0]);
    let speed = norms(&velocities(fine))[1].max(norms(&pressures(fine))[1] / pressure_per_speed);
    let relative = |[coarse, fine]: [Vec<f64>; 2], scale: f64| {
        let (change, size) =
            (norms(&coarse.iter().zip(&fine).map(|(a, b)| a - b).collect::<Vec<_>>()), norms(&fine));
        [0, 1].map(|k| if change[1] > 1e-9 * scale && size[k] > 0.0 { change[k] / size[k] } else { 0.0 })
    };
    let velocity = relative([coarse, fine].map(|s| velocities(s)), speed);
    let values = [velocity, relative([coarse, fine].map(|s| pressures(s)), speed * pressure_per_speed)];
    ["velocity_l2", "velocity_max", "pressure_l2", "pressure_max"].into_iter().zip(values.concat()).collect()
}

/// The slope of the least-squares line through the points' logarithms, with its sign turned.
fn slope(points: &[(f64, f64)]) -> f64 {
    let logs: Vec<(f64, f64)> = points.iter().map(|(cells, error)| (cells.ln(), error.ln())).collect();
    let middle = logs.iter().map(|point| point.0).sum::<f64>() / logs.len() as f64;
    -logs.iter().map(|(x, y)| (x - middle) * y).sum::<f64>()
        / logs.iter().map(|(x, _)| (x - middle).powi(2)).sum::<f64>()
}

/// The order of errors on `grids`, or of the changes between them if those are one fewer. A change
/// is the error on the finer grid times `rᵖ - 1`, for the ratio `r` of the two and the order `p`.
fn order(grids: &[f64], values: &[f64]) -> Option<f64> {
    let excess = |order: f64| {
        let point = |(k, value): (usize, &f64)| match grids.len() - values.len() {
            0 => (grids[k], *value),
            _ => (grids[k + 1], value * order / ((grids[k + 1] / grids[k]).powf(order) - 1.0)),
        };
        slope(&values.iter().enumerate().map(point).collect::<Vec<_>>()) - order
    };
    let (mut low, mut high) = (-20.1, 20.0);
    excess(high).is_finite().then(|| {
        for _ in 0..50 {
            let middle = (low + high) / 2.0;
            *(if excess(middle) > 0.0 { &mut low } else { &mut high }) = middle;
        }
        low
    })
}

struct Study {
    grids: Vec<f64>,
    /// Each has a point for every grid, or for all but the first.
    curves: Vec<Curve>,
}

impl Study {
    /// The order of a curve over some of its points.
    fn order(&self, curve: &Curve, points: std::ops::Range<usize>) -> Option<f64> {
        let extra = self.grids.len() - curve.points.len();
        let values: Vec<f64> = curve.points[points.clone()].iter().map(|point| point.1).collect();
        order(&self.grids[points.start..points.end + extra], &values)
    }

    /// A curve of second order, to some scale. Changes also follow the ratios between the grids.
    fn guide(&self) -> Vec<(f64, f64)> {
        match self.grids.len() - self.curves[0].points.len() {
            0 => self.grids.iter().map(|&cells| (cells, cells.powi(-2))).collect(),
            _ => self.grids.windows(2).map(|pair| (pair[1], pair[0].powi(-2) - pair[1].powi(-2))).collect(),
        }
    }

    fn rows(&self, heading: fn(&str) -> String, [value, order]: [fn(f64) -> String; 2]) -> Vec<Vec<String>> {
        let row = |first: String, cells: &dyn Fn(&Curve) -> [String; 2]| {
            std::iter::once(first).chain(self.curves.iter().flat_map(cells)).collect()
        };
        let of_grid = |(k, point): (usize, &(f64, f64))| {
            let since_last =
                |curve: &Curve| self.order(curve, k.max(1) - 1..k + 1).map(order).unwrap_or_default();
            row(point.0.to_string(), &|curve| [value(curve.points[k].1), since_last(curve)])
        };
        let header = row("cells".to_owned(), &|curve| [curve.name.clone(), heading(&curve.name)]);
        std::iter::once(header).chain(self.curves[0].points.iter().enumerate().map(of_grid)).collect()
    }

    fn table(&self) -> String {
        let order = |order: f64| format!("{order:.2}");
        let mut rows = self.rows(|_| "order".to_owned(), [|value| format!("{value:.3e}"), order]);
        let fitted =
            |curve: &Curve| ["".into(), self.order(curve, 0..curve.points.len()).map_or("".into(), order)];
        rows.push(std::iter::once("fitted".to_owned()).chain(self.curves.iter().flat_map(fitted)).collect());
        table(&rows)
    }

    fn write_csv(&self, path: &Path) -> csv::Result<()> {
        let mut writer = csv::Writer::from_path(path)?;
        let formats = [|value| format!("{value:e}"), |order| format!("{order:.4}")];
        let rows = self.rows(|name| format!("{name}_order"), formats);
        rows.iter().try_for_each(|row| writer.write_record(row))?;
        Ok(writer.flush()?)
    }
}

impl Converge {
    pub fn execute(&self, world: &World) -> Result<()> {
        let (case, mut grids) = (self.case.load(world)?.with("output.fields=false")?, self.cells.clone());
        grids.sort_unstable();
        grids.dedup();
        let has_exact = case.problem().fluid.exact.is_some();
        if grids.len() < 2 && !has_exact {
            return Err(Error::input(
                "--cells: a case without an exact solution needs two different grids, and three for an order",
            ));
        }
        // The grids must all have the same repulsion.
        let case = match case.problem().contact.filter(|contact| contact.is_default_range) {
            Some(_) => {
                let coarsest = case.with_cells(grids[0])?;
                coarsest.with(&format!(
                    "contact.range={:e}",
                    coarsest.problem().contact.map_or(0.0, |it| it.range)
                ))?
            }
            None => case,
        };
        let (posed, case) = (case.clone(), if has_exact { case } else { case.with_cloud()? });
        let cases: Vec<Case> = grids.iter().map(|&cells| case.with_cells(cells)).collect::<Result<_>>()?;
        cases.iter().try_for_each(|case| memory::require(case.problem(), world))?;
        let path = self.destination.path(&self.case);
        let mut folder = Folder::open(&path, world)?;
        if !self.destination.overwrite {
            folder.require_absent(&FILES, "use --overwrite to replace them, or --out for another folder")?;
        }

        let mut summaries = Vec::new();
        for case in &cases {
            let Domain { cells, dim, .. } = case.problem().domain.value;
            world.inform(format_args!("{} cells", shape(&cells[..dim])));
            summaries.push(case.solve(world)?.summary().clone());
        }
        let rows: Vec<Vec<(&str, f64)>> = match has_exact {
            true => {
                summaries.iter().flat_map(|it| it.errors).map(|errors| named_errors(&errors).into()).collect()
            }
            false => summaries.windows(2).map(|pair| changes(&case, &pair[0], &pair[1])).collect(),
        };
        let grids: Vec<f64> = grids.into_iter().map(f64::from).collect();
        let curve = |column: usize| {
            let ends = &grids[grids.len() - rows.len()..];
            let points = ends.iter().zip(&rows).map(|(&cells, row)| (cells, row[column].1));
            Curve { name: rows[0][column].0.to_owned(), points: points.collect() }
        };
        let study = Study { curves: (0..rows[0].len()).map(curve).collect(), grids };

        let quantity = if has_exact { "relative error" } else { "relative change from the grid before" };
        print_on_root(world, &format!("{quantity}\n{}", study.table()));
        let figures = Figures::new(posed.problem(), &summaries);
        print_on_root(world, &format!("{}every figure is in {}\n", figures.text(), FILES[2]));
        folder
            .draft(FILES[2], |path| std::fs::write(path, format!("{:#}\n", serde_json::json!(figures.0))))?;
        folder.draft(FILES[0], |path| study.write_csv(path))?;
        folder.draft(FILES[1], |path| plot::convergence(path, &study.curves, &study.guide(), quantity))?;
        folder.publish()?;
        print_on_root(world, &format!("results  {}\n", path.display()));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::order;

    #[test]
    fn orders_come_from_errors_or_changes_on_any_grids() {
        let grids = [32.0, 48.0, 128.0, 200.0];
        let errors = grids.map(|n: f64| 3.0 * n.powf(-1.7));
        let changes: Vec<f64> = errors.windows(2).map(|pair| pair[0] - pair[1]).collect();
        assert!((order(&grids, &errors).unwrap() - 1.7).abs() < 1e-9);
        assert!((order(&grids, &changes).unwrap() - 1.7).abs() < 1e-9);
        assert_eq!((order(&grids[..1], &errors[..1]), order(&grids[..2], &[0.0, 0.0])), (None, None));
    }
}
