//! The interface equation `z - m = 0` of all blocks together. A rank has the blocks of the bodies that it
//! holds, and inner products count those that it owns. After `z` come the unknowns of the gates and of the solids.

use std::ops::Range;

use rayon::prelude::*;

use super::block::{Block, Density, Support, Unknowns};
use super::conduit::Conduit;
use super::contrast::{DoubleLayer, SingleLayer};
use super::driven::{Driven, Stream};
use super::holding::{Holding, Memory};
use super::readers::{Readers, Reading};
use super::tension::Tension;
use super::workspace::Workspace;
use crate::data::Data;
use crate::geometry::Scene;
use crate::grid::{Fields, Node, Vector};
use crate::interface::{BodyId, Corrections};
use crate::parallel::{Phase, World};
use crate::problem::Rigid;
use crate::simd::dot;
use crate::surface::Series;

/// The blocks of a scene, from the outside in. Collective.
fn blocks<'a>(scene: Scene<'a>, world: &World) -> Vec<Box<dyn Block + 'a>> {
    let of_body = |&id: &BodyId| -> Option<Box<dyn Block + 'a>> {
        let (surface, ratio) = (scene.geometry.bodies[id].surface()?, scene.model.viscosity_ratio(id));
        let rigid = || Density::with_rigid_motions(scene, id, surface);
        let inflated = || Density::with_normal(scene, id, surface);
        Some(match scene.model.interface(id).rigid {
            Some(Rigid::Driven { .. }) => Box::new(Driven(rigid())),
            Some(Rigid::Free { .. }) => Box::new(DoubleLayer { density: rigid(), ratio: f64::INFINITY }),
            None if ratio > 1.0 => Box::new(DoubleLayer { density: rigid(), ratio }),
            None if ratio < 1.0 => Box::new(SingleLayer { density: inflated(), ratio }),
            None => return None,
        })
    };
    let tension = |&id: &BodyId| -> Option<Box<dyn Block + 'a>> {
        let body = &scene.geometry.bodies[id];
        Some(Box::new(Tension::new(
            id,
            body,
            body.surface().filter(|_| scene.model.interface(id).is_inextensible())?,
        )))
    };
    let mut blocks =
        Vec::from_iter(Stream::new(scene, world).map(|stream| Box::new(stream) as Box<dyn Block>));
    blocks.par_extend(
        scene
            .geometry
            .roster
            .outermost_first
            .par_iter()
            .flat_map_iter(|id| of_body(id).into_iter().chain(tension(id))),
    );
    blocks
}

/// About the force that gives a body of the interfaces' mean radius a unit speed. Collective.
fn drag(Scene { model, geometry, .. }: Scene, world: &World) -> f64 {
    let radii = world.sum_of(geometry.roster.owned(&geometry.bodies).map(|(_, body)| body.radius).sum());
    4.0 * std::f64::consts::PI
        * if model.grid.dim() == 2 { 1.0 } else { radii / model.problem.interfaces.len().max(1) as f64 }
}

pub struct Equation<'a> {
    pub scene: Scene<'a>,
    pub data: &'a Data,
    pub workspace: &'a mut Workspace,
    pub memory: &'a mut Memory,
    pub conduit: Conduit<'a>,
    pub(super) fields: &'a mut Fields,
    pub(super) corrections: Corrections<'a>,
    pub(super) readers: Readers<'a>,
    /// The cells in solids whose pressure the traces may read.
    pub(super) shallows: Vec<Node>,
    pub(super) blocks: Vec<Box<dyn Block + 'a>>,
    pub(super) supports: Vec<Support>,
    /// Where in `z` the blocks lie for which this rank speaks.
    owned: Vec<Range<usize>>,
    /// Where in the unknowns those of the gates lie.
    speeds: Range<usize>,
    /// That of a squared velocity on a surface, beside the squared slip of the solids.
    pub weight: f64,
}

impl<'a> Equation<'a> {
    /// Collective.
    pub fn new(
        scene: Scene<'a>,
        data: &'a Data,
        workspace: &'a mut Workspace,
        memory: &'a mut Memory,
        fields: &'a mut Fields,
    ) -> Self {
        let (blocks, mut readings) =
            (blocks(scene, &workspace.world), scene.geometry.bodies.map(|_, _| Reading::Nothing));
        let supports = Vec::from_iter(blocks.iter().map(|block| block.support()));
        for (block, id) in
            blocks.iter().zip(&supports).filter_map(|(block, it)| Some((block, it.region.body()?)))
        {
            readings[id] = readings[id].max(block.reading());
        }
        let (readers, closure) =
            (Readers::new(scene, &readings), scene.model.problem.solver.closure.weights());
        let corrections =
            Corrections::new(scene.grid(), closure, &scene.geometry.cuts(), scene.model.has_equation());
        let (mut owned, mut end) = (Vec::new(), 0);
        for Support { region, zero, .. } in &supports {
            let is_owned =
                region.body().map_or(workspace.world.is_root(), |id| scene.geometry.roster.owns(id));
            owned.extend(is_owned.then_some(end..end + zero.terms.len()));
            end += zero.terms.len();
        }
        let conduit = Conduit::new(scene, &workspace.world, data);
        let speeds = end..end + conduit.driving.len();
        owned.extend(workspace.world.is_root().then(|| speeds.clone()));
        let weight =
            scene.solids().map_or(1.0, |_| drag(scene, &workspace.world) / scene.grid().cell_volume());
        let bounds =
            scene.geometry.bodies.keys().map(|id| scene.geometry.roster.bounds[id].map(Vector::from));
        let shallows = scene.solids().map(|it| it.placement.shallows(bounds)).unwrap_or_default();
        workspace.clock.lap(Phase::Setup);
        Self {
            scene,
            data,
            workspace,
            memory,
            conduit,
            fields,
            corrections,
            readers,
            shallows,
            blocks,
            supports,
            owned,
            speeds,
            weight,
        }
    }

    pub fn speeds(&self) -> Range<usize> {
        self.speeds.clone()
    }

    /// The solids' own equation, and what is known of it.
    pub fn holding(&mut self) -> (Holding<'_, 'a>, &mut Memory) {
        (Holding { conduit: &self.conduit, workspace: self.workspace, fields: self.fields }, self.memory)
    }

    /// All the unknowns, from a guess for the interfaces'.
    pub fn start(&self, guess: &Unknowns) -> Vec<f64> {
        let start = |Support { region, kind, zero }: &Support| {
            guess.get(&(*region, *kind)).unwrap_or(zero).with_degree(zero.degree())
        };
        let mut x = Series::join(&self.supports.iter().map(start).collect::<Vec<_>>());
        x.extend(
            self.conduit.driving.iter().map(|&k| self.data.flow_rates[k] / self.conduit.gates[k].area(true)),
        );
        x.resize(x.len() + self.scene.solids().map_or(0, |solids| solids.unknowns()), 0.0);
        x
    }

    /// This rank's part of the inner product of all but the solids' unknowns.
    pub fn own_surface_dot(&self, a: &[f64], b: &[f64]) -> f64 {
        self.owned.iter().filter_map(|block| Some(dot(a.get(block.clone())?, &b[block.clone()]))).sum()
    }
}
