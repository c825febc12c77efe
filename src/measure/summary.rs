//! The numbers that a solve reports, laid out as in `summary.json`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::equations::Iterations;
use crate::parallel::{Clock, Seconds, Usage};

/// The figures of one solve. Vectors have one entry for each axis.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// Cells along each axis, x first.
    pub cells: Vec<usize>,
    /// MPI ranks in the job.
    pub ranks: usize,
    /// Threads in each rank.
    pub threads: usize,
    /// Simulated time.
    pub time: f64,
    /// Time steps taken.
    pub steps: usize,
    /// Peak resident memory, summed over ranks.
    pub peak_bytes: u64,
    /// Wall-clock time by phase.
    pub seconds: Seconds,
    /// Bytes sent to other ranks, summed over ranks.
    pub communicated_bytes: u64,
    /// The most bytes that any one rank sent.
    #[serde(default)]
    pub most_bytes_sent: u64,
    /// The most messages that any one rank sent.
    #[serde(default)]
    pub most_messages_sent: u64,
    /// Krylov iterations.
    pub iterations: Iterations,
    /// Box solves in the whole run.
    pub box_solves: usize,
    /// Velocity averaged over the whole box.
    pub mean_velocity: Vec<f64>,
    /// Along periodic axes, the uniform pressure gradient that gives a flow rate, or takes up the net force where nothing
    /// holds the fluid. The pressure in fields and probes leaves it out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mean_pressure_gradient: Option<Vec<f64>>,
    /// The flow at each of the case's probes.
    pub probes: Vec<Probe>,
    /// Each interface, in the order of the case.
    pub interfaces: Vec<InterfaceSummary>,
    /// The share of the box outside all solids and rigid interfaces. Only a stored summary can lack it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub porosity: Option<f64>,
    /// Each solid, in the order of the case.
    #[serde(default)]
    pub solids: Vec<SolidSummary>,
    /// Each face of the box that is not periodic, by its name in the case.
    #[serde(default)]
    pub faces: BTreeMap<String, FaceSummary>,
    /// The sum of the stresslets of the interfaces in the outer fluid, over the volume of the box.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub particle_stress: Option<Vec<Vec<f64>>>,
    /// In a timed run, the least distance from an interface to another, a face of the box or a solid.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub smallest_gap: Option<f64>,
    /// The repulsion between surfaces, if the case has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub contact: Option<ContactSummary>,
    /// Errors against the exact solution, if the case has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub errors: Option<Errors>,
    /// The warnings of the run, from its start.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// The part of the flow that changes with where the solids' corners lie in their cells.
    #[serde(skip)]
    pub(crate) scatter: f64,
}

impl Summary {
    /// With the costs of the run so far. Collective.
    pub(crate) fn with_costs(self, clock: &Clock) -> Self {
        let (seconds, Usage { peak_bytes, bytes, most_bytes, most_messages }) =
            (clock.seconds(), clock.usage());
        Self {
            seconds,
            peak_bytes,
            communicated_bytes: bytes,
            most_bytes_sent: most_bytes,
            most_messages_sent: most_messages,
            ..self
        }
    }
}

/// The repulsion as it acted.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ContactSummary {
    /// The gap below which it acts.
    pub range: f64,
    /// A force per area.
    pub strength: f64,
}

/// The flow at one point.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Probe {
    /// Where.
    pub point: Vec<f64>,
    /// Velocity there.
    pub velocity: Vec<f64>,
    /// Pressure there.
    pub pressure: f64,
    #[serde(skip)]
    pub(crate) is_in_solid: bool,
}

/// The geometry, motion and load of one interface.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InterfaceSummary {
    /// Its name in the case.
    pub name: String,
    /// Enclosed volume; area in 2D.
    pub volume: f64,
    /// In a timed run, the change of volume since the start over the volume then. It is round-off,
    /// unless a jump of normal velocity within the body is a source.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub volume_drift: Option<f64>,
    /// In a timed run, the part of its volume that a body that can deform would have lost or gained
    /// through the grid's error, had that not been put back.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub leak: Option<f64>,
    /// Surface area; length in 2D.
    pub area: f64,
    /// Centroid of the enclosed volume.
    pub centroid: Vec<f64>,
    /// Velocity of the centroid.
    pub velocity: Vec<f64>,
    /// Force from the outer fluid.
    pub force: Vec<f64>,
    /// Torque from the outer fluid about the centroid.
    pub torque: Axial,
    /// Half the vorticity averaged over the enclosed volume.
    pub angular_velocity: Axial,
    /// (L - B)/(L + B), with L and B the largest and smallest distance from the centroid to the
    /// surface in its x-y plane. `None` if the surface does not meet that plane.
    pub deformation: Option<f64>,
    /// The direction of L from x, in degrees from -90 to 90.
    pub angle: Option<f64>,
    /// As `deformation`, for the ellipsoid with the same second moments; in 3D, from its two axes nearest the x-y plane.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inertia_deformation: Option<f64>,
    /// The direction of the longer of those.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inertia_angle: Option<f64>,
    /// In a timed run, the change of a membrane's area since the start over the area then.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub area_drift: Option<f64>,
    /// Half the bending modulus times the integral of the squared excess of curvature.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bending_energy: Option<f64>,
    /// The integral of the concentration over the surface.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub surfactant_mass: Option<f64>,
    /// A symmetric, traceless matrix, about the centroid.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stresslet: Option<Vec<Vec<f64>>>,
    /// The unit vector along which a squirmer swims.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub heading: Option<Vec<f64>>,
}

/// The geometry, motion and load of one solid.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SolidSummary {
    /// Its name in the case.
    pub name: String,
    /// Within the box, less what an earlier solid overlaps; area in 2D.
    pub volume: f64,
    /// Of its wall with the fluid; length in 2D.
    pub area: f64,
    /// Of that volume.
    pub centroid: Vec<f64>,
    /// The point that it turns about, to which its velocity and torque refer.
    pub center: Vec<f64>,
    /// Of that point.
    pub velocity: Vec<f64>,
    /// Its rate of rotation.
    pub angular_velocity: Axial,
    /// From the fluid.
    pub force: Vec<f64>,
    /// From the fluid.
    pub torque: Axial,
}

/// The flow at one face of the box.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FaceSummary {
    /// Volume in unit time into the box.
    pub flow_rate: f64,
    /// The mean over its wet part.
    pub pressure: f64,
    /// The mean over its wet part of the force per area from the fluid.
    pub traction: Vec<f64>,
}

/// A torque or a rate of rotation.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Axial {
    /// In 2D, the component about z.
    Planar(f64),
    /// In 3D, the components about x, y and z.
    Spatial([f64; 3]),
}

impl Axial {
    pub(crate) fn new(dim: usize, vector: [f64; 3]) -> Self {
        if dim == 2 { Self::Planar(vector[2]) } else { Self::Spatial(vector) }
    }

    /// The components about x, y and z.
    pub fn vector(self) -> [f64; 3] {
        match self {
            Self::Planar(z) => [0.0, 0.0, z],
            Self::Spatial(vector) => vector,
        }
    }
}

impl Default for Axial {
    fn default() -> Self {
        Self::Planar(0.0)
    }
}

/// Each is the norm of the error over the same norm of the exact grid values, or the norm of the
/// error alone where that is zero.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Errors {
    /// All velocity components, l2 norm.
    pub velocity_l2: f64,
    /// All velocity components, max norm.
    pub velocity_max: f64,
    /// Pressure less its mean, l2 norm.
    pub pressure_l2: f64,
    /// Pressure less its mean, max norm.
    pub pressure_max: f64,
    /// Differences of neighbouring velocity nodes, l2 norm.
    pub gradient_l2: f64,
    /// Differences of neighbouring velocity nodes, max norm.
    pub gradient_max: f64,
}
