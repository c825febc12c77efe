//! The box, whatever the ranks.

use super::Point;

/// The condition on one face of the box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Boundary {
    /// The whole velocity is given.
    Wall,
    /// No flow through the face and no stress along it.
    Slip,
    /// The pressure is given, and there is no velocity along the face.
    Open,
    Periodic,
}

/// The box and its cells. In 2D the third axis has one cell from 0 to 0, with slip faces.
#[derive(Clone, Debug, PartialEq)]
pub struct Domain {
    pub dim: usize,
    pub lower: Point,
    pub upper: Point,
    pub cells: [usize; 3],
    /// By axis, then lower and upper.
    pub boundaries: [[Boundary; 2]; 3],
}
