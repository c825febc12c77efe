//! A surface given by a formula that is negative inside it.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::octree::{self, Block};
use super::{Crossing, Cut, Sample};
use crate::formula::{Expr, Tape, Var};
use crate::grid::{Axis, Grid, Matrix, Point, Vector, by_axis};
use crate::surface::{Jet, SurfacePoint};

/// The lower and upper corner of a box.
pub type Bounds = [Point; 2];

pub struct LevelSet {
    dim: usize,
    level: Tape,
    formula: Expr,
    /// The normal, and a tape of it and its gradient. A rank that only places a surface needs neither.
    normals: OnceLock<([Expr; 3], Tape)>,
    /// A point on, and the scale of, a line along z on which the formula's derivatives are 0/0.
    pole: Option<(Vector, f64)>,
}

fn gradient(expr: &Expr) -> [Expr; 3] {
    Var::SPACE.map(|var| expr.derivative(var))
}

/// The half-nodes that enclose a box.
fn enclosing(grid: &Grid, bounds: Bounds) -> Block {
    let mut block = [[1; 3]; 2];
    for a in grid.axes() {
        let half = |end: usize| 2.0 * grid.in_cells(a, bounds[end][a]);
        (block[0][a], block[1][a]) = ((half(0) + 1e-6).floor() as i32, (half(1) - 1e-6).ceil() as i32);
    }
    block
}

impl LevelSet {
    pub fn new(dim: usize, level: &Expr, pole: Option<(Vector, f64)>) -> Self {
        Self { dim, level: Tape::of(level), formula: level.clone(), normals: OnceLock::new(), pole }
    }

    fn normals(&self) -> &([Expr; 3], Tape) {
        self.normals.get_or_init(|| {
            let slope = gradient(&self.formula);
            let length = slope.iter().map(|s| s * s).sum::<Expr>().sqrt();
            let normal = slope.map(|s| s / &length);
            let outputs: Vec<Expr> = normal.iter().cloned().chain(normal.iter().flat_map(gradient)).collect();
            (normal, Tape::new(&outputs))
        })
    }

    pub fn levels(&self, points: &[Point]) -> Vec<f64> {
        self.level.eval(points, 0.0)
    }

    /// A point of the box, which may be flat, that is on or inside the surface.
    pub fn point_within(&self, grid: &Grid, bounds: Bounds) -> Option<Point> {
        octree::point_within(grid, &self.level, enclosing(grid, bounds))
    }

    /// This rank's crossings, or a point at which the level is not a number. The surface lies
    /// strictly within `bounds`.
    pub fn cut(&self, grid: &Grid, bounds: Bounds) -> Result<Cut, Point> {
        octree::crossings(grid, &self.level, enclosing(grid, bounds)).map(Cut::new)
    }

    /// The point of the surface on each segment from an inner point to an outer one.
    pub fn pierce(&self, segments: &[[Point; 2]]) -> Vec<Vector> {
        let levels = self.levels(segments.as_flattened());
        let brackets: Vec<_> =
            segments.iter().copied().zip(levels.as_chunks::<2>().0.iter().copied()).collect();
        let point =
            |([from, to], root): (&[Point; 2], f64)| Vector::from(*from).lerp(&Vector::from(*to), root);
        segments.iter().zip(octree::roots(&self.level, &brackets)).map(point).collect()
    }

    /// Evaluates a tape that holds derivatives of the level. Next to a pole they cancel
    /// catastrophically, so there they are interpolated from four points further out.
    fn evaluate(&self, tape: &Tape, points: &[Point], time: f64) -> Vec<f64> {
        let mut values = tape.eval(points, time);
        let Some((pole, size)) = self.pole else { return values };
        let step = 4e-3 * size;
        for (point, values) in points.iter().zip(values.chunks_mut(tape.outputs())) {
            if (Vector::from(*point) - pole).xy().norm() < step / 4.0 {
                values.fill(0.0);
                for (steps, weight) in [(-2.0, -1.0), (-1.0, 4.0), (1.0, 4.0), (2.0, -1.0)] {
                    let beside = tape.at([point[0] + steps * step, point[1], point[2]], time);
                    crate::simd::add_scaled(values, weight / 6.0, &beside);
                }
            }
        }
        values
    }

    /// The normal and curvature at points of the surface.
    pub fn surface_points(&self, points: &[Point]) -> Vec<SurfacePoint> {
        let values = self.evaluate(&self.normals().1, points, 0.0);
        let at = |(point, values): (&Point, &[f64])| {
            let (point, normal) = ((*point).into(), Vector::from_column_slice(&values[..3]));
            let mut at = SurfacePoint { point, normal, ..Default::default() };
            at.curvature = Matrix::from_row_slice(&values[3..]) * at.tangential(self.dim);
            at
        };
        points.iter().zip(values.chunks(12)).map(at).collect()
    }

    /// Climbs from a point of the surface to the largest curvature nearby, which may lie between the
    /// samples of a grid. The first strides are `reach` long.
    pub fn sharpest_near(&self, start: Vector, mut reach: f64) -> f64 {
        let at = |point: Vector| self.surface_points(&[point.into()])[0];
        // Newton's method along the normal, unless it strays.
        let project = |mut point: Vector, reach: f64| {
            for _ in 0..8 {
                let normal = at(point).normal * (1e-3 * reach);
                let [here, beyond] = self.levels(&[point.into(), (point + normal).into()])[..] else {
                    return None;
                };
                let steps = here / (beyond - here);
                point -= normal * steps;
                if steps.abs() < 1e-2 {
                    return Some(at(point));
                }
            }
            None
        };
        let mut best = at(start);
        for _ in 0..60 {
            let strides = Axis::first(self.dim).map(|axis| best.tangential(self.dim) * axis.unit() * reach);
            let trials = strides
                .flat_map(|stride| [stride, -stride])
                .filter_map(|stride| project(best.point + stride, reach));
            let is_sharper =
                |trial: &SurfacePoint| trial.sharpest_curvature() > 1.001 * best.sharpest_curvature();
            match trials
                .filter(is_sharper)
                .max_by(|a, b| a.sharpest_curvature().total_cmp(&b.sharpest_curvature()))
            {
                Some(sharper) => best = sharper,
                None if reach * best.sharpest_curvature() < 0.02 => break,
                None => reach /= 2.0,
            }
        }
        best.sharpest_curvature()
    }

    /// A quadrature rule from the crossings of the lines through cell centres. The lines along each
    /// axis take the share `nₐ⁶/Σ n⁶` of the surface, which fades smoothly where they graze it, so
    /// the rule is of order four or so (after Beale, Ying and Wilson 2016).
    pub fn samples(&self, grid: &Grid, cut: &Cut) -> Vec<Sample> {
        let is_sample = |crossing: &&Crossing| crossing.is_central() && crossing.is_owned(grid);
        let crossings: Vec<&Crossing> = cut.crossings.iter().filter(is_sample).collect();
        let sample = |(crossing, at): (&&Crossing, SurfacePoint)| {
            let area = grid.cell_volume() / grid.spacing[crossing.axis];
            let share = at.normal[crossing.axis].abs().powi(5) / at.normal.map(|n| n.powi(6)).sum();
            let number = crossing.anchors.indices[0];
            Sample { at, weight: area * share, number, anchor: number, cell: crossing.cell(grid) }
        };
        let batch = |crossings: &[&Crossing]| {
            let points: Vec<Point> = crossings.iter().map(|crossing| crossing.point(grid).into()).collect();
            crossings.iter().zip(self.surface_points(&points)).map(sample).collect::<Vec<_>>()
        };
        crossings.par_chunks(512).flat_map_iter(batch).collect()
    }

    /// A formula on the surface, with `nx ny nz kappa` written out as formulas of position.
    pub fn extend(&self, expr: &Expr) -> Expr {
        let mut substitutions: Vec<_> = Var::NORMAL.into_iter().zip(self.normals().0.clone()).collect();
        if expr.depends_on(Var::Kappa) {
            let divergence = self.normals().0.iter().zip(Var::SPACE).map(|(n, var)| n.derivative(var)).sum();
            substitutions.push((Var::Kappa, divergence));
        }
        expr.substitute(&substitutions)
    }

    /// Compiles the components of a formula on the surface with their derivatives, the second ones
    /// only if asked.
    pub fn compile(&self, components: &[Expr; 3], with_hessian: bool) -> Tape {
        let mut outputs = Vec::new();
        for component in components.iter().map(|expr| self.extend(expr)) {
            let slope = gradient(&component);
            outputs.push(component);
            outputs.extend(slope.clone());
            if with_hessian {
                let pairs = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)];
                outputs.extend(pairs.map(|(d, e)| slope[d].derivative(Var::SPACE[e])));
            }
        }
        Tape::new(&outputs)
    }

    /// Evaluates what [`LevelSet::compile`] made, as derivatives along the surface.
    pub fn jets(&self, tape: &Tape, places: &[SurfacePoint], time: f64) -> Vec<[Jet; 3]> {
        let points: Vec<Point> = places.iter().map(|at| at.point.into()).collect();
        let values = self.evaluate(tape, &points, time);
        let jets = |(at, values): (&SurfacePoint, &[f64])| {
            let tangential = at.tangential(self.dim);
            by_axis(
                #[inline(always)]
                |c| {
                    let values = &values[c as usize * values.len() / 3..][..values.len() / 3];
                    let slope = Vector::new(values[1], values[2], values[3]);
                    let hessian = match values[4..] {
                        [xx, xy, xz, yy, yz, zz] => {
                            let in_space = Matrix::new(xx, xy, xz, xy, yy, yz, xz, yz, zz);
                            tangential * in_space * tangential - at.curvature * slope.dot(&at.normal)
                        }
                        _ => Matrix::zeros(),
                    };
                    Jet { value: values[0], gradient: tangential * slope, hessian }
                },
            )
        };
        places.iter().zip(values.chunks(tape.outputs())).map(jets).collect()
    }
}
