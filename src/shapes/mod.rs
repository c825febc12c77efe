//! The shapes that an interface can start with, one to a file.

mod angles;
mod copy;
mod ellipsoid;
mod level_set;
mod outline;
mod parametric;
mod radial;
mod red_cell;
mod shape;

use std::sync::Arc;

pub use copy::Moved;
pub use ellipsoid::rotation;
pub use outline::{Chart, Outline};
pub use shape::{Figure, Shape};

use crate::error::Result;
use crate::input::{Entry, Reader, Table};

/// A kind of shape: its names, its keys, and how to read them.
pub type Kind<T> = (&'static [&'static str], &'static [&'static str], fn(&Reader, &Table) -> Result<T>);

pub const KINDS: &[Kind<Arc<dyn Shape>>] = &[
    (&["sphere", "circle"], &["center", "radius"], ellipsoid::read_sphere),
    (&["ellipsoid", "ellipse"], &["center", "semi_axes", "angle", "axis"], ellipsoid::read),
    (&["radial"], &["center", "radius"], radial::read),
    (&["level_set"], &["expression"], level_set::read),
    (&["red_cell"], &["center", "radius", "angle", "axis"], red_cell::read),
    (&["parametric"], &["position"], parametric::read),
];

/// The number of a shape's kind, given the names and keys of all, and its table.
pub fn kind_of<'a>(reader: &Reader, entry: &Entry<'a>, kinds: &[[&[&str]; 2]]) -> Result<(usize, Table<'a>)> {
    let (kind, center) = if reader.dim == 2 { ("circle", "0, 0") } else { ("sphere", "0, 0, 0") };
    entry.require_table(&format!(
        "a table such as {{ kind = \"{kind}\", center = [{center}], radius = 1 }}"
    ))?;
    let (mut known, mut names) = (vec!["kind"], Vec::new());
    for (number, [words, keys]) in kinds.iter().enumerate() {
        names.extend(words.iter().map(|&word| (word, number)));
        known.extend(keys.iter().filter(|key| !known.contains(key)).collect::<Vec<_>>());
    }
    let number = reader.choice(entry.table(&known)?.need("kind")?, &names)?;
    Ok((number, entry.table(&[&["kind"], kinds[number][1]].concat())?))
}

/// A shape whose place matters must say where it is.
pub fn require_center(table: &Table, keys: &[&str]) -> Result<()> {
    if keys.contains(&"center") { table.need("center").map(drop) } else { Ok(()) }
}

pub fn read(reader: &Reader, entry: &Entry, has_place: bool) -> Result<Arc<dyn Shape>> {
    let (number, table) =
        kind_of(reader, entry, &Vec::from_iter(KINDS.iter().map(|&(names, keys, _)| [names, keys])))?;
    require_center(&table, if has_place { KINDS[number].1 } else { &[] })?;
    KINDS[number].2(reader, &table)
}
