//! The figures that are read from a flow. Nothing here changes it, or solves.

mod cells;
mod elongation;
mod errors;
mod extrapolation;
mod figures;
mod inertia;
mod meshes;
mod summary;

pub use cells::{Cell, cell_regions, cell_velocities, cells};
pub use extrapolation::{Extrapolated, extrapolate};
pub use figures::{Readings, interfaces, require_finite};
pub use meshes::{SurfaceMesh, meshes};
pub use summary::{
    Axial, ContactSummary, Errors, FaceSummary, InterfaceSummary, Probe, SolidSummary, Summary,
};
