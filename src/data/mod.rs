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
        let mut data = world.agree(Forces::new(scene).and_then(|forces| {
            let loads = scene.geometry.bodies.par_map(|id, _| Load::new(scene, &forces, id));
            let loads = loads.into_iter().collect::<Result<_>>()?;
            Ok(Self { loads, walls: walls::evaluate(scene)?, forces })
        }))?;
        let fluxes = world.sum_each(data.loads.map(|_, load| load.flux));
        data.loads.iter_mut().zip(fluxes).for_each(|(load, flux)| load.flux = flux);
        Ok(data)
    }
}
