//! The case's formulas and surface forces at one moment, in the grid's units.

mod forces;
mod jumps;
mod walls;

pub use forces::Forces;
pub use jumps::{Layer, Load};

use crate::error::Result;
use crate::geometry::Scene;
use crate::interface::Held;
use crate::parallel::World;
use crate::stokes::WallVelocity;

pub struct Data {
    pub forces: Forces,
    pub walls: WallVelocity,
    pub loads: Held<Load>,
}

impl Data {
    /// Collective.
    pub fn new(scene: Scene, world: &World) -> Result<Self> {
        let mut data = world.agree(Forces::new(scene).and_then(|forces| {
            let loads = scene.geometry.bodies.par_map(|id, _| Load::new(scene, &forces, id));
            let loads = loads.transpose()?;
            Ok(Self { loads, walls: walls::evaluate(scene)?, forces })
        }))?;
        scene.geometry.roster.add_up(world, data.loads.iter_mut().map(|(id, load)| (id, &mut load.flux[..])));
        Ok(data)
    }
}
