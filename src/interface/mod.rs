//! Surfaces as the grid sees them: crossings, regions, jumps, corrections and traces.
//! It knows no solver.
//!
//! `[v]` is the inside value less the outside one, and normals point outward. An interface keeps
//! its own coordinates even where it reaches past a periodic face.

mod blend;
mod contour;
mod correction;
mod corrections;
mod crossing;
mod cubic;
mod expansions;
mod facets;
mod gaps;
mod held;
mod ids;
mod jumps;
mod level_set;
mod moments;
mod octree;
mod patch;
mod regions;
mod roster;
mod stencil;
mod table;
#[cfg(test)]
mod tests;
mod trace;
mod velocity;

pub use contour::contour;
pub use correction::Correction;
pub use corrections::{Corrections, Tally, divergences};
pub use crossing::{Crossing, Cut, Sample};
pub use cubic::{Chords, Cubic};
use expansions::Expansion;
pub use expansions::Expansions;
pub use facets::cast_lines;
pub use gaps::{Gap, gaps_below};
pub use held::{Held, HeldRegions};
pub use ids::{BodyId, FLUID, PerBody, PerRegion, RegionId};
pub use jumps::{FourData, JumpData, Jumps};
pub use level_set::{Bounds, LevelSet};
pub use moments::{MomentBlock, Moments};
pub use octree::roots;
pub use regions::{Conflict, Nesting, Regions, Run};
pub use roster::{Roster, reached};
pub use stencil::{Stencil, Surroundings};
pub use trace::{Trace, Tracer};
pub use velocity::VelocityStencil;
