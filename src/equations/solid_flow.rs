//! What a flow does to the solids.

use super::flow::Flow;
use crate::data::evaluate;
use crate::error::Result;
use crate::grid::{Point, Site};
use crate::interface::FLUID;
use crate::parallel::{World, resources};
use crate::solid::Skin;
use crate::surface::Screw;

impl Flow {
    /// From the fluid, about each solid's centre. Collective.
    pub fn solid_loads(&self, world: &World) -> Result<Vec<Screw>> {
        let Some(solids) = self.scene().solids() else { return Ok(Vec::new()) };
        let cells = solids.overweight_cells();
        let points = cells.iter().map(|(cell, _)| self.model.grid.position(Site::Center, *cell).into());
        let forces = world.agree(evaluate(self.scene(), &self.model.media[FLUID].force, points))?;
        Ok(self.with_stresses(|flow| solids.loads(world, flow, cells.into_iter().zip(forces))))
    }

    /// Whether each of some points in the box lies in a solid. Collective.
    pub fn are_sunk(&self, world: &World, points: &[Point]) -> Vec<bool> {
        let Some(solids) = self.scene().solids() else { return vec![false; points.len()] };
        let is_sunk = |&point: &Point| {
            let cell = self.model.grid.cell_of(point.into());
            self.model.grid.owns(cell) && solids.wetting().levels.interpolate(cell, point.into()).0 <= 0.0
        };
        let mut counts = Vec::from_iter(points.iter().map(is_sunk).map(f64::from));
        world.sum(&mut counts);
        counts.into_iter().map(|count| count > 0.0).collect()
    }

    /// This rank's part of each solid's surface.
    pub fn skins(&self) -> Vec<Skin> {
        let Some(solids) = self.scene().solids() else { return Vec::new() };
        resources::return_freed_memory();
        self.with_stresses(|flow| solids.placement.skins(flow))
    }

    /// The largest part of itself by which a gap between this rank's samples and the solids, or beside a free solid,
    /// closes in unit time. A body that is beyond the solids' reach counts as at its edge.
    pub fn closing_on_solids(&self) -> f64 {
        let Some(solids) = self.scene().solids() else { return 0.0 };
        let (grid, placement, motions) = (&self.model.grid, &solids.placement, self.solid_motions());
        let (levels, reach, floor) =
            (&placement.wetting.levels, crate::forms::reach(grid), 0.5 * grid.finest_spacing());
        let speed = |solid: usize| {
            motions[solid].linear.norm() + motions[solid].angular.norm() * placement.radius(solid)
        };
        let fastest = (0..motions.len()).map(speed).fold(0.0, f64::max);
        let samples =
            self.geometry.bodies.iter().flat_map(|(id, body)| body.samples.iter().zip(self.velocities(id)));
        let rates =
            samples.map(|(sample, velocity)| match levels.interpolate(sample.cell, sample.at.point) {
                (level, _) if level > 0.7 * reach => 0.7 * (velocity.norm() + fastest) / reach,
                (level, slope) => {
                    (placement.velocity(motions, Site::Center, sample.cell) - velocity).dot(&slope)
                        / level.max(floor)
                }
            });
        let free = (0..motions.len())
            .filter(|&solid| solids.is_free[solid])
            .map(|solid| 0.5 * (speed(solid) + fastest) / placement.gaps[solid].max(floor));
        rates.chain(free).fold(0.0, f64::max)
    }
}
