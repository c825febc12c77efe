//! The squirmer of Lighthill (1952) and Blake (1971). Where the normal makes an angle θ with its heading, the fluid slips
//! away from that at `b1 sin θ + b2 sin θ cos θ`, or in 2D at `b1 sin θ + b2 sin 2θ`.

use std::sync::Arc;

use super::{Figures, Stiffness, SurfaceForce, SurfaceState};
use crate::error::Result;
use crate::grid::Vector;
use crate::input::{Entry, Reader, Table};
use crate::shapes::Shape;
use crate::surface::{Marker, Series};

#[derive(Debug)]
struct Squirmer {
    /// The factors of `sin θ` and of `sin θ cos θ`.
    modes: [f64; 2],
    /// At the start.
    heading: Vector,
}

pub fn read(reader: &Reader, entry: &Entry, _: &Table) -> Result<Arc<dyn SurfaceForce>> {
    let table = entry.table(&["b1", "b2", "heading"])?;
    let b1 = reader.number(table.need("b1")?)?;
    let b2 = table.read("b2", |e| reader.number(e))?.unwrap_or(0.0);
    let heading = table.read("heading", |e| reader.direction(e))?.unwrap_or(Vector::x());
    Ok(Arc::new(Squirmer { modes: [b1, if reader.dim == 2 { 2.0 * b2 } else { b2 }], heading }))
}

fn heading(SurfaceState { surface, field, .. }: &SurfaceState) -> Vector {
    (surface.position.linear_part() * field.term(0)).normalize()
}

impl SurfaceForce for Squirmer {
    fn traction(&self, _: &SurfaceState) -> Result<Vec<Vector>> {
        Ok(Vec::new())
    }

    fn stiffness(&self, _: &SurfaceState) -> Stiffness {
        Stiffness::default()
    }

    fn slip(&self, state: &SurfaceState) -> Vec<Vector> {
        let heading = heading(state);
        let slip = |Marker { at, .. }: &Marker| {
            let cosine = at.normal.dot(&heading);
            (at.normal * cosine - heading) * (self.modes[0] + self.modes[1] * cosine)
        };
        state.surface.markers.iter().map(slip).collect()
    }

    /// The direction on the unit sphere that the body's position takes to its heading. So it turns with the body.
    fn field(&self, SurfaceState { surface, .. }: &SurfaceState, shape: &dyn Shape) -> Result<Series> {
        let own =
            surface.position.linear_part().lu().solve(&(shape.turn() * self.heading)).unwrap_or_default();
        Ok(Series::new(surface.dim(), surface.dim(), own.as_slice()[..surface.dim()].to_vec()))
    }

    fn report(&self, state: &SurfaceState, figures: &mut Figures) {
        figures.heading = Some(heading(state));
    }
}
