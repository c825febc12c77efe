//! The forces on the nodes of open faces: the body force, and the given pressure on half a cell.

use super::forces::evaluate;
use crate::error::Result;
use crate::formula::Tape;
use crate::geometry::Scene;
use crate::grid::{Face, Fields, Grid, Node, Point, Site, Vector, by_axis, nodes_of};
use crate::input::ScalarField;
use crate::interface::FLUID;

pub struct Opening {
    face: Face,
    /// At this rank's nodes that no solid closes.
    forces: Vec<(Node, f64)>,
}

/// Those that are finite at the middles of their faces.
pub fn given_pressures(scene: Scene) -> Vec<f64> {
    let at_middle = |(face, given): &(Face, ScalarField)| {
        let mut point = by_axis(|a| scene.grid().domain.lower[a] + scene.grid().length(a) / 2.0);
        point[face.axis] = scene.grid().face_coordinate(*face);
        Tape::of(&given.value).eval(&[point], scene.time)[0]
    };
    scene.model.problem.pressures.iter().map(at_middle).filter(|pressure| pressure.is_finite()).collect()
}

impl Opening {
    pub fn new(scene: Scene, face @ Face { axis, side }: Face, reference: f64) -> Result<Self> {
        let (grid, fluid) = (scene.grid(), &scene.model.media[FLUID]);
        let is_open = |&node: &Node| scene.solids().is_none_or(|solids| solids.wetting().is_open(axis, node));
        let nodes = Vec::from_iter(nodes_of(grid.owned_on(face)).filter(is_open));
        let points: Vec<Point> = nodes.iter().map(|&node| grid.position(Site::Face(axis), node)).collect();
        let pressures = match scene.model.problem.pressures.iter().find(|(other, _)| *other == face) {
            Some((_, given)) => {
                scene.moment().evaluate(&Tape::of(&given.value), &given.origin, &points, &[])?
            }
            None => vec![reference; nodes.len()],
        };
        let forces = evaluate(scene, &fluid.force, points.iter().map(|&point| Vector::from(point)))?;
        let total = |(force, pressure): (Vector, f64)| {
            fluid.pressure_scale
                * (force[axis] - side.sign() * 2.0 * (pressure - reference) / grid.spacing[axis])
        };
        Ok(Self {
            face,
            forces: nodes.into_iter().zip(forces.into_iter().zip(pressures).map(total)).collect(),
        })
    }

    pub fn fill(&self, grid: &Grid, fields: &mut Fields) {
        let field = &mut fields[Site::Face(self.face.axis)];
        nodes_of(grid.owned_on(self.face)).for_each(|node| field[node] = 0.0);
        self.forces.iter().for_each(|&(node, force)| field[node] = force);
    }
}
