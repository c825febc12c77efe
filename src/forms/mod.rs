//! The shapes that a solid can have, one to a file. Each gives the distance from its surface.

mod block;
mod closure;
mod cylinder;
mod form;
mod formula;
mod image;
mod mesh;
mod polygon;
mod redistance;
mod spheres;
mod union;
mod written;

use std::sync::Arc;

pub use form::Form;
pub use union::{Pose, Union, reach};
pub use written::written;

use crate::error::Result;
use crate::input::{Entry, Reader};
use crate::shapes::{self, Kind};

const MOST_PARTS: usize = 10_000;

/// Those that an interface cannot have.
pub const KINDS: &[Kind<Arc<dyn Form>>] = &[
    (&["box"], &["lower", "upper"], block::read),
    (&["cylinder"], &["from", "to", "radius"], cylinder::read),
    (&["polygon"], &["points"], polygon::read),
    (&["mesh"], &["file", "scale", "angle", "axis", "translate"], mesh::read),
    (&["image"], &["file", "threshold", "size", "type"], image::read),
    (&["spheres"], &["file"], spheres::read),
];

/// Whether a shape is of a kind that only a solid can have.
pub fn is_for_solids(reader: &Reader, entry: &Entry) -> bool {
    shapes::kind_of(reader, entry, &Vec::from_iter(KINDS.iter().map(|&(names, keys, _)| [names, keys])))
        .is_ok()
}

/// One shape, or a list of them.
pub fn read(reader: &Reader, entry: &Entry) -> Result<Vec<Arc<dyn Form>>> {
    let own = KINDS.iter().map(|&(names, keys, _)| [names, keys]);
    let kinds = Vec::from_iter(own.chain(shapes::KINDS.iter().map(|&(names, keys, _)| [names, keys])));
    let part = |entry: &Entry| match shapes::kind_of(reader, entry, &kinds)? {
        (number, table) if number < KINDS.len() => KINDS[number].2(reader, &table),
        (number, table) if kinds[number][0][0] == "sphere" => spheres::read_one(reader, &table),
        (number, table) => {
            shapes::require_center(&table, kinds[number][1])?;
            Ok(written(entry.given(shapes::KINDS[number - KINDS.len()].2(reader, &table)?)))
        }
    };
    match entry.list() {
        Some(list) if list.is_empty() => Err(entry.expected("at least one shape")),
        Some(_) => entry.bounded_list(MOST_PARTS, "a list of shapes")?.iter().map(part).collect(),
        None => Ok(vec![part(entry)?]),
    }
}
