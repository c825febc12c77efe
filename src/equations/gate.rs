//! A face with a given flow rate. Its unknown is a pressure: on the face if that is open, and across it if it is periodic.

use std::sync::Arc;

use crate::geometry::Scene;
use crate::grid::{Axis, Face, Field, Fields, Grid, HALO, Node, Site, by_axis, nodes_of, rows_of};
use crate::interface::{Expansions, Held, divergences};
use crate::parallel::World;
use crate::simd::{add_scaled, dot, sum};
use crate::surface::Screw;

pub struct Gate<'a> {
    scene: Scene<'a>,
    pub face: Face,
    /// This rank's nodes that feel the pressure, and how many all ranks have.
    nodes: Vec<Node>,
    count: f64,
    /// The sum of the driven solids' velocities at its other nodes.
    driven: f64,
}

/// The weights along each axis in the sum of a velocity component. Where it can stream past a wall and the nodes hold
/// point values, the midpoint rule gets the end correction that makes it exact for a parabola.
pub fn midpoint_weights(scene: Scene, component: Axis) -> [Vec<f64>; 3] {
    let grid = scene.grid();
    let mut weights = by_axis(|axis| vec![1.0; grid.cells(axis)]);
    for wall in grid.walls().filter(|_| grid.is_periodic(component) && scene.solids().is_none()) {
        for (depth, correction) in [2.0, -3.0, 1.0].into_iter().enumerate() {
            weights[wall.axis][[depth, grid.cells(wall.axis) - 1 - depth][wall.side]] += correction / 24.0;
        }
    }
    weights
}

/// This rank's part of the sum of a force, in which nodes on an open face count half.
pub fn net_force(grid: &Grid, axis: Axis, field: &Field) -> f64 {
    let on_face =
        |face: Face| face.side.sign() * nodes_of(grid.owned_on(face)).map(|node| field[node]).sum::<f64>();
    field.local_sum(grid) + grid.open_faces().filter(|face| face.axis == axis).map(on_face).sum::<f64>() / 2.0
}

impl<'a> Gate<'a> {
    /// Collective.
    pub fn new(scene: Scene<'a>, world: &World, face: Face, drives: &[Screw]) -> Self {
        let (all, solids) = (nodes_of(scene.grid().owned_on(face)), scene.solids());
        let (nodes, closed): (Vec<Node>, Vec<Node>) =
            all.partition(|&node| solids.is_none_or(|it| it.feels(face.axis, node)));
        let velocity = |node: Node| {
            solids.map_or(0.0, |it| it.placement.velocity(drives, Site::Face(face.axis), node)[face.axis])
        };
        Self {
            scene,
            face,
            count: world.sum_of(nodes.len() as f64),
            nodes,
            driven: closed.into_iter().map(velocity).sum(),
        }
    }

    /// The force on each node for a unit of pressure, by the weight that the node has.
    fn thrust(&self) -> f64 {
        -self.face.side.sign() / self.scene.grid().spacing[self.face.axis]
    }

    /// The pressure that takes up a net force.
    pub fn balancing(&self, net: f64) -> f64 {
        -net / (self.thrust() * self.count)
    }

    pub fn push(&self, pressure: f64, fields: &mut Fields) {
        let weight = if self.scene.grid().is_periodic(self.face.axis) { 1.0 } else { 0.5 };
        self.nodes
            .iter()
            .for_each(|&node| fields[Site::Face(self.face.axis)][node] += pressure * self.thrust() / weight);
    }

    /// That through which a uniform stream passes, as [`Gate::inflow`] counts it.
    pub fn area(&self, is_whole: bool) -> f64 {
        let (grid, axis) = (self.scene.grid(), self.face.axis);
        if is_whole {
            grid.volume() / grid.length(axis)
        } else {
            self.count * grid.cell_volume() / grid.spacing[axis]
        }
    }

    /// This rank's part of the volume that the fields carry into the box. Over the whole face that is conserved exactly,
    /// while over the nodes that feel the pressure it keeps the solids' equation symmetric.
    pub fn inflow(
        &self,
        fields: &Fields,
        is_whole: bool,
        with_drives: bool,
        jumps: Option<&Held<Arc<Expansions>>>,
    ) -> f64 {
        let (grid, axis) = (self.scene.grid(), self.face.axis);
        let field = &fields[Site::Face(axis)];
        let through = match is_whole {
            true => nodes_of(grid.owned_on(self.face)).map(|node| field[node]).sum::<f64>(),
            false => {
                self.nodes.iter().map(|&node| field[node]).sum::<f64>()
                    + if with_drives { self.driven } else { 0.0 }
            }
        };
        let periodic = if grid.is_periodic(axis) {
            self.beside_walls(field) + jumps.map_or(0.0, |it| self.in_bodies(it))
        } else {
            0.0
        };
        (through + periodic) * self.thrust() * grid.cell_volume()
    }

    /// What makes the flow rate that of the mean velocity.
    fn beside_walls(&self, field: &Field) -> f64 {
        let (grid, [x, y, z]) = (self.scene.grid(), midpoint_weights(self.scene, self.face.axis));
        let excess = |start @ [_, j, k]: Node| {
            y[j as usize] * z[k as usize] * dot(&x, field.row(start)) - sum(field.row(start))
        };
        let is_plain = [&x, &y, &z].iter().all(|weights| weights.iter().all(|&weight| weight == 1.0));
        if is_plain { 0.0 } else { grid.rows().map(excess).sum::<f64>() / grid.cells(self.face.axis) as f64 }
    }

    /// In a body that lies across the face the grid's velocity is not the true one. Their difference passes the face
    /// as it does the body's surface on one side of that.
    fn in_bodies(&self, jumps: &Held<Arc<Expansions>>) -> f64 {
        let (grid, axis) = (self.scene.grid(), self.face.axis);
        let period = |coordinate: f64| ((coordinate - grid.domain.lower[axis]) / grid.length(axis)).floor();
        let terms = self.scene.geometry.bodies.iter().flat_map(|(id, body)| {
            divergences(grid, &body.cut, &jumps[id])
                .map(move |(at, term)| (period(at[axis]) - period(body.centroid[axis])) * term)
        });
        terms.sum::<f64>() * grid.spacing[axis]
    }

    /// Turns a jump of pressure across a periodic face into a mean gradient, which it returns.
    pub fn level(&self, jump: f64, pressure: &mut Field) -> f64 {
        let (grid, axis, mut block) = (self.scene.grid(), self.face.axis, self.scene.grid().owned());
        let (count, planes) = (grid.cells(axis) as i32, &mut block[grid.slab_axis()]);
        if planes.start < planes.end {
            *planes = planes.start - HALO as i32..planes.end + HALO as i32;
        }
        let ramp = |index: i32| jump * ((f64::from(index.rem_euclid(count)) + 0.5) / f64::from(count) - 0.5);
        let (along_x, layout) = (Vec::from_iter(block[0].clone().map(ramp)), pressure.layout);
        for start in rows_of(block) {
            let row = &mut pressure.values_mut()[layout.offset(start)..][..along_x.len()];
            match (axis, ramp(start[axis])) {
                (Axis::X, _) => add_scaled(row, 1.0, &along_x),
                (_, rise) => row.iter_mut().for_each(|value| *value += rise),
            }
        }
        -jump / grid.length(axis)
    }
}
