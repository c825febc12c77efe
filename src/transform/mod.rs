//! Transforms between values and modes: the only home of FFTW.

mod distributed;
mod fftw;
mod lanes;
mod line;
mod open;
mod planes;
mod ring;
mod sweep;
#[cfg(test)]
mod tests;
mod transpose;

pub use distributed::{Transforms, local_modes, mode_rows};
pub use fftw::Yardstick;
pub use lanes::{LANES, Lanes};
pub use line::{Basis, Direction, LineTransform};
pub use planes::{PlaneTransforms, line_transform};
pub use ring::RingTransform;
pub use transpose::buffer_len;
