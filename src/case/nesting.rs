//! Keys in the wrong table, for which the nearest known key would be a false hint.

use super::SECTIONS;
use crate::error::Result;
use crate::input::{Entry, Table, keyword};

/// Keys of a force, each with that force.
const HOMES: [(&str, &str); 3] =
    [("rest_shape", "membrane"), ("rest_length", "membrane"), ("spontaneous_curvature", "bending")];

/// Refuses a section that TOML has put into the one above it, and a force's key that stands beside that force.
pub fn check(case: &Table) -> Result<()> {
    // A parameter may have any name.
    for section in SECTIONS.into_iter().filter(|&section| section != "parameters") {
        let tables = case.get(section).map(|entry| entry.list().unwrap_or_else(|| vec![entry.clone()]));
        for table in tables.into_iter().flatten().filter(Entry::is_table) {
            for (key, entry) in table.pairs(keyword)? {
                if SECTIONS.contains(&key.as_str()) {
                    return Err(entry.error(format!(
                        "belongs at the top level, but is inside `{section}`; move it above the first [header]"
                    )));
                }
                if let (Some((_, home)), "interface") = (HOMES.iter().find(|it| it.0 == key), section) {
                    return Err(entry
                        .error(format!("belongs inside `{home}`, as in {home} = {{ ..., {key} = ... }}")));
                }
            }
        }
    }
    Ok(())
}
