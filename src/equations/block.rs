//! What a block of unknowns must do, and what those on a surface have in common.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use super::frame::Frame;
use crate::data::{Data, Layer};
use crate::geometry::{Body, Scene};
use crate::grid::Vector;
use crate::interface::{BodyId, Held, RegionId, Sample, Trace};
use crate::problem::Medium;
use crate::simd::add_scaled;
use crate::surface::{Screw, Series, Surface, solve_gram};

/// Those of each block that a rank holds, by its region.
pub type Unknowns = BTreeMap<RegionId, Series>;

/// What a box solve gave.
pub struct Response<'a> {
    /// The grid's flow just inside each sample.
    pub traces: &'a Held<Vec<Trace>>,
    /// The force that nothing held, which stands for a gradient of the grid's pressure.
    pub unbalanced: Vector,
    /// `None` where the operator is applied to the unknowns alone.
    pub data: Option<&'a Data>,
}

/// The unknowns of a block are a vector function of some degree.
pub struct Support {
    /// The region that it fills or bounds. Blocks are finished from the outside in.
    pub region: RegionId,
    pub degree: usize,
}

/// Some unknowns `z`, with their equations `z = m`, where `m` is read from the flow.
pub trait Block: Sync + Send {
    fn support(&self) -> Support;

    /// Adds what `z` stands for to the jumps on the interfaces.
    fn add_jumps(&self, z: &Series, layers: &mut Held<Layer>);

    /// This rank's part of `m`.
    fn read(&self, response: &Response) -> Series;

    /// Whether that needs more than the velocity.
    fn reads_stress(&self) -> bool {
        false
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
}

impl<'a> Density<'a> {
    /// Each mode is a function of the arm from the centroid and of the normal.
    pub fn new(
        scene: Scene<'a>,
        id: BodyId,
        surface: &'a Surface,
        modes: impl IntoIterator<Item: Fn(Vector, Vector) -> Vector>,
    ) -> Self {
        let body = &scene.geometry.bodies[id];
        let column = |mode: &dyn Fn(Vector, Vector) -> Vector| {
            let values =
                surface.markers.iter().map(|marker| mode(marker.at.point - body.centroid, marker.at.normal));
            DVector::from(surface.fit_vectors(&values.collect::<Vec<_>>()).terms)
        };
        let columns: Vec<_> = modes.into_iter().map(|mode| column(&mode)).collect();
        let modes = DMatrix::from_columns(&columns);
        Self { id, body, surface, outside: scene.model.outside(id), gram: modes.tr_mul(&modes), modes }
    }

    /// With the modes of [`Screw::basis`].
    pub fn with_rigid_motions(scene: Scene<'a>, id: BodyId, surface: &'a Surface) -> Self {
        let motions = Screw::basis(surface.dim()).into_iter().map(|unit| move |arm, _| unit.at(arm));
        Self::new(scene, id, surface, motions)
    }

    pub fn support(&self) -> Support {
        Support { region: self.id.inside(), degree: self.surface.resolution().degree }
    }

    /// Takes the modes out of a function, and returns their amplitudes.
    pub fn deflate(&self, function: &mut Series) -> DVector<f64> {
        let overlaps = self.modes.tr_mul(&DVector::from_column_slice(&function.terms));
        let amplitudes = solve_gram(self.gram.clone(), overlaps);
        add_scaled(&mut function.terms, -1.0, (&self.modes * &amplitudes).as_slice());
        amplitudes
    }

    pub fn deflated(&self, function: &Series) -> Series {
        let mut rest = function.clone();
        self.deflate(&mut rest);
        rest
    }

    /// This rank's part of a function of the flow just inside.
    pub fn read(&self, response: &Response, value: impl Fn(&Trace, &Sample) -> Vector) -> Series {
        let samples = response.traces[self.id].iter().zip(&self.body.samples);
        self.surface.fit_part(samples.map(|(trace, sample)| (sample.number, value(trace, sample))))
    }
}
