//! Rigid bodies whose motion is given, and the stream past them where no wall holds the fluid.

use super::block::{Block, Density, Kind, Response, Support};
use super::frame::Frame;
use crate::data::Layer;
use crate::geometry::Scene;
use crate::grid::{Vector, vector};
use crate::interface::{FLUID, Held, Trace};
use crate::parallel::World;
use crate::simd::add_scaled;
use crate::surface::{Screw, Series};

/// The jump of traction that goes with a unit jump of velocity on a body of unit radius. Without it
/// the layer could carry no force.
const COUPLING: f64 = -2.0;

/// `z` is a jump of velocity, with its jump of traction, and `m` is the grid's velocity just inside
/// less the body's. The density has the rigid motions as its modes.
pub struct Driven<'a>(pub Density<'a>);

impl Block for Driven<'_> {
    fn support(&self) -> Support {
        self.0.support()
    }

    fn add_jumps(&self, z: &Series, layers: &mut Held<Layer>) {
        layers[self.0.id].velocity.add(1.0, z);
        layers[self.0.id].traction.add(COUPLING / self.0.body.radius, z);
    }

    fn read(&self, traces: &[Trace], _: &Response) -> Series {
        self.0.read(traces, |trace, _| trace.velocity)
    }

    fn finish(&self, _: &Series, m: &mut Series, frame: &mut Frame, response: &Response) {
        let motion = response.data.map_or_else(Screw::default, |data| data.loads[self.0.id].motion);
        let relative = motion.plus(-1.0, &frame.motion);
        for (unit, mode) in Screw::basis(self.0.surface.dim()).iter().zip(self.0.modes.column_iter()) {
            add_scaled(&mut m.terms, -self.0.outside.velocity_scale * unit.dot(&relative), mode.as_slice());
        }
        frame.motion = motion;
    }
}

/// `z` is a uniform velocity, and its equation is that the forces on the grid balance.
pub struct Stream {
    dim: usize,
    /// The `z` of a unit speed, which makes it count as much as all the bodies' translations.
    weight: f64,
    /// By axis, the change of `z` that would about balance a unit of force on every cell.
    compliance: Vector,
}

impl Stream {
    /// `None` unless driven interfaces alone hold the fluid. Collective.
    pub fn new(Scene { model, geometry, .. }: Scene, world: &World) -> Option<Self> {
        let (grid, axes) = (&model.grid, model.loose_axes());
        let weight = (model.problem.interfaces.iter().filter(|it| it.is_driven()).count() as f64).sqrt();
        if weight == 0.0 || axes.is_empty() || model.has_driven_solids() {
            return None;
        }
        let driven =
            geometry.roster.owned(&geometry.bodies).filter(|(id, _)| model.interface(*id).is_driven());
        let drag = world.sum_of(driven.map(|(_, body)| -COUPLING * body.area / body.radius).sum());
        let compliance = grid.volume() * weight / drag;
        let compliance = vector(|axis| if axes.contains(&axis) { compliance } else { 0.0 });
        Some(Self { dim: grid.dim(), weight, compliance })
    }
}

impl Block for Stream {
    fn support(&self) -> Support {
        Support { region: FLUID, kind: Kind::Contrast, zero: Series::zero(self.dim, 0) }
    }

    fn add_jumps(&self, _: &Series, _: &mut Held<Layer>) {}

    fn read(&self, _: &[Trace], _: &Response) -> Series {
        Series::zero(self.dim, 0)
    }

    fn finish(&self, z: &Series, m: &mut Series, frame: &mut Frame, response: &Response) {
        frame.motion.linear += z.term(0) / self.weight;
        let next = z.term(0) + response.unbalanced.component_mul(&self.compliance);
        m.terms.copy_from_slice(&next.as_slice()[..self.dim]);
    }
}
