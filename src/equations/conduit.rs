//! A box solve among solids and with given flow rates.
//!
//! Along an axis where no wall holds the fluid, something must take up the net force. A face with a flow rate does if
//! there is one, and its rate then gives the stream. Otherwise the driven solids do.

use std::sync::Arc;

use super::gate::{Gate, net_force};
use super::workspace::Workspace;
use crate::data::Data;
use crate::error::Result;
use crate::geometry::Scene;
use crate::grid::{Axis, Fields, Site, Vector};
use crate::interface::{Expansions, Held};
use crate::parallel::World;
use crate::solid::Restraint;
use crate::stokes::WallVelocity;
use crate::surface::Screw;

/// Iterations between two lines of progress.
const NEWS: usize = 20;

pub struct Conduit<'a> {
    pub scene: Scene<'a>,
    /// One for each flow rate of the problem.
    pub gates: Vec<Gate<'a>>,
    /// The numbers of those whose pressures are unknowns.
    pub driving: Vec<usize>,
    restraint: Option<Restraint<'a>>,
    /// The axes along which the net force is taken up.
    balanced: Vec<Axis>,
}

/// What the fields hold when they are given to a box solve, besides the forces that it adds.
#[derive(Clone, Copy)]
pub enum Contents<'a> {
    /// Nothing of use, and only the velocities are wanted.
    Nothing,
    /// The corrections for some jumps, and perhaps the data. If it is `is_last`, the flow is the one to keep.
    Assembled { jumps: &'a Held<Arc<Expansions>>, data: Option<&'a Data>, is_last: bool },
}

/// What a box solve gave besides its fields, in the grid's units.
#[derive(Default)]
pub struct Passage {
    /// The force that nothing held, which stands for a gradient of pressure.
    pub unbalanced: Vector,
    /// What must be added to the fields' velocity.
    pub stream: Vector,
    /// Those of the solids, on their holds.
    pub forces: Vec<f64>,
    pub slips: Vec<f64>,
    pub motions: Vec<Screw>,
    /// For each gate, its pressure, and the volume that it passes beyond its due.
    pub pressures: Vec<f64>,
    pub excesses: Vec<f64>,
}

impl Passage {
    pub fn with(forces: Vec<f64>) -> Self {
        Self { forces, ..Self::default() }
    }
}

impl<'a> Conduit<'a> {
    /// Collective.
    pub fn new(scene @ Scene { model, .. }: Scene<'a>, world: &World, data: &Data) -> Self {
        let gates = Vec::from_iter(
            model.problem.flow_rates.iter().map(|(face, _)| Gate::new(scene, world, *face, &data.drives)),
        );
        let (free, anchored) =
            (model.free_axes(), if model.has_driven_solids() { model.loose_axes() } else { Vec::new() });
        let driving = (0..gates.len()).filter(|&k| !free.contains(&gates[k].face.axis)).collect();
        let restraint = scene.solids().map(|solids| Restraint::new(solids, world, &anchored));
        let balanced = gates
            .iter()
            .map(|gate| gate.face.axis)
            .filter(|axis| free.contains(axis))
            .chain(anchored)
            .collect();
        Self { scene, gates, driving, restraint, balanced }
    }

    /// Tells of the solids' iteration in a steady run.
    pub fn report(&self, workspace: &Workspace, iteration: usize, residual: f64) {
        if self.scene.model.problem.time.is_none() && iteration.is_multiple_of(NEWS) {
            workspace.world.inform(format_args!("solid iteration {iteration}: residual {residual:.1e}"));
        }
    }

    /// Adds the gates' pressures and the solids' forces to the fields, and completes both.
    fn push(
        &self,
        world: &World,
        fields: &mut Fields,
        contents: Contents,
        Passage { forces, pressures, .. }: &mut Passage,
    ) {
        let (grid, data) =
            (self.scene.grid(), if let Contents::Assembled { data, .. } = contents { data } else { None });
        let loads = data.map_or(&[][..], |data| &data.solid_loads);
        let mut net = self.restraint.as_ref().map_or(Vector::zeros(), |it| it.load(world, forces, loads));
        match contents {
            Contents::Nothing if self.restraint.is_some() => {}
            Contents::Nothing => fields.iter_mut().for_each(|field| field.clear()),
            Contents::Assembled { .. } => {
                self.balanced
                    .iter()
                    .for_each(|&axis| net[axis] += net_force(grid, axis, &fields[Site::Face(axis)]));
                self.scene
                    .solids()
                    .filter(|_| data.is_some() || !self.scene.model.is_sealed())
                    .into_iter()
                    .for_each(|it| it.balance(world, data.map(|data| &data.sources), &mut fields.centers));
            }
        }
        world.sum(&mut net.as_mut_slice()[..if self.balanced.is_empty() { 0 } else { 3 }]);
        let is_alone = matches!(contents, Contents::Nothing);
        self.restraint.iter().for_each(|restraint| restraint.push(forces, net, fields, is_alone));
        for (k, gate) in self.gates.iter().enumerate() {
            if !self.driving.contains(&k) {
                pressures[k] = gate.balancing(net[gate.face.axis]);
            }
            gate.push(pressures[k], fields);
        }
    }

    /// Solves the box, with the pressures of the driving gates and the solids' forces that `passage` has. Its slips lend
    /// their memory. Collective.
    pub fn solve(
        &self,
        workspace: &mut Workspace,
        fields: &mut Fields,
        contents: Contents,
        driving: &[f64],
        mut passage: Passage,
    ) -> Result<Passage> {
        passage.pressures = vec![0.0; self.gates.len()];
        self.driving.iter().zip(driving).for_each(|(&k, &pressure)| passage.pressures[k] = pressure);
        self.push(&workspace.world, fields, contents, &mut passage);
        let (jumps, data, is_last) = match contents {
            Contents::Nothing => (None, None, false),
            Contents::Assembled { jumps, data, is_last } => (Some(jumps), data, is_last),
        };
        let outcome = workspace.solve_box(fields, |solver, fields| match contents {
            Contents::Nothing => solver.solve_velocities(fields),
            Contents::Assembled { .. } => {
                solver.solve(fields, data.map_or(&WallVelocity::default(), |data| &data.walls))
            }
        })?;
        let (world, Passage { unbalanced, stream, excesses, motions, pressures, forces, slips }) =
            (&workspace.world, &mut passage);
        *unbalanced = outcome.unbalanced_force;
        // What a gate's pressure does is learnt as the last flow will count it, so that one correction is exact.
        let is_whole = |k: usize| is_last || (jumps.is_none() && self.driving.contains(&k));
        let inflow = |(k, gate): (usize, &Gate)| gate.inflow(fields, is_whole(k), data.is_some(), jumps);
        *excesses = self.gates.iter().enumerate().map(inflow).collect();
        world.sum(excesses);
        for (k, gate @ &Gate { face, .. }) in self.gates.iter().enumerate() {
            excesses[k] -= data.map_or(0.0, |data| data.flow_rates[k]);
            if !self.driving.contains(&k) {
                stream[face.axis] = face.side.sign() * std::mem::take(&mut excesses[k]) / gate.area(is_last);
            }
            if self.scene.grid().is_periodic(face.axis) && jumps.is_some() {
                unbalanced[face.axis] += gate.level(pressures[k], &mut fields.centers);
            }
        }
        *motions = data.map_or_else(
            || vec![Screw::default(); self.scene.model.problem.solids.len()],
            |data| data.drives.clone(),
        );
        self.restraint.iter().for_each(|it| it.slips(world, forces, fields, stream, motions, slips));
        Ok(passage)
    }
}
