//! Line charts.

use std::collections::BTreeMap;
use std::path::Path;

use plotters::prelude::*;

use super::canvas::{Canvas, FONT, Outcome, save, tick, widened};

pub struct Curve {
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

/// Colours that readers with any colour vision can tell apart (Okabe and Ito).
const COLORS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(90, 90, 90),
];

/// The least and greatest of each coordinate.
fn extents(curves: &[Curve]) -> [[f64; 2]; 2] {
    let (xs, ys): (Vec<f64>, Vec<f64>) = curves.iter().flat_map(|curve| curve.points.iter().copied()).unzip();
    [xs, ys].map(|values| widened(crate::simd::range(&values)))
}

fn framed<'a, 'b>(canvas: &'a Canvas<'b>) -> ChartBuilder<'a, 'static, BitMapBackend<'b>> {
    let mut builder = ChartBuilder::on(canvas);
    builder.margin(24).x_label_area_size(52).y_label_area_size(84);
    builder
}

/// Draws the curves, with a legend unless they are too many to tell apart.
fn draw<'a, X, Y>(
    chart: &mut ChartContext<'a, BitMapBackend<'a>, Cartesian2d<X, Y>>,
    curves: &[Curve],
    dot: u32,
    corner: SeriesLabelPosition,
) -> Outcome
where
    X: Ranged<ValueType = f64>,
    Y: Ranged<ValueType = f64>,
{
    let are_few = curves.len() <= COLORS.len();
    for (curve, color) in curves.iter().zip(COLORS.iter().cycle()) {
        let style = color.filled().stroke_width(if are_few { 2 } else { 1 });
        let line = chart.draw_series(LineSeries::new(curve.points.iter().copied(), style).point_size(dot))?;
        line.label(&curve.name).legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    if are_few && !curves.is_empty() {
        let mut legend = chart.configure_series_labels();
        legend.position(corner).label_font((FONT, 16));
        legend.background_style(WHITE.mix(0.85)).border_style(BLACK.mix(0.3)).draw()?;
    }
    Ok(())
}

/// The least, the mean and the greatest of some curves at each of their times, none of which is negative.
fn spread(curves: &[Curve]) -> [Vec<(f64, f64)>; 3] {
    let mut moments = BTreeMap::<u64, Vec<f64>>::new();
    for &(time, value) in curves.iter().flat_map(|curve| &curve.points) {
        moments.entry(time.to_bits()).or_default().push(value);
    }
    let figures = |values: &[f64]| {
        let [least, most] = crate::simd::range(values);
        [least, values.iter().sum::<f64>() / values.len() as f64, most]
    };
    [0, 1, 2]
        .map(|k| moments.iter().map(|(&time, values)| (f64::from_bits(time), figures(values)[k])).collect())
}

/// Deformation against time: each curve, or of many their mean and their range.
pub fn history(path: &Path, curves: &[Curve]) -> Outcome {
    let [[start, end], [_, most]] = extents(curves);
    let top = 1.1 * most.max(1e-6);
    save(path, (860, 540), |canvas| {
        let mut chart = framed(canvas).build_cartesian_2d(start..end, 0.0..top)?;
        let (x_label, y_label) = (|t: &f64| tick(*t, end - start), |d: &f64| tick(*d, top));
        let mut axes = chart.configure_mesh();
        axes.max_light_lines(0).label_style((FONT, 16)).x_desc("time").y_desc("deformation (L - B)/(L + B)");
        axes.x_label_formatter(&x_label).y_label_formatter(&y_label).draw()?;
        if curves.len() <= COLORS.len() {
            return draw(&mut chart, curves, 0, SeriesLabelPosition::MiddleRight);
        }
        let ([least, points, most], shade) = (spread(curves), COLORS[0].mix(0.25).filled());
        let band = Polygon::new(Vec::from_iter(least.into_iter().chain(most.into_iter().rev())), shade);
        chart
            .draw_series([band])?
            .label("least to greatest")
            .legend(move |(x, y)| Rectangle::new([(x, y - 6), (x + 20, y + 6)], shade));
        let mean = Curve { name: format!("mean of {} bodies", curves.len()), points };
        draw(&mut chart, &[mean], 0, SeriesLabelPosition::LowerRight)
    })
}

/// Errors against cells on logarithmic axes, beside a guide of second order, which is scaled to lie above them.
pub fn convergence(path: &Path, curves: &[Curve], guide: &[(f64, f64)], quantity: &str) -> Outcome {
    let positive = |curve: &Curve| Curve {
        name: curve.name.clone(),
        points: curve.points.iter().copied().filter(|point| point.1 > 0.0).collect(),
    };
    let mut curves: Vec<Curve> = curves.iter().map(positive).collect();
    let mut cells: Vec<f64> =
        curves.iter().flat_map(|curve| curve.points.iter().map(|point| point.0)).collect();
    cells.sort_by(f64::total_cmp);
    cells.dedup();
    let [[coarsest, finest], [_, most]] = extents(&curves);
    if cells.len() > 1 {
        let shown = Vec::from_iter(guide.iter().filter(|point| cells.contains(&point.0)));
        let points = shown.iter().map(|&&(cells, size)| (cells, 2.0 * most * size / shown[0].1)).collect();
        curves.push(Curve { name: "second order".to_owned(), points });
    }
    let [least, most] = if cells.is_empty() { [1e-17, 1.0] } else { extents(&curves)[1] };
    save(path, (860, 620), |canvas| {
        let across = (coarsest.max(1.0) / 1.15..finest.max(1.0) * 1.15).log_scale().with_key_points(cells);
        let mut chart = framed(canvas).build_cartesian_2d(across, (least / 4.0..most * 2.0).log_scale())?;
        let (x_label, y_label) = (|n: &f64| format!("{n:.0}"), |error: &f64| format!("{error:.0e}"));
        let mut axes = chart.configure_mesh();
        axes.max_light_lines(0).label_style((FONT, 16)).x_desc("cells along x").y_desc(quantity);
        axes.x_label_formatter(&x_label).y_label_formatter(&y_label).draw()?;
        draw(&mut chart, &curves, 3, SeriesLabelPosition::LowerLeft)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spread_at_each_time_is_of_the_curves_that_have_it() {
        let curves =
            [vec![(0.0, 1.0), (0.5, 2.0), (2.0, 7.0)], vec![(0.5, 6.0)], vec![(0.0, 3.0), (0.5, 1.0)]];
        let found = spread(&curves.map(|points| Curve { name: String::new(), points }));
        let expected = [[1.0, 1.0, 7.0], [2.0, 3.0, 7.0], [3.0, 6.0, 7.0]];
        assert_eq!(found, expected.map(|values| Vec::from_iter([0.0, 0.5, 2.0].into_iter().zip(values))));
    }
}
