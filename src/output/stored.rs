//! The stored formats, as types of their own. Their field names are in users' files, so none may be
//! renamed, and a new one needs a default. `summary.json` is the public [`crate::Summary`].

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The version of `solution.h5`, the snapshots and `summary.json`.
pub const RESULTS_VERSION: u32 = 1;
pub const CHECKPOINT_VERSION: u32 = 2;

/// The JSON document in a checkpoint.
#[derive(Serialize, Deserialize)]
pub struct Checkpoint {
    pub state: State,
    /// The case as run. A restart reads it anew, so the two are compared as this release sees them.
    pub case: String,
    /// The length and checksum of each file that it names.
    #[serde(default)]
    pub files: Vec<String>,
    #[serde(flatten)]
    pub record: Record,
    /// The datasets `shapes/0` and so on, each the JSON of a [`Part`].
    #[serde(default)]
    pub parts: usize,
    /// This rank's share of them all.
    #[serde(skip)]
    pub shapes: Part,
}

/// Some shapes, each after the number of its interface.
pub type Part = Vec<(usize, Shape)>;

/// How much of the series, and which snapshots, belong to a run up to some step.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Record {
    pub series_bytes: u64,
    pub snapshots: Vec<Snapshot>,
    /// The columns that the series had when it had those bytes, if the release counted them.
    #[serde(default)]
    pub series_columns: usize,
}

/// One HDF5 file of a time series.
#[derive(Clone, Serialize, Deserialize)]
pub struct Snapshot {
    /// Its path within the result folder.
    pub file: String,
    pub time: f64,
    /// The points and facets of each interface, and then of each solid. Only rank 0 knows them.
    pub meshes: Vec<[usize; 2]>,
    /// Whether its interfaces have their tension and the like.
    #[serde(default)]
    pub has_scalars: bool,
}

#[derive(Serialize, Deserialize)]
pub struct State {
    pub time: f64,
    pub steps: usize,
    pub next_step: Option<f64>,
    /// On the stiffness of bending; by default 1.
    pub margin: Option<f64>,
    /// In version 1, those of all interfaces.
    #[serde(default, skip_serializing)]
    pub shapes: Vec<Shape>,
    /// Each after its topic.
    #[serde(default)]
    pub warnings: Vec<(String, String)>,
    #[serde(default)]
    pub poses: Vec<Pose>,
}

/// Where a solid is: its centre at the start and now, and its turn as a quaternion, the real part last.
#[derive(Serialize, Deserialize)]
pub struct Pose {
    pub home: [f64; 3],
    pub center: [f64; 3],
    pub turn: [f64; 4],
}

#[derive(Serialize, Deserialize)]
pub struct Shape {
    pub resolution: Resolution,
    /// The terms of each coordinate in turn, now and at the start.
    pub series: Vec<f64>,
    pub start: Vec<f64>,
    pub start_volume: f64,
    /// By default that of `start`.
    pub start_area: Option<f64>,
    /// The terms of each component of what the forces carry, by their keys. One that is missing is
    /// as it was at the start.
    #[serde(default)]
    pub fields: BTreeMap<String, Vec<Vec<f64>>>,
    /// The volume to conserve; by default the one that it has.
    pub volume: Option<f64>,
    #[serde(default)]
    pub leak: f64,
    pub respaced: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Resolution {
    pub around: usize,
    pub degree: usize,
    /// The rings and the order; by default those of an isotropic resolution.
    pub rings_and_order: Option<[usize; 2]>,
}
