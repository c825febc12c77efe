//! The strength of contact, where the case gives none: about the pressure with which its bodies are pushed together.
//!
//! It is read from what drives the flow at each moment, and never from the flow, so it has no memory.

use super::jumps::Load;
use super::openings::given_pressures;
use crate::formula::Tape;
use crate::geometry::Scene;
use crate::grid::{Grid, Point, Vector, by_axis, scatter};
use crate::interface::{BodyId, FLUID, Held};
use crate::parallel::World;
use crate::problem::Medium;
use crate::simd::range;
use crate::stokes::WallVelocity;
use crate::surface::Screw;

/// The pressure in a contact over the stress around it: between soft bodies, and between hard ones a range across.
const FOCUS: [f64; 2] = [5.0, 10.0];
/// The ratio of viscosities at which a drop is halfway between those.
const HALF_HARD: f64 = 10.0;

/// In the grid's units.
pub struct Drivers<'a> {
    pub walls: &'a WallVelocity,
    pub flow_rates: &'a [f64],
    pub drives: &'a [Screw],
    pub loads: &'a Held<Load>,
    pub solid_loads: &'a [Screw],
}

/// Where it is finite.
fn body_force(scene: Scene, medium: &Medium, point: Point) -> Vector {
    let component = |tape: &Tape| Some(tape.at(point, scene.time)[0]).filter(|value| value.is_finite());
    medium.force.components.each_ref().map(|tape| tape.as_ref().and_then(component).unwrap_or(0.0)).into()
}

impl Drivers<'_> {
    /// Half the most by which a component of the walls' velocity varies. Collective.
    fn wall_speed(&self, grid: &Grid, world: &World) -> f64 {
        let mut extremes = by_axis(|c| {
            let patches = Vec::from_iter(self.walls.patches.iter().filter(|patch| patch.component == c));
            let at_rest = (patches.len() < grid.walls().count()).then_some([0.0; 2]);
            let ranges = patches.iter().map(|patch| range(&patch.values)).chain(at_rest);
            ranges.fold([f64::NEG_INFINITY; 2], |[down, up], [least, most]| [down.max(-least), up.max(most)])
        });
        world.max(extremes.as_flattened_mut());
        extremes.iter().map(|[down, up]| (down + up) / 2.0).fold(0.0, f64::max)
    }

    /// The viscous stress that the walls, the open faces, the solids and the fluid's own force cause. Collective.
    fn ambient(&self, scene: Scene, world: &World) -> f64 {
        let (grid, fluid, placement) =
            (scene.grid(), &scene.model.media[FLUID], scene.solids().map(|it| &it.placement));
        let census = || placement.iter().flat_map(|it| &it.census);
        let volume = grid.volume() - census().map(|it| it.volume).sum::<f64>();
        let walls = grid.walls().map(|face| grid.volume() / grid.length(face.axis)).sum::<f64>();
        // Half the width of a channel.
        let width = grid
            .axes()
            .map(|a| grid.length(a) / 2.0)
            .fold(volume / (walls + census().map(|it| it.area).sum::<f64>()), f64::min);
        let rates = scene.model.problem.flow_rates.iter().zip(self.flow_rates);
        let drives = self.drives.iter().enumerate();
        let speeds = std::iter::once(self.wall_speed(scene.grid(), world))
            .chain(rates.map(|((face, _), rate)| 3.0 * rate.abs() * grid.length(face.axis) / volume))
            .chain(
                drives
                    .filter_map(|(k, it)| Some(it.linear.norm() + it.angular.norm() * placement?.radius(k))),
            );
        let places = scatter(32).map(|unit| by_axis(|a| grid.domain.lower[a] + unit[a] * grid.length(a)));
        let ([least, most], longest) =
            (range(&given_pressures(scene)), grid.axes().map(|a| grid.length(a)).fold(0.0, f64::max));
        // A uniform force that no flow answers is only a pressure.
        let forces = Vec::from_iter(places.map(|point| body_force(scene, fluid, point)));
        let drifting = scene.model.drifting_axes();
        let driving =
            grid.axes().map(|a| match range(&Vec::from_iter(forces.iter().map(|force| force[a]))) {
                [least, most] if grid.through_axes().any(|it| it == a) && !drifting.contains(&a) => {
                    most.max(-least)
                }
                [least, most] => (most - least) / 2.0,
            });
        let gradient = driving.fold((most - least) / longest, f64::max);
        (fluid.viscosity * speeds.fold(0.0, f64::max) / width).max(gradient * width)
    }

    /// Collective.
    pub fn strength(&self, scene @ Scene { model, geometry, .. }: Scene, world: &World, range: f64) -> f64 {
        let ambient = self.ambient(scene, world);
        let hard =
            |radius: f64| FOCUS[1] * (radius / range).max(1.0).powf((scene.grid().dim() - 1) as f64 / 2.0);
        let of_body = |(id, Load { layer, motion, .. }): (BodyId, &Load)| {
            let (body, outer, ratio) = (&geometry.bodies[id], model.outside(id), model.viscosity_ratio(id));
            let [own, around] =
                [&model.media[id.inside()], outer].map(|it| body_force(scene, it, body.centroid.into()));
            let speed = layer.velocity.norm() / outer.velocity_scale
                + motion.linear.norm()
                + motion.angular.norm() * body.radius;
            let stress =
                ambient + outer.viscosity * speed / body.radius + (own - around).norm() * body.radius / 3.0;
            let traction = layer.traction.norm() / outer.pressure_scale;
            match model.interface(id).can_deform() {
                true => {
                    traction / 2.0
                        + stress * (FOCUS[0] + (hard(body.radius) - FOCUS[0]) * ratio / (ratio + HALF_HARD))
                }
                false => (traction + stress) * hard(body.radius),
            }
        };
        let free = scene.solids().into_iter().flat_map(|solids| {
            (0..solids.is_free.len()).filter(|&k| solids.is_free[k]).map(move |k| {
                let (load, radius) = (self.solid_loads[k], solids.placement.radius(k));
                let force =
                    (load.linear.norm() + load.angular.norm() / radius) * model.media[FLUID].viscosity;
                (ambient + force / solids.placement.census[k].area) * hard(radius)
            })
        });
        world.max_of(geometry.roster.owned(self.loads).map(of_body).chain(free).fold(0.0, f64::max))
    }
}
