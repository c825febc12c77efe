//! The limit on nesting.

use toml_edit::Item;

use crate::error::{Origin, Result};

/// The deepest nesting of lists, tables and dotted keys. Copying and printing a tree recurse.
const MAX_DEPTH: usize = 32;

pub fn check_depth(origin: &Origin, root: &Item) -> Result<()> {
    let mut level = vec![root];
    for _ in 0..=MAX_DEPTH {
        let children = level.into_iter().flat_map(|item| {
            let pairs = item.as_table_like().into_iter().flat_map(|table| table.iter());
            let elements = (0..).map_while(|i: usize| item.get(i));
            pairs.map(|(_, child)| child).chain(elements)
        });
        level = children.collect();
    }
    match level[..] {
        [] => Ok(()),
        _ => Err(origin.error(too_deep())),
    }
}

pub fn too_deep() -> String {
    format!("lists, tables and dotted keys may be nested at most {MAX_DEPTH} deep")
}
