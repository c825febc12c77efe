//! The forces of the solids on the grid, and how far the flow is from obeying them.
//!
//! The forces on a free solid must add up to its load, and where no wall holds the fluid, all forces must add up to
//! nothing. Each such rule is met by adding a rigid pattern of forces. The matching speed, that of the solid or of the
//! stream, is then what best cancels the slip. So neither is an unknown, and the operator stays symmetric.

use std::borrow::Cow;

use nalgebra::{DMatrix, DVector};

use super::solids::{Mover, Solids};
use crate::grid::{Axis, Field, Fields, Node, Site, Vector, nodes_of};
use crate::parallel::World;
use crate::simd::{add_scaled, dot, sum};
use crate::surface::Screw;

/// What that needs, for some solids.
pub struct Restraint<'a> {
    solids: &'a Solids,
    /// For each free solid, the inverse of the products of its rigid motions.
    free: Vec<(&'a Mover, DMatrix<f64>)>,
    /// The axes along which the driven solids take up the net force, each with this rank's shares of that and the sum of all.
    anchoring: Vec<(Axis, Cow<'a, [f64]>, f64)>,
}

/// A unit force on a hold.
fn unit(component: Axis, arm: Vector) -> Screw {
    Screw::of_force(component.unit(), arm)
}

impl<'a> Restraint<'a> {
    /// Collective.
    pub fn new(solids: &'a Solids, world: &World, anchored: &[Axis]) -> Self {
        let (basis, weights) = (Screw::basis(solids.grid().dim()), &solids.multilevel.weights);
        let movers = solids.movers.iter().filter(|mover| solids.is_free[mover.solid]);
        let (order, mut grams) = (basis.len(), Vec::new());
        for mover in movers.clone() {
            let mut gram = DMatrix::zeros(order, order);
            for &(k, c, arm) in &mover.holds {
                let row = DVector::from_iterator(order, basis.iter().map(|motion| motion.dot(&unit(c, arm))));
                gram.ger(weights[k], &row, &row, 1.0);
            }
            grams.extend(gram.iter());
        }
        world.sum(&mut grams);
        // A turn that an endless solid cannot make gets no speed, and may bear any torque.
        let inverse = |(mover, gram): (&'a Mover, &[f64])| {
            let is_locked = |motion: &Screw| {
                Axis::ALL
                    .into_iter()
                    .any(|a| motion.angular[a] != 0.0 && solids.placement.locks[mover.solid][a])
            };
            let locked = DMatrix::from_diagonal(&DVector::from_iterator(
                order,
                basis.iter().map(|it| f64::from(is_locked(it))),
            ));
            let loose = DMatrix::identity(order, order) - &locked;
            let rest = &loose * DMatrix::from_column_slice(order, order, gram) * &loose + &locked;
            (mover, rest.try_inverse().map_or(DMatrix::zeros(order, order), |inverse| inverse - locked))
        };
        let shares = |&axis: &Axis| {
            let (range, free) = (solids.holds.of(axis), movers.clone().flat_map(|mover| &mover.holds));
            let mut shares = Cow::from(&weights[range.clone()]);
            free.filter(|(_, c, _)| *c == axis).for_each(|(k, ..)| shares.to_mut()[k - range.start] = 0.0);
            let total = world.sum_of(sum(&shares));
            (axis, shares, total)
        };
        let anchoring = anchored.iter().map(shares).collect();
        Self { solids, free: movers.zip(grams.chunks(order * order)).map(inverse).collect(), anchoring }
    }

    /// For each free solid, the rigid motion whose products with all others are those of some values, less any load.
    fn fitted(&self, world: &World, value: impl Fn(usize) -> f64, loads: &[Screw]) -> Vec<Screw> {
        let (dim, volume) = (self.solids.grid().dim(), self.solids.grid().cell_volume());
        let (basis, mut products) = (Screw::basis(dim), Vec::new());
        for (mover, _) in &self.free {
            let own = mover
                .holds
                .iter()
                .fold(Screw::default(), |sum, &(k, c, arm)| sum.plus(value(k), &unit(c, arm)));
            let load = loads.get(mover.solid).filter(|_| world.is_root()).copied().unwrap_or_default();
            products.extend(basis.iter().map(|motion| motion.dot(&own.plus(-volume.recip(), &load))));
        }
        world.sum(&mut products);
        let solved = self
            .free
            .iter()
            .zip(products.chunks(basis.len()))
            .map(|((_, inverse), own)| inverse * DVector::from_column_slice(own));
        solved.map(|amplitudes| Screw::from_amplitudes(dim, amplitudes.as_slice())).collect()
    }

    /// Gives each free solid's forces its load, or none if those are not given, and returns this rank's part of the sum of
    /// all. Collective.
    pub fn load(&self, world: &World, forces: &mut [f64], loads: &[Screw]) -> Vector {
        for ((mover, _), excess) in self.free.iter().zip(self.fitted(world, |k| forces[k], loads)) {
            mover
                .holds
                .iter()
                .for_each(|&(k, c, arm)| forces[k] -= self.solids.multilevel.weights[k] * excess.at(arm)[c]);
        }
        self.solids.grid().axes().map(|c| c.unit() * sum(&forces[self.solids.holds.of(c)])).sum()
    }

    /// Has the driven solids take up a net force, and puts all their forces on the fields, `alone` or not.
    pub fn push(&self, forces: &mut [f64], net: Vector, fields: &mut Fields, alone: bool) {
        for (axis, shares, total) in &self.anchoring {
            add_scaled(&mut forces[self.solids.holds.of(*axis)], -net[*axis] / total, shares);
        }
        self.solids.holds.push(self.solids.grid(), forces, fields, alone);
    }

    /// The slip on each hold. `stream` is what must be added to the fields, and is completed. `motions` has those of
    /// the driven solids, and gets those of the free. Collective.
    pub fn slips(
        &self,
        world: &World,
        forces: &[f64],
        fields: &Fields,
        stream: &mut Vector,
        motions: &mut [Screw],
        slips: &mut Vec<f64>,
    ) {
        let (Solids { holds, movers, is_free, multilevel, .. }, grid) = (self.solids, self.solids.grid());
        holds.slips(forces, fields, slips);
        let follow = |mover: &Mover, motion: Screw, slips: &mut [f64]| {
            mover.holds.iter().for_each(|&(k, c, arm)| slips[k] -= motion.at(arm)[c])
        };
        for mover in movers.iter().filter(|it| !is_free[it.solid] && motions[it.solid] != Screw::default()) {
            follow(mover, motions[mover.solid], slips);
        }
        let mut means = Vec::from_iter(
            self.anchoring.iter().map(|(axis, shares, total)| dot(shares, &slips[holds.of(*axis)]) / total),
        );
        world.sum(&mut means);
        self.anchoring.iter().zip(means).for_each(|((axis, ..), mean)| stream[*axis] = -mean);
        for axis in grid.axes().filter(|&axis| stream[axis] != 0.0) {
            slips[holds.of(axis)].iter_mut().for_each(|slip| *slip += stream[axis]);
        }
        for ((mover, _), motion) in
            self.free.iter().zip(self.fitted(world, |k| multilevel.weights[k] * slips[k], &[]))
        {
            follow(mover, motion, slips);
            motions[mover.solid] = motion;
        }
    }
}

impl Solids {
    /// Whether forces on the fluid reach a face. Those in a driven solid would only stir what the grid keeps there.
    pub fn feels(&self, component: Axis, node: Node) -> bool {
        self.wetting().is_open(component, node)
            || self.is_free[self.wetting().levels.owner(Site::Face(component), node)]
    }

    /// Takes a component of force from the faces that do not feel it.
    pub fn shield(&self, component: Axis, field: &mut Field) {
        let (block, has_free) = (self.grid().owned_slots(field.site), self.is_free.contains(&true));
        for node in nodes_of(block) {
            if !(self.wetting().is_open(component, node) || (has_free && self.feels(component, node))) {
                field[node] = 0.0;
            }
        }
    }
}
