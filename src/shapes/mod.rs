//! The shapes that an interface can start with, one to a file.

mod ellipsoid;
mod level_set;
mod outline;
mod radial;

use std::sync::Arc;

pub use outline::{Chart, Outline, Shape};

use crate::error::Result;
use crate::input::{Entry, Reader, Table};

type Read = fn(&Reader, &Table) -> Result<Arc<dyn Shape>>;

/// For each kind of shape: its names, its keys, and how to read them.
const KINDS: &[(&[&str], &[&str], Read)] = &[
    (&["sphere", "circle"], &["center", "radius"], ellipsoid::read_sphere),
    (&["ellipsoid", "ellipse"], &["center", "semi_axes", "angle", "axis"], ellipsoid::read),
    (&["radial"], &["center", "radius"], radial::read),
    (&["level_set"], &["expression"], level_set::read),
];

pub fn read(reader: &Reader, entry: &Entry) -> Result<Arc<dyn Shape>> {
    if !entry.is_table() {
        return Err(entry.expected("a table such as { kind = \"circle\", center = [0, 0], radius = 1 }"));
    }
    let (mut known, mut names) = (vec!["kind"], Vec::new());
    for (number, (words, keys, _)) in KINDS.iter().enumerate() {
        names.extend(words.iter().map(|&word| (word, number)));
        known.extend(keys.iter().filter(|key| !known.contains(key)).collect::<Vec<_>>());
    }
    let (_, keys, read) = KINDS[reader.choice(entry.table(&known)?.need("kind")?, &names)?];
    read(reader, &entry.table(&[&["kind"], keys].concat())?)
}
