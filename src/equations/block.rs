//! What a block of unknowns must do, and what those on a surface have in common.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::frame::Frame;
use super::readers::Reading;
use crate::data::{Data, Layer};
use crate::geometry::{Body, Scene};
use crate::grid::Vector;
use crate::interface::{BodyId, Held, RegionId, Sample, Trace};
use crate::problem::Medium;
use crate::simd::{add_scaled, dot};
use crate::surface::{Screw, Series, Surface, solve_gram};

/// Those of each block that a rank holds.
pub type Unknowns = BTreeMap<(RegionId, Kind), Series>;

/// What tells the blocks of one region apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Kind {
    Contrast,
    Tension,
}

/// What a box solve gave.
pub struct Response<'a> {
    /// The force that nothing held, which stands for a gradient of the grid's pressure.
    pub unbalanced: Vector,
    /// What must be added to the grid's velocity.
    pub stream: Vector,
    /// `None` where the operator is applied to the unknowns alone.
    pub data: Option<&'a Data>,
}

/// The unknowns of a block are a function.
pub struct Support {
    /// The region that it fills or bounds. Blocks are finished from the outside in.
    pub region: RegionId,
    pub kind: Kind,
    /// One of their degree, with as many components.
    pub zero: Series,
}

/// Some unknowns `z`, with their equations `z = m`, where `m` is read from the flow.
pub trait Block: Sync + Send {
    fn support(&self) -> Support;

    /// Adds what `z` stands for to the jumps on the interfaces.
    fn add_jumps(&self, z: &Series, layers: &mut Held<Layer>);

    /// This rank's part of `m`, from the grid's flow just inside the samples of its body.
    fn read(&self, traces: &[Trace], response: &Response) -> Series;

    /// What that needs of the traces on its body.
    fn reading(&self) -> Reading {
        Reading::Velocity
    }

    /// Finishes the whole of `m`, and adds to the region's frame the flow that is known in closed form.
    fn finish(&self, z: &Series, m: &mut Series, frame: &mut Frame, response: &Response);
}

/// An unknown jump on one interface.
pub struct Density<'a> {
    pub id: BodyId,
    pub body: &'a Body,
    pub surface: &'a Surface,
    pub outside: &'a Medium,
    /// As columns, the functions that stand for flows known in closed form.
    pub modes: DMatrix<f64>,
    /// Their inner products.
    gram: DMatrix<f64>,
    /// The samples' own, which are quicker to read from here.
    numbers: Vec<u32>,
}

impl<'a> Density<'a> {
    fn new(scene: Scene<'a>, id: BodyId, surface: &'a Surface, modes: impl Iterator<Item = Series>) -> Self {
        let (body, columns) =
            (&scene.geometry.bodies[id], Vec::from_iter(modes.map(|mode| DVector::from(mode.terms))));
        let (modes, numbers) =
            (DMatrix::from_columns(&columns), body.samples.iter().map(|it| it.number).collect());
        Self {
            id,
            body,
            surface,
            outside: scene.model.outside(id),
            gram: modes.tr_mul(&modes),
            modes,
            numbers,
        }
    }

    /// With the modes of [`Screw::basis`].
    pub fn with_rigid_motions(scene: Scene<'a>, id: BodyId, surface: &'a Surface) -> Self {
        let (position, center) = (
            surface.position.within(surface.resolution()).with_degree(surface.resolution().degree),
            scene.geometry.bodies[id].centroid,
        );
        let motion = |unit: Screw| position.mapped(unit.angular.cross_matrix(), unit.at(-center));
        Self::new(scene, id, surface, Screw::basis(surface.dim()).into_iter().map(motion))
    }

    /// With the normal as its mode.
    pub fn with_normal(scene: Scene<'a>, id: BodyId, surface: &'a Surface) -> Self {
        let normals = Vec::from_iter(surface.markers.iter().map(|marker| marker.at.normal));
        Self::new(scene, id, surface, std::iter::once(surface.fit_vectors(&normals)))
    }

    pub fn support(&self) -> Support {
        let zero = Series::zero(self.surface.dim(), self.surface.resolution().degree);
        Support { region: self.id.inside(), kind: Kind::Contrast, zero }
    }

    fn columns(&self) -> impl Iterator<Item = &[f64]> {
        self.modes.as_slice().chunks(self.modes.nrows())
    }

    /// Takes the modes out of a function, and returns their amplitudes.
    pub fn deflate(&self, function: &mut Series) -> DVector<f64> {
        let overlaps =
            DVector::from_iterator(self.modes.ncols(), self.columns().map(|mode| dot(mode, &function.terms)));
        let amplitudes = solve_gram(self.gram.clone(), overlaps);
        self.columns().zip(&amplitudes).for_each(|(mode, size)| add_scaled(&mut function.terms, -size, mode));
        amplitudes
    }

    pub fn deflated(&self, function: &Series) -> Series {
        let mut rest = function.clone();
        self.deflate(&mut rest);
        rest
    }

    /// This rank's part of a function of the flow just inside.
    pub fn read(&self, traces: &[Trace], value: impl Fn(&Trace, &Sample) -> Vector) -> Series {
        let values = traces.iter().zip(&self.body.samples).map(|(trace, sample)| value(trace, sample));
        self.surface.fit_part(self.numbers.iter().copied().zip(values))
    }
}
