//! The flow near a wall, as smooth functions that fit the nodes in the fluid.
//!
//! The velocity past a solid is its level times a linear function, which on the wall is the rate of shear.

use nalgebra::{Matrix4, Vector4};

use super::levels::Patch;
use super::loads::Stresses;
use super::solids::Placement;
use crate::forms::reach;
use crate::grid::{Axis, Node, Site, Vector, by_axis, vector};
use crate::surface::Screw;

/// The cells over which the weight of a node falls.
const WIDTH: f64 = 1.5;

/// The part of the fit's weight that goes to keeping its slopes small, which decides them where the nodes do not.
const RIDGE: f64 = 1e-3;

/// The fit about the centre of one of this rank's cells.
pub struct Fit<'a> {
    placement: &'a Placement,
    cell: Node,
    /// For each site, the value and the change over a cell along each axis.
    terms: [Vector4<f64>; 4],
}

impl<'a> Fit<'a> {
    pub fn new(placement: &'a Placement, flow: &Stresses, cell: Node) -> Self {
        let (wetting, grid) = (&placement.wetting, placement.wetting.grid());
        let mut fit = Self { placement, cell, terms: [Vector4::zeros(); 4] };
        let (level, slope) = wetting.levels.interpolate(cell, grid.position(Site::Center, cell).into());
        let rise = slope.component_mul(&Vector::from(grid.spacing));
        let is_still = flow.motions.iter().all(|motion| *motion == Screw::default());
        for site in grid.sites() {
            // Along each axis, the nodes with their offsets in cells and their weights.
            let [xs, ys, zs] = by_axis(|a| {
                let (half, last) = (site.half_offset(a), grid.cells(a) as i32 - site.half_offset(a));
                let steps = if grid.has(a) { -1 - half..3 } else { 0..1 };
                let known = steps.filter(|step| {
                    grid.is_periodic(a) || !grid.has(a) || (0..=last).contains(&(cell[a] + step))
                });
                let offset = |step: i32| if grid.has(a) { f64::from(2 * step + half - 1) / 2.0 } else { 0.0 };
                Vec::from_iter(
                    known.map(|step| (cell[a] + step, offset(step), (-(offset(step) / WIDTH).powi(2)).exp())),
                )
            });
            let (mut matrix, mut sums) = (Matrix4::<f64>::zeros(), Vector4::<f64>::zeros());
            for (&(k, z, by_z), &(j, y, by_y)) in zs.iter().flat_map(|z| ys.iter().map(move |y| (z, y))) {
                for &(i, x, by_x) in &xs {
                    let (node, basis) = ([i, j, k], Vector4::new(x, y, z, 1.0));
                    // Fluid behind the wall is another's.
                    if level + rise.dot(&basis.xyz()) < -grid.coarsest_spacing() {
                        continue;
                    }
                    let (factor, own) = match site {
                        Site::Center if wetting.is_wet(site, node) => (1.0, 0.0),
                        Site::Face(c) if wetting.is_open(c, node) => (
                            wetting.levels.corners(Patch::face(c, node)).wet() / reach(grid),
                            if is_still { 0.0 } else { placement.velocity(flow.motions, site, node)[c] },
                        ),
                        _ => continue,
                    };
                    // Beyond its reach the level is cut off.
                    if site == Site::Center || factor < 0.9 {
                        let weighted = basis * (by_x * by_y * by_z * factor);
                        matrix += weighted * (basis * factor).transpose();
                        sums += weighted * ((flow.value)(site, node) - own);
                    }
                }
            }
            let ridge = Matrix4::from_diagonal(&Vector4::new(1.0, 1.0, 1.0, 0.0)) * (RIDGE * matrix[(3, 3)]);
            fit.terms[site.index()] =
                (matrix + ridge).cholesky().map_or(Vector4::zeros(), |factor| factor.solve(&sums));
        }
        fit
    }

    fn basis(&self, point: Vector) -> Vector4<f64> {
        let grid = self.placement.wetting.grid();
        let offset = point - Vector::from(grid.position(Site::Center, self.cell));
        vector(|axis| if grid.has(axis) { offset[axis] / grid.spacing[axis] } else { 0.0 }).push(1.0)
    }

    fn pressure(&self, point: Vector) -> f64 {
        self.terms[Site::Center.index()].dot(&self.basis(point))
    }

    /// The velocity past the solid over the level.
    fn shear(&self, point: Vector) -> Vector {
        vector(|c| self.terms[c as usize].dot(&self.basis(point))) / reach(self.placement.wetting.grid())
    }

    /// That of the fluid, at a point of the wall in the cell.
    pub fn traction(&self, viscosity: f64, point: Vector) -> Vector {
        let normal = self
            .placement
            .wetting
            .levels
            .interpolate(self.cell, point)
            .1
            .try_normalize(0.0)
            .unwrap_or_default();
        let shear = self.shear(point);
        (shear - normal * shear.dot(&normal)) * viscosity - normal * self.pressure(point)
    }
}

impl Placement {
    /// The velocity and the pressure at a point of the box in one of this rank's cells, if that is in or near a solid. They
    /// are the quadratics through the nearest nodes, of which those that are not wholly wet take the fit's values.
    pub fn probe(&self, flow: &Stresses, cell: Node, point: Vector) -> Option<[f64; 4]> {
        let (wetting, grid) = (&self.wetting, self.wetting.grid());
        let level = wetting.levels.interpolate(cell, point).0;
        if level >= 0.9 * reach(grid) {
            return None;
        }
        let (fit, mut values) = (Fit::new(self, flow, cell), [0.0; 4]);
        if level <= 0.0 {
            let solid = wetting.levels.owner(Site::Center, cell);
            return Some(flow.motions[solid].at(self.arm(solid, point)).push(fit.pressure(point)).into());
        }
        for site in grid.sites() {
            let position = |a: Axis| grid.in_cells(a, point[a]) - 0.5 * f64::from(site.half_offset(a));
            let last = |a: Axis| grid.cells(a) as i32 - 1 - site.half_offset(a);
            let middle = by_axis(|a| {
                if grid.is_periodic(a) {
                    position(a).round() as i32
                } else {
                    (position(a).round() as i32).clamp(1, last(a).max(1))
                }
            });
            for node in grid.around(middle) {
                let weight =
                    |a: Axis| match (position(a) - f64::from(middle[a]), f64::from(node[a] - middle[a])) {
                        (offset, 0.0) => 1.0 - offset * offset,
                        (offset, side) => offset * (offset + side) / 2.0,
                    };
                let at = Vector::from(grid.position(site, node));
                let value = match site {
                    Site::Center if !wetting.is_wet(site, node) => fit.pressure(at),
                    Site::Face(c) if !wetting.is_open(c, node) || wetting.is_cut(c, node) => {
                        self.velocity(flow.motions, site, node)[c]
                            + wetting.levels.at_node(site, node) * fit.shear(at)[c]
                    }
                    _ => (flow.value)(site, node),
                };
                values[site.index()] += grid.axes().map(weight).product::<f64>() * value;
            }
        }
        Some(values)
    }
}
