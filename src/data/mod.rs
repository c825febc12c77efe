//! The case's formulas and surface forces at one moment, in the grid's units.

mod contact;
mod forces;
mod jumps;
mod openings;
mod pushes;
mod stresses;
mod walls;

pub use forces::{Forces, evaluate};
pub use jumps::{Layer, Load};

use openings::{Opening, given_pressures};
use pushes::Repulsion;
use stresses::Drivers;

use crate::error::Result;
use crate::formula::Tape;
use crate::geometry::Scene;
use crate::grid::Fields;
use crate::input::ScalarField;
use crate::interface::{FLUID, Held};
use crate::parallel::World;
use crate::problem::Rigid;
use crate::solid::Sources;
use crate::stokes::WallVelocity;
use crate::surface::Screw;

pub struct Data {
    pub forces: Forces,
    pub walls: WallVelocity,
    pub loads: Held<Load>,
    openings: Vec<Opening>,
    /// What must be added to the grid's pressure.
    pub reference_pressure: f64,
    /// As the problem lists them.
    pub flow_rates: Vec<f64>,
    /// For each solid, its motion if it is driven, and its load if it is free.
    pub drives: Vec<Screw>,
    pub solid_loads: Vec<Screw>,
    pub sources: Sources,
    /// That of contact, or zero without it.
    pub strength: f64,
}

impl Data {
    fn own(scene @ Scene { model, geometry, .. }: Scene) -> Result<Self> {
        let forces = Forces::new(scene)?;
        let loads = geometry.bodies.par_map(|id, _| Load::new(scene, &forces, id)).transpose()?;
        let (mut drives, mut solid_loads) = (Vec::new(), Vec::new());
        for (solid, pose) in
            model.problem.solids.iter().zip(scene.solids().iter().flat_map(|it| &it.placement.poses))
        {
            let (drive, load) = match &solid.rigid {
                Rigid::Driven { velocity, angular_velocity } => {
                    (jumps::screw(scene, [velocity, angular_velocity], pose.center)?, Screw::default())
                }
                Rigid::Free { force, torque } => {
                    (Screw::default(), jumps::screw(scene, [force, torque], pose.center)?)
                }
            };
            drives.push(drive);
            solid_loads.push(Screw::default().plus(model.media[FLUID].pressure_scale, &load));
        }
        let rate = |ScalarField { value, origin }: &ScalarField| {
            Ok(scene.moment().evaluate(&Tape::of(value), origin, &[model.grid.domain.lower], &[])?[0])
        };
        // Otherwise the tolerances would be relative to an atmosphere.
        let reference_pressure = given_pressures(scene).first().copied().unwrap_or(0.0);
        Ok(Self {
            reference_pressure,
            walls: walls::evaluate(scene, &drives)?,
            openings: model
                .grid
                .open_faces()
                .map(|face| Opening::new(scene, face, reference_pressure))
                .collect::<Result<_>>()?,
            flow_rates: model
                .problem
                .flow_rates
                .iter()
                .map(|(_, given)| rate(given))
                .collect::<Result<_>>()?,
            sources: Sources::default(),
            strength: 0.0,
            forces,
            loads,
            drives,
            solid_loads,
        })
    }

    /// Sets the forces on this rank's faces, and a zero divergence.
    pub fn fill(&self, scene: Scene, fields: &mut Fields) -> Result<()> {
        self.forces.fill(scene, fields)?;
        self.openings.iter().for_each(|opening| opening.fill(scene.grid(), fields));
        Ok(())
    }

    /// Collective.
    pub fn new(scene: Scene, world: &World) -> Result<Self> {
        let mut data = world.agree(Self::own(scene))?;
        data.sources =
            scene.solids().map(|solids| solids.sources(world, &data.walls, &data.drives)).unwrap_or_default();
        scene.geometry.roster.add_up(world, data.loads.iter_mut().map(|(id, load)| (id, &mut load.flux[..])));
        if let Some(contact) = scene.model.problem.contact {
            let Self { walls, flow_rates, drives, loads, solid_loads, strength, .. } = &mut data;
            let drivers = Drivers { walls, flow_rates, drives, loads, solid_loads };
            *strength = contact.strength.unwrap_or_else(|| drivers.strength(scene, world, contact.range));
            contact::repel(
                scene,
                world,
                Repulsion::new(scene.grid(), contact, *strength),
                loads,
                solid_loads,
            );
        }
        Ok(data)
    }
}
