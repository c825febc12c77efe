//! Where moving interfaces near the end of the method's reach, and where they leave it.

use super::stage::Stage;
use super::upkeep::Nature;
use super::wrinkles::has_wrinkles;
use crate::equations::Flow;
use crate::error::{Error, Result};
use crate::formula::{Tape, figure};
use crate::geometry::cells_for;
use crate::grid::{Face, by_axis};
use crate::input::VectorField;
use crate::interface::BodyId;
use crate::parallel::World;

/// The radius of curvature, in cells, below which the grid has lost hold of a surface.
const TIGHTEST_BEND: f64 = 0.5;

/// The part of its volume that a body may leak before the user hears of it.
const LEAK: f64 = 0.01;

/// The size in cells of the shortest waves on a shape above which it gets a warning.
const ROUGH: f64 = 0.05;

/// A warning, after the topic under which it is given once.
pub type Concern = (String, String);

fn beyond(cause: String) -> String {
    format!(
        "{cause} as it is now, and `run --from` goes on there. Coalescence and break-up are beyond this method on any grid"
    )
}

/// What would keep a gap open.
fn cure(flow: &Flow) -> String {
    let problem = &flow.model.problem;
    if problem.contact.is_none() {
        return "An empty [contact] table adds a repulsion that keeps surfaces apart".to_owned();
    }
    let rider = if problem.interfaces.iter().any(|it| it.is_driven()) {
        ", unless their motion is given"
    } else if !problem.flow_rates.is_empty() {
        ". Where bodies plug a passage, a given flow rate raises the pressure behind them without bound, and the \
         strength must exceed that; or drive the flow by a pressure"
    } else {
        ""
    };
    let strength = figure(flow.strength());
    format!(
        "A greater contact.strength (now {strength}) or contact.range keeps surfaces farther apart{rider}"
    )
}

/// If contact holds a body against a wall through which fluid leaves.
fn check_outlets(stage: &Stage, id: BodyId) -> Option<Concern> {
    let (model, markers) = (&stage.model, &stage.surfaces[id].markers);
    let (range, name) = (model.problem.contact?.range, &model.interface(id).name);
    let is_holding = |&(face @ Face { axis, side }, velocity): &(Face, &VectorField)| {
        let place = model.grid.face_coordinate(face);
        let near = markers.iter().map(|it| it.at.point).filter(|it| side.sign() * (place - it[axis]) < range);
        let feet = Vec::from_iter(
            near.map(|it| model.grid.wrap(by_axis(|a| if a == axis { place } else { it[a] }))),
        );
        let speeds = || Tape::of(&velocity.value[axis]).eval(&feet, stage.state.time);
        !feet.is_empty() && side.sign() * speeds().iter().sum::<f64>() > 0.0
    };
    let (face, _) = model.moving_walls().find(is_holding)?;
    let text = format!(
        "`{name}` has reached the outlet {face}, where contact holds it as a filter would. If that is not meant, make \
         the box longer or periodic, or time.end earlier"
    );
    Some((format!("outlet {name}"), text))
}

/// An error if the grid no longer resolves a body's shape, and otherwise what the user should know of it.
fn check_shape(stage: &Stage, id: BodyId, nature: Nature) -> Result<Vec<Concern>> {
    let (grid, body, name) = (&stage.model.grid, &stage.state.bodies[id], &stage.model.interface(id).name);
    let (at, mut concerns) = (stage.surfaces[id].sharpest(), Vec::new());
    let (radius, near) = (at.sharpest_curvature().recip(), || grid.describe(grid.wrap(at.point.into())));
    let (cells, mut add) = (radius / grid.coarsest_spacing(), |topic: &str, text: String| {
        concerns.push((format!("{topic} {name}"), format!("`{name}` {text}")))
    });
    let roughness = body.position.tail(body.resolution.degree) / grid.coarsest_spacing();
    let has_bending = stage.stiffness(id).bending > 0.0;
    let has_waves = has_wrinkles(
        [&body.start, &body.position],
        body.resolution.degree,
        grid.coarsest_spacing(),
        has_bending,
    );
    let is_wrinkled = has_waves || cells < 2.0 * TIGHTEST_BEND;
    let cause = stage.forces(id).filter(|_| is_wrinkled).find_map(|(force, seen)| force.wrinkling(&seen));
    let wrinkling = cause.and_then(|cause| match has_bending {
        true => has_waves.then(|| {
            format!("{cause}, and its bending is too weak to make the wrinkles wider. Use a finer grid, or a greater modulus")
        }),
        false => Some(format!(
            "{cause}, and has no bending stiffness to set the width of a wrinkle. A surface_tension greater than \
             the compression prevents them, and so does `bending`"
        )),
    });
    match (nature.bluntest_tip(), wrinkling) {
        (Some(blunted), _) if cells < blunted.max(TIGHTEST_BEND) => add(
            "tip",
            format!(
                "has formed a tip near {} that is too sharp for the grid, and has no tension to hold it back. It is \
                 rounded off, as on any grid it would be in time",
                near()
            ),
        ),
        (None, Some(cause)) if cells < TIGHTEST_BEND => {
            return Err(Error::numerical(format!(
                "`{name}` has wrinkled past what the grid can hold near {}: {cause}",
                near()
            )));
        }
        (None, None) if cells < TIGHTEST_BEND => {
            // A neck curves both ways, unless it is as straight as a thread.
            let is_neck = grid.dim() == 3 && at.curvature.trace().abs() * radius < 1.05;
            return Err(Error::numerical(beyond(format!(
                "`{name}` has formed a {} near {} with a radius of {cells:.2} cells; {} would resolve it",
                if is_neck { "neck or crease" } else { "tip or wrinkle" },
                near(),
                cells_for(grid, radius, 2.0)
            ))));
        }
        (None, Some(cause)) => add("wrinkles", format!("wrinkles at the scale of the grid: {cause}")),
        (None, None) if roughness > ROUGH || cells < 2.0 * TIGHTEST_BEND => add(
            "details",
            format!(
                "has details at the limit of the grid, with a bend of radius {cells:.1} cells near {}; check \
                     its figures on a finer grid",
                near()
            ),
        ),
        _ => {}
    }
    for (topic, text) in stage.forces(id).flat_map(|(force, seen)| force.concerns(&seen)) {
        add(topic, text.to_owned());
    }
    if (body.leak / body.volume).abs() > LEAK {
        add(
            "leak",
            format!(
                "has leaked {:.0}% of its volume, which has been put back. The grid is coarse for this run, and its \
                 other figures may be as far off; `leak` falls with the square of the cell size",
                100.0 * LEAK
            ),
        );
    }
    Ok(concerns)
}

/// An error if the grid no longer resolves a stage, whose flow this is. Collective.
pub fn check_reach(stage: &Stage, flow: &Flow, world: &World) -> Result<Vec<Concern>> {
    let scene = flow.scene();
    if let Some((body, face)) = scene.at_open_face(world) {
        return Err(Error::numerical(format!(
            "`{}` has reached the open face {face}, which no body can pass. Make the box longer, or time.end earlier",
            scene.model.interface(body).name
        )));
    }
    let natures = stage.surfaces.par_map(|id, _| stage.nature(id));
    let film = scene.thinnest_film(world, |id| natures[id] != Nature::Passive);
    let shapes = stage.state.bodies.par_map(|id, _| {
        let mut concerns =
            if natures[id] == Nature::Rigid { Vec::new() } else { check_shape(stage, id, natures[id])? };
        concerns.extend(check_outlets(stage, id));
        Ok(concerns)
    });
    let own = world
        .agree(shapes.transpose())?
        .into_pairs()
        .flat_map(|(id, all)| all.into_iter().map(move |it| (id, it)));
    let mut concerns =
        world.gather_by_body(own.filter(|(_, (topic, _))| stage.state.unlisted(topic).is_some())).values;
    if let Some(film) = film {
        if film.fails {
            let cure = if film.is_neck { String::new() } else { format!(". {}", cure(flow)) };
            return Err(Error::numerical(beyond(film.complaint(scene.grid())) + &cure));
        }
        let topic = format!("film {}", scene.model.interface(film.body).name);
        concerns.push((topic, format!("{} as it is now", film.complaint(scene.grid()))));
    }
    match scene.film_at_free_solid() {
        Some((_, true, text)) => return Err(Error::numerical(format!("{text}. {}", cure(flow)))),
        Some((solid, false, text)) => concerns.push((
            format!("film {}", scene.model.problem.solids[solid].name),
            format!("{text} as it is now"),
        )),
        None => {}
    }
    Ok(concerns)
}
