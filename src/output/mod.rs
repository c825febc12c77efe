//! Result files. They are written from a flow or a state, and nothing here solves.

mod checkpoint;
mod columns;
mod conversion;
mod disk;
mod folder;
mod history;
mod parallel_file;
pub mod plot;
mod rehearsal;
mod results;
mod series;
mod solution_file;
mod stored;
mod table;
mod xdmf;

pub use folder::{Folder, failure, names};
pub use history::History;
pub use rehearsal::rehearse;
pub use results::Results;
pub use stored::{Checkpoint, Record};
