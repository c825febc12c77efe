//! An open face at the upper end of z, whose nodes lie in no plane of a slab.
//!
//! A force `f` on them is the gradient of a pressure `-h f/2` in the last layer of cells, less forces on that
//! layer's other faces, which the columns can take. Their velocity follows from continuity.

use super::modes::PlaneModes;
use super::rim::Rim;
use crate::grid::{Fields, Grid, Side};

/// On the rank that has the last plane. All values are in the planes' modes.
pub struct Top {
    /// That plane, counted in the slab.
    last: isize,
    /// The values from one row to the next.
    stride: usize,
    /// What the forces have added to its pressure, and `h g` there.
    pressure: Vec<f64>,
    swelling: Vec<f64>,
}

/// The place of each mode in a plane, with its numbers along x and y.
fn places(modes: &PlaneModes, stride: usize) -> impl Iterator<Item = (usize, [usize; 2])> + use<> {
    let [width, rows] = modes.symbols.each_ref().map(Vec::len);
    (0..rows).flat_map(move |j| (0..width).map(move |i| (i + stride * j, [i, j])))
}

impl Top {
    /// Takes over the force on the face, if this rank has one.
    pub fn new(grid: &Grid, modes: &PlaneModes, fields: &mut Fields) -> Option<Self> {
        let (axis, last) = (grid.slab_axis(), grid.slab().len() as isize - 1);
        if !grid.open_ends(axis)[Side::Upper] || last < 0 || grid.slab().end < grid.cells(axis) {
            return None;
        }
        let swelling = Vec::from_iter(fields.centers.plane(last).iter().map(|g| g * modes.spacing));
        let mut top = Self {
            last,
            stride: fields.centers.layout.strides[1],
            pressure: vec![0.0; swelling.len()],
            swelling,
        };
        let forces = fields.faces[axis as usize].plane(last + 1).to_vec();
        top.fold(modes, fields, &forces);
        fields.faces.iter_mut().for_each(|field| field.planes_mut(last + 1..last + 2).fill(0.0));
        Some(top)
    }

    fn fold(&mut self, modes: &PlaneModes, fields: &mut Fields, forces: &[f64]) {
        let along = fields.faces.len() - 1;
        for (axis, field) in fields.faces.iter_mut().enumerate() {
            let plane = field.planes_mut(self.last..self.last + 1);
            for (place, mode) in places(modes, self.stride) {
                plane[place] +=
                    forces[place] / 2.0 * if axis == along { 1.0 } else { -modes.symbols[axis][mode[axis]] };
            }
        }
        self.pressure
            .iter_mut()
            .zip(forces)
            .for_each(|(pressure, force)| *pressure -= modes.spacing * force / 2.0);
    }

    /// The velocity on the face, from that in the last layer, which lies in some plane of the fields.
    fn velocities(&self, modes: &PlaneModes, fields: &Fields, plane: isize) -> Vec<f64> {
        let (along, mut values) = (fields.faces.len() - 1, self.swelling.clone());
        for (axis, field) in fields.faces.iter().enumerate() {
            let plane = field.plane(plane);
            for (place, mode) in places(modes, self.stride) {
                values[place] +=
                    plane[place] * if axis == along { 1.0 } else { -modes.symbols[axis][mode[axis]] };
            }
        }
        values
    }

    /// Adds the traces on the face's edges, once the flow in the last layer has been left in the plane above it.
    pub fn read(&self, modes: &PlaneModes, fields: &Fields, traces: &mut Rim) {
        let velocities = self.velocities(modes, fields, self.last + 1);
        for (wall, (band, weights)) in traces.0.iter_mut().zip(&modes.walls).enumerate() {
            let (Some(band), Some(weights)) = (band, weights) else { continue };
            for (place, mode) in places(modes, self.stride) {
                let trace = weights.read[mode[wall]] * velocities[place];
                band.add(mode[wall] % band.classes, mode[1 - wall], self.last as usize + 1, 1, trace);
            }
        }
    }

    /// Takes over the wall forces on its edges.
    pub fn place(&mut self, modes: &PlaneModes, fields: &mut Fields, forces: &Rim) {
        let mut plane = vec![0.0; self.pressure.len()];
        for (wall, (band, weights)) in forces.0.iter().zip(&modes.walls).enumerate() {
            let (Some(band), Some(weights)) = (band, weights) else { continue };
            for (place, mode) in places(modes, self.stride) {
                let force = band.get(mode[wall] % band.classes, mode[1 - wall], self.last as usize + 1, 1);
                plane[place] -= weights.place[mode[wall]] * force;
            }
        }
        self.fold(modes, fields, &plane);
    }

    /// Completes the flow that the columns have left in the fields.
    pub fn finish(self, modes: &PlaneModes, fields: &mut Fields) {
        let (velocities, along) = (self.velocities(modes, fields, self.last), fields.faces.len() - 1);
        fields.faces[along].planes_mut(self.last + 1..self.last + 2).copy_from_slice(&velocities);
        crate::simd::add_scaled(fields.centers.planes_mut(self.last..self.last + 1), 1.0, &self.pressure);
    }
}
