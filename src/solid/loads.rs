//! The force and torque of the fluid on each solid.
//!
//! They are the momentum that the fluid's equations pass to it, so they balance the other forces exactly, and owe nothing
//! to the flow that the grid keeps inside.

use super::levels::Patch;
use super::solids::Solids;
use crate::grid::{Axis, Face, Node, Site, Vector, nodes_of, shifted};
use crate::parallel::World;
use crate::surface::Screw;

/// A flow, in the case's units.
pub struct Stresses<'a> {
    pub viscosity: f64,
    /// The mean over an open face, or the pressure in a cell of fluid.
    pub value: &'a (dyn Fn(Site, Node) -> f64 + Sync),
    pub motions: &'a [Screw],
    /// On the holds, over the viscosity.
    pub forces: &'a [f64],
    /// That part of the pressure's gradient which the values leave out.
    pub gradient: Vector,
}

impl Solids {
    /// The cells that the scheme gives more or less body force than their fluid has, each with the excess along each axis.
    pub fn overweight_cells(&self) -> Vec<(Node, Vector)> {
        let (grid, wetting) = (self.grid(), self.wetting());
        let excess = |cell: Node| {
            let wet = wetting.levels.wet_volume(cell);
            let open = |axis: Axis| {
                f64::from(
                    u8::from(wetting.is_open(axis, cell))
                        + u8::from(wetting.is_open(axis, shifted(cell, axis, 1))),
                )
            };
            (cell, grid.axes().map(|axis| axis.unit() * (open(axis) / 2.0 - wet)).sum::<Vector>())
        };
        let near = nodes_of(grid.owned()).filter(|&cell| !wetting.levels.is_remote(cell));
        near.map(excess).filter(|(_, excess)| *excess != Vector::zeros()).collect()
    }

    /// About each solid's centre. `cells` are the overweight ones, each with the body force on it. Collective.
    pub fn loads(
        &self,
        world: &World,
        flow: &Stresses,
        cells: impl Iterator<Item = ((Node, Vector), Vector)>,
    ) -> Vec<Screw> {
        let (grid, wetting, mut sums) =
            (self.grid(), self.wetting(), vec![[[0.0; 3]; 2]; self.is_free.len()]);
        let mut add = |site: Site, node: Node, point: Vector, force: Vector| {
            let solid = wetting.levels.owner(site, node);
            let load = Screw::of_force(force * grid.cell_volume(), self.placement.arm(solid, point));
            sums[solid] = [
                (load.linear + Vector::from(sums[solid][0])).into(),
                (load.angular + Vector::from(sums[solid][1])).into(),
            ];
        };
        let pressure =
            |cell: Node| if wetting.is_fluid(cell) { (flow.value)(Site::Center, cell) } else { 0.0 };
        for (k, c, node) in self.holds.iter() {
            let (site, is_on_box) = (Site::Face(c), grid.is_at_end(c, node[c]));
            let pull = |(axis, other): (Axis, Node)| {
                let slip = (flow.value)(site, other) - self.placement.velocity(flow.motions, site, other)[c];
                slip / grid.spacing[axis].powi(2) * if is_on_box && axis != c { 0.5 } else { 1.0 }
            };
            let push = if is_on_box {
                0.0
            } else {
                (pressure(shifted(node, c, -1)) - pressure(node)) / grid.spacing[c]
            };
            let force = match wetting.is_open(c, node) {
                true => -flow.viscosity * flow.forces[k],
                false => flow.viscosity * wetting.readers(c, node).map(pull).sum::<f64>() + push,
            };
            add(site, node, grid.position(site, node).into(), c.unit() * force);
        }
        // The grid puts a cell's pressure on the whole of a face of the box, of which the dry part is the solid's.
        for face @ Face { axis, side } in grid.ends() {
            for (node, cell) in
                nodes_of(grid.owned_on(face)).map(|node| (node, shifted(node, axis, -(side as i32))))
            {
                let ((wet, offset), site) =
                    (wetting.levels.wet_part(Patch::face(axis, node)), Site::Face(axis));
                if wet < 1.0 && wetting.is_fluid(cell) {
                    let point = Vector::from(grid.position(site, node)) - offset * (wet / (1.0 - wet));
                    add(
                        site,
                        node,
                        point,
                        axis.unit() * (side.sign() * (1.0 - wet) * pressure(cell) / grid.spacing[axis]),
                    );
                }
            }
        }
        for ((cell, excess), force) in cells {
            add(
                Site::Center,
                cell,
                grid.position(Site::Center, cell).into(),
                (flow.gradient - force).component_mul(&excess),
            );
        }
        world.sum(sums.as_flattened_mut().as_flattened_mut());
        let load = |(solid, [force, torque]): (usize, [[f64; 3]; 2])| {
            let census = &self.placement.census[solid];
            let arm = if census.volume > 0.0 {
                census.centroid - self.placement.poses[solid].center
            } else {
                Vector::zeros()
            };
            Screw { linear: force.into(), angular: torque.into() }
                .plus(-1.0, &Screw::of_force(flow.gradient.component_mul(&census.displacement), arm))
        };
        sums.into_iter().enumerate().map(load).collect()
    }
}
