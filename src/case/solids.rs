//! `[[solid]]`: rigid bodies of any shape.

use super::interfaces::rigid;
use crate::error::Result;
use crate::forms;
use crate::input::{Entry, Reader, Table};
use crate::problem::{Interface, Rigid, Solid};

const MAX_SOLIDS: usize = 10_000;

pub fn read(reader: &Reader, case: &Table, interfaces: &[Interface]) -> Result<Vec<Solid>> {
    let wanted = "a list of tables, each headed [[solid]] in double brackets";
    let (entries, mut solids) =
        (case.read("solid", |list| list.bounded_list(MAX_SOLIDS, wanted))?, Vec::<Solid>::new());
    for (number, entry) in entries.iter().flatten().enumerate() {
        let table = entry.table(&["name", "shape", "outside", "rigid"])?;
        let solid = solid(reader, &table, number)?;
        if solids
            .iter()
            .map(|it| &it.name)
            .chain(interfaces.iter().map(|it| &it.name))
            .any(|name| *name == solid.name)
        {
            let message = format!(
                "another solid or an interface is also named {:?}; give each its own name",
                solid.name
            );
            return Err(table.get("name").unwrap_or(entry).error(message));
        }
        solids.push(solid);
    }
    Ok(solids)
}

fn solid(reader: &Reader, table: &Table, number: usize) -> Result<Solid> {
    let shape = table.need("shape")?;
    let (rigid, center) =
        table.read("rigid", |entry| rigid(reader, entry, &["center"]))?.unwrap_or((Rigid::fixed(), None));
    let is_outside = table.read("outside", |entry: &Entry| reader.flag(entry))?.unwrap_or(false);
    let name = table.read("name", |entry| reader.name(entry))?.unwrap_or_else(|| format!("solid_{number}"));
    let solid = Solid { name, shape: shape.given(forms::read(reader, shape)?), is_outside, rigid, center };
    table.get("outside").filter(|_| is_outside).into_iter().for_each(|entry| reader.record(entry, "true"));
    match table.get("rigid") {
        Some(entry) if !solid.is_fixed() && !solid.shape.value.iter().all(|form| form.can_move()) => {
            Err(entry.error("an image fills the box, so it cannot move; remove `rigid`"))
        }
        _ => Ok(solid),
    }
}
