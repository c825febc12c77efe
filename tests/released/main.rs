//! What release 0.1.0 gave, later code must give too. `tests/stored/README.md` describes the records.

#[path = "../common/mod.rs"]
pub mod common;

mod api;
mod bundled;
mod checkpoints;
mod comparison;

use std::path::{Path, PathBuf};

use sharpstokes::Summary;

/// The records were made on one rank. Three split most grids unevenly.
const RANKS: [usize; 2] = [1, 3];

/// The full path of a file or folder in `tests/stored/v1`.
fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/v1").join(name)
}

fn read_stored(name: &str) -> String {
    std::fs::read_to_string(stored(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
}

fn stored_summary(name: &str) -> Summary {
    serde_json::from_str(&read_stored(name)).unwrap()
}
