//! What the user wrote: from the bytes of a file to numbers and formulas that know where they came from.
//!
//! `encoding` and `source` turn a file into a TOML tree, which `overrides` edits. `entry` walks the
//! tree, and `values` reads from its entries. Nothing here knows what the keys mean.

mod depth;
pub mod encoding;
mod entry;
mod file;
mod given;
mod overrides;
pub mod parameters;
mod source;
mod tidy;
mod values;
mod words;

pub use entry::{Entry, Table};
pub use file::{DataFile, Stream};
pub use given::{Given, Moment, ScalarField, VectorField};
pub use source::Source;
pub use values::{Reader, Uses};
pub use words::{keyword, shortened};
