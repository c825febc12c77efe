//! A problem as the user posed it: plain data, with parameters already substituted.
//!
//! Vectors always have three entries; in 2D the third is zero. Torques and angular velocities
//! in 2D have only their third.

use std::ops::Range;
use std::sync::Arc;

use super::bodies::{Exact, Interface, Material, Solid};
use crate::formula::Expr;
use crate::grid::{Axis, Domain, Face, Grid, Point};
use crate::input::{DataFile, Given, ScalarField, VectorField};
use crate::interface::{PerBody, RegionId};
use crate::stokes::BoxSettings;

#[derive(Clone, Debug)]
pub struct Problem {
    /// The origin is that of `domain.cells`.
    pub domain: Given<Domain>,
    /// The velocity on each wall, by axis and then lower, upper. `None` means at rest, or the
    /// exact velocity if there is one, and is also what faces that are not walls have.
    pub wall_velocity: [[Option<VectorField>; 2]; 3],
    /// The open faces, each with either its pressure or its flow rate into the box. A flow rate along a periodic
    /// axis goes with its lower face.
    pub pressures: Vec<(Face, ScalarField)>,
    pub flow_rates: Vec<(Face, ScalarField)>,
    pub fluid: Material,
    pub interfaces: PerBody<Interface>,
    /// The interfaces that have yet to be given places of their own.
    pub copies: Vec<Copies>,
    pub solids: Vec<Solid>,
    pub contact: Option<Contact>,
    pub solver: BoxSettings,
    pub interface_tolerance: f64,
    pub solid_tolerance: f64,
    /// The most that the solids' equation may take.
    pub solid_iterations: usize,
    pub time: Option<Time>,
    /// All the formulas above that depend on `t`.
    pub formulas_in_time: Vec<Expr>,
    pub output: Output,
}

/// Interfaces that are alike, and so far all have their template's shape.
#[derive(Clone, Debug)]
pub struct Copies {
    pub bodies: Range<usize>,
    pub places: Given<Places>,
}

#[derive(Clone, Debug)]
pub enum Places {
    /// With the least gap, if that is given.
    Random { seed: u64, gap: Option<f64> },
    Listed {
        file: DataFile,
        /// Each with its line in the file.
        centers: Arc<[(usize, Point)]>,
        /// The titles of the columns that are ignored.
        unread: Vec<String>,
    },
}

/// A repulsion between surfaces.
#[derive(Clone, Copy, Debug)]
pub struct Contact {
    pub range: f64,
    /// Whether that follows the grid.
    pub is_default_range: bool,
    pub strength: Option<f64>,
}

impl Contact {
    /// How far along two surfaces a point of one pushes on the other, which is over a few markers.
    pub fn spread(grid: &Grid) -> f64 {
        [1.5, 2.5][grid.dim() - 2] * grid.coarsest_spacing()
    }

    /// The distance beyond which two markers do not push each other.
    pub fn reach(&self, grid: &Grid) -> f64 {
        1.1 * self.range.hypot(Self::spread(grid))
    }
}

#[derive(Clone, Debug)]
pub struct Time {
    pub end: Given<f64>,
    pub stepping: Stepping,
}

#[derive(Clone, Copy, Debug)]
pub enum Stepping {
    Adaptive { tolerance: f64 },
    Fixed { step: f64 },
}

#[derive(Clone, Debug)]
pub struct Output {
    pub fields: bool,
    /// Simulated time between snapshots.
    pub every: Option<f64>,
    /// Wall-clock seconds between checkpoints; 600 by default.
    pub checkpoint_every: f64,
    pub probes: Vec<Point>,
    /// The normal of the plane that a 3D preview shows, and its place along that.
    pub plane: Option<(Axis, f64)>,
}

impl Problem {
    pub fn dim(&self) -> usize {
        self.domain.value.dim
    }

    pub fn has_moving_solids(&self) -> bool {
        !self.solids.iter().all(Solid::is_fixed)
    }

    /// Whether the same solids serve for one flow after another.
    pub fn solids_last(&self) -> bool {
        self.time.is_some() && !self.has_moving_solids()
    }

    /// Those that it takes shapes from.
    pub fn files(&self) -> impl Iterator<Item = &DataFile> {
        let lists = self.copies.iter().filter_map(|copies| match &copies.places.value {
            Places::Listed { file, .. } => Some(file),
            Places::Random { .. } => None,
        });
        self.solids.iter().flat_map(|solid| &solid.shape.value).filter_map(|form| form.file()).chain(lists)
    }

    /// How far from its slab a rank needs to know the surfaces.
    pub fn reach(&self, grid: &Grid) -> f64 {
        self.contact.map_or(0.0, |contact| contact.reach(grid))
    }

    pub fn material(&self, region: RegionId) -> &Material {
        region.body().map_or(&self.fluid, |body| &self.interfaces[body].inside)
    }

    pub fn is_rigid(&self, region: RegionId) -> bool {
        region.body().is_some_and(|body| self.interfaces[body].rigid.is_some())
    }

    /// The exact flow of a region that holds fluid.
    pub fn exact(&self, region: RegionId) -> Option<&Exact> {
        self.material(region).exact.as_ref().filter(|_| !self.is_rigid(region))
    }
}
