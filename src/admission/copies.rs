//! Places for the copies of interfaces. Rank 0 finds them, and they depend on no grid.

use std::borrow::Cow;
use std::sync::Arc;

use super::obstacles::Obstacles;
use super::packing::{Pose, pack};
use super::species::Species;
use super::{Warnings, placement, star};
use crate::error::{Origin, Result};
use crate::forms::{Union, written};
use crate::grid::{Boundary, Domain, Grid, Matrix, Vector, by_axis};
use crate::input::{Given, shortened};
use crate::interface::BodyId;
use crate::parallel::World;
use crate::problem::{Copies, Interface, Model, Places, Problem, Rigid};
use crate::shapes::{Moved, Shape};
use crate::surface::{Resolution, Series, Surface};

/// The markers on a ring of a template as it is packed, in 2D and 3D.
const AROUND: [usize; 2] = [256, 64];

/// The series of a level set, which is looked for in and around the box, and around the origin if that is near.
fn traced(problem: &Problem, template: &Interface) -> Result<Series> {
    let (grid, world) = (Grid::new(&problem.domain.value, 0, 1), World::serial());
    let mut domain = Domain { boundaries: [[Boundary::Slip; 2]; 3], ..grid.domain };
    for a in grid.axes() {
        let (lower, upper, length) = (domain.lower[a], domain.upper[a], grid.length(a));
        let origin = 0f64.clamp(lower - length, upper + length);
        (domain.lower[a], domain.upper[a]) =
            (lower.min(origin) - length / 2.0, upper.max(origin) + length / 2.0);
        domain.cells[a] = ((domain.upper[a] - domain.lower[a]) / grid.spacing[a]).round() as usize;
    }
    let lone = Interface { rigid: Some(Rigid::fixed()), forces: Vec::new(), ..template.clone() };
    let domain = Given { value: domain, ..problem.domain.clone() };
    let problem = Problem { domain, interfaces: vec![lone].into(), ..problem.clone() };
    let grid = Grid::new(&problem.domain.value, 0, 1);
    let (mut geometry, nesting) =
        placement::place(&problem, &grid, &world, &placement::survey(&problem, &world)?)?;
    let model = Model::new(&problem, grid, nesting);
    star::give_markers(&model, &mut geometry, &mut Warnings { world: &world, list: Vec::new() })?;
    Ok(geometry.bodies.values[0].surface().map(|surface| surface.position.clone()).unwrap_or_default())
}

/// What is copied: a shape with its points.
struct Template {
    shape: Arc<dyn Shape>,
    surface: Surface,
    centroid: Vector,
}

/// Collective.
fn template(problem: &Problem, world: &World, copies: &Copies) -> Result<Template> {
    let (interface, dim) = (&problem.interfaces[BodyId::from(copies.bodies.start)], problem.dim());
    let Given { value: shape, origin } = &interface.shape;
    let shape = match shape.points(dim, &[]) {
        Some(_) => shape.clone(),
        None => Arc::new(world.on_root(|| traced(problem, interface))?),
    };
    let surface = shape.fitted(dim, Resolution::isotropic(dim, AROUND[dim - 2], AROUND[dim - 2] / 4));
    let failure = || origin.error("this is no closed surface, so it cannot be copied");
    let surface = surface.filter(|it| it.volume() > 0.0 && it.volume().is_finite()).ok_or_else(failure)?;
    Ok(Template { shape, centroid: surface.centroid(), surface })
}

impl Problem {
    /// Messages cite the `listing` after the copy's name.
    fn move_copy(&mut self, number: usize, template: &Template, Pose { center, turn }: Pose, listing: &str) {
        let moved =
            Moved { template: template.shape.clone(), turn, shift: center - turn * template.centroid };
        let Interface { name, shape, .. } = &mut self.interfaces.raw[number];
        *shape = Given {
            value: Arc::new(moved),
            origin: Origin(format!("{} (the copy `{name}`{listing})", shape.origin.0)),
        };
    }

    /// The solids, and the interfaces that have their places, on a grid of about some spacing.
    fn obstacles(&self, random: &[&Copies], spacing: f64, reach: f64) -> Result<Obstacles> {
        let (own, world) = (Grid::new(&self.domain.value, 0, 1), World::serial());
        let cells =
            by_axis(|a| if own.has(a) { ((own.length(a) / spacing) as usize).clamp(4, 256) } else { 1 });
        let grid = Grid::new(&Domain { cells, ..own.domain }, 0, 1);
        let placed = self
            .interfaces
            .iter()
            .enumerate()
            .filter(|(k, _)| !random.iter().any(|it| it.bodies.contains(k)));
        let forms = Vec::from_iter(placed.map(|(_, interface)| written(interface.shape.clone())));
        let all =
            self.solids.iter().map(|solid| (&solid.shape.value, solid.is_outside)).chain([(&forms, false)]);
        let unions = all.filter(|(forms, _)| !forms.is_empty());
        let unions = unions.map(|(forms, is_outside)| Union::open(forms, is_outside, &grid, &world, reach));
        Ok(Obstacles::new(grid.clone(), reach, unions.collect::<Result<_>>()?))
    }
}

/// The problem with each copy in its place. Collective.
pub fn place<'a>(problem: &'a Problem, warnings: &mut Warnings) -> Result<Cow<'a, Problem>> {
    let (world, mut placed, mut random) = (warnings.world, Cow::Borrowed(problem), Vec::new());
    for copies in &problem.copies {
        let template = template(problem, world, copies)?;
        match &copies.places.value {
            Places::Listed { file, centers, unread } => {
                if !unread.is_empty() {
                    warnings.add(file.error(format!(
                        "only the centroids are read, and not `{}`. Copies have the size, orientation and \
                         properties of their template; give each kind of body an [[interface]] of its own",
                        shortened(&unread.join("`, `"))
                    )));
                }
                for (number, &(line, center)) in copies.bodies.clone().zip(centers.iter()) {
                    let pose = Pose { center: center.into(), turn: Matrix::identity() };
                    let listing = format!(", from line {line} of {}", file.path.display());
                    placed.to_mut().move_copy(number, &template, pose, &listing);
                }
            }
            &Places::Random { seed, gap } => random.push((copies, template, seed, gap)),
        }
    }
    let Some((first, ..)) = random.first() else { return Ok(placed) };
    let poses = world.on_root(|| {
        let species = random
            .iter()
            .map(|(it, template, seed, gap)| Species::new(&template.surface, it.bodies.len(), *seed, *gap));
        let (species, groups) = (Vec::from_iter(species), Vec::from_iter(random.iter().map(|it| it.0)));
        let [spacing, reach] = Species::scales(&species);
        let poses = pack(&species, &mut placed.obstacles(&groups, spacing, reach)?);
        let plain = |Pose { center, turn }| (center.into(), turn.into());
        Ok(Vec::<([f64; 3], [[f64; 3]; 3])>::from_iter(
            poses.map_err(|why| first.places.origin.error(why))?.into_iter().map(plain),
        ))
    })?;
    let bodies = random
        .iter()
        .flat_map(|(copies, template, ..)| copies.bodies.clone().map(move |number| (number, template)));
    for ((number, template), (center, turn)) in bodies.zip(poses) {
        placed.to_mut().move_copy(
            number,
            template,
            Pose { center: Vector::from(center), turn: turn.into() },
            "",
        );
    }
    Ok(placed)
}
