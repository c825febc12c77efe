//! Closed surfaces and the functions on them, as series of harmonics. They know no flow.

mod calculus;
mod harmonics;
mod jets;
mod legendre;
mod point;
mod resolution;
mod respace;
mod screw;
mod series;
mod spectral;
#[cfg(test)]
mod tests;

pub use calculus::ball_radius;
pub use harmonics::Harmonics;
pub use jets::{Jets, Matrices, Vectors, matrices, symmetric, vectors};
pub use legendre::gauss_legendre;
pub use point::{Anchors, Facet, Jet, Marker, SurfacePoint};
pub use resolution::{Resolution, WAVELENGTH};
pub use respace::Respacing;
pub use screw::{Screw, solve_gram};
pub use series::Series;
pub use spectral::Surface;
