//! The case's formulas and surface forces at one moment, in the grid's units.

mod forces;
mod jumps;
mod walls;

pub use forces::Forces;
pub use jumps::{Layer, Load};

use crate::error::Result;
use crate::geometry::Scene;
use crate::interface::{EachBody, PerBody};
use crate::parallel::World;
use crate::stokes::WallVelocity;

pub struct Data {
    pub forces: Forces,
    pub walls: WallVelocity,
    pub loads: PerBody<Load>,
}

impl Data {
    /// Collective.
    pub fn new(scene: Scene, world: &World) -> Result<Self> {
        world.agree(Forces::new(scene).and_then(|forces| {
            let loads = scene.geometry.bodies.par_map(|id, _| Load::new(scene, &forces, id));
            let loads = loads.into_iter().collect::<Result<_>>()?;
            Ok(Self { loads, walls: walls::evaluate(scene)?, forces })
        }))
    }
}
