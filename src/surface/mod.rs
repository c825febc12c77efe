//! Closed surfaces and the functions on them, as series of harmonics. They know no flow.

mod harmonics;
mod point;
mod resolution;
mod screw;
mod series;
mod spectral;
#[cfg(test)]
mod tests;

pub use harmonics::{Harmonics, gauss_legendre};
pub use point::{Anchors, Facet, Jet, Marker, SurfacePoint};
pub use resolution::Resolution;
pub use screw::{Screw, solve_gram};
pub use series::Series;
pub use spectral::Surface;
