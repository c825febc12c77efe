//! The membrane of a vesicle, which flows freely but cannot stretch. Its tension is an unknown of each flow.

use super::{Stiffness, SurfaceForce, SurfaceState, TENSION};
use crate::error::Result;
use crate::grid::Vector;

#[derive(Debug)]
pub struct Inextensible;

impl SurfaceForce for Inextensible {
    fn traction(&self, _: &SurfaceState) -> Result<Vec<Vector>> {
        Ok(Vec::new())
    }

    fn stiffness(&self, _: &SurfaceState) -> Stiffness {
        Stiffness::default()
    }

    fn is_inextensible(&self) -> bool {
        true
    }

    fn wrinkling(&self, _: &SurfaceState) -> Option<&'static str> {
        Some("an inextensible membrane buckles wherever the flow compresses it")
    }

    fn shown(&self) -> &'static [&'static str] {
        &[TENSION]
    }
}
