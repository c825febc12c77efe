//! `copies` and `[contact]`: many bodies, and what keeps them apart.

use crate::error::Result;
use crate::formula::figure;
use crate::grid::{Domain, Grid};
use crate::input::{Entry, Reader};
use crate::problem::{Contact, Places};
use crate::readers::{self, List};

/// The cells in the range of contact by default, and at least.
const RANGE: [f64; 2] = [2.0, 1.0];

/// How many copies there are, of which there may be `most`, and where they go.
pub fn copies(reader: &Reader, entry: &Entry, most: usize) -> Result<(usize, Places)> {
    entry.require_table("a table such as { count = 20, seed = 1 } or { file = \"centres.csv\" }")?;
    let table = entry.table(&["count", "seed", "gap", "file"])?;
    let Some(name) = table.get("file") else {
        let seed = table.read("seed", |e| reader.count(e, 0..=1 << 53))?.unwrap_or(1) as u64;
        let places = Places::Random { seed, gap: table.read("gap", |e| reader.positive(e))? };
        return Ok((reader.count(table.need("count")?, 1..=most)?, places));
    };
    if let Some(other) = table.any(&["count", "seed", "gap"]) {
        return Err(other.error("is for random places, and `file` lists them; remove one of the two"));
    }
    let file = name.file()?;
    let List { rows, unread } = readers::points(&file, reader.dim)?;
    if rows.len() > most {
        return Err(name.too_many(rows.len(), most));
    }
    reader.record(entry, format!("a list of {}", rows.len()));
    Ok((rows.len(), Places::Listed { file, centers: rows.into(), unread }))
}

pub fn contact(reader: &Reader, entry: &Entry, domain: &Domain) -> Result<Contact> {
    entry.require_table("a table, which may be empty: [contact], or contact = {}")?;
    let (table, grid) = (entry.table(&["range", "strength"])?, Grid::new(domain, 0, 1));
    let shortest = grid.axes().map(|axis| grid.length(axis)).fold(f64::INFINITY, f64::min);
    let [usual, least] = RANGE.map(|cells| cells * grid.coarsest_spacing());
    let most = usual.max(shortest / 4.0);
    let demand =
        format!("a length from one cell, {}, to a quarter of the box, {}", figure(least), figure(most));
    let fits = |range: f64| (0.999 * least..=most).contains(&range);
    let range = table.read("range", |e| reader.number_that(e, &demand, fits))?;
    reader.record(entry, "given");
    Ok(Contact {
        range: range.unwrap_or(usual),
        is_default_range: range.is_none(),
        strength: table.read("strength", |e| reader.positive(e))?,
    })
}
