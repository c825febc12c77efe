//! The flow at cell centres, a row of this rank's at a time.

use crate::equations::Flow;
use crate::grid::{Axis, Node, Site, shifted};
use crate::interface::FLUID;

/// The flow in one cell. In 2D the third entries are zero.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Cell {
    /// The centre of the cell.
    pub center: [f64; 3],
    /// The mean of the two faces, or the face in the centre's own region if only one is.
    pub velocity: [f64; 3],
    /// The pressure at the centre.
    pub pressure: f64,
    /// `i + 1` inside interface `i`, and otherwise 0.
    pub region: usize,
    /// The number of the solid that the centre lies in.
    pub solid: Option<usize>,
}

/// The cells of a row whose centres lie in a solid, each by its place in the row and with that solid.
fn sunk(flow: &Flow, [_, j, k]: Node) -> impl Iterator<Item = (usize, usize)> {
    let (solids, count) = (flow.scene().solids(), flow.model.grid.cells(Axis::X));
    solids.into_iter().flat_map(move |solids| {
        (0..count).filter_map(move |i| Some((i, solids.placement.solid_at([i as i32, j, k])?)))
    })
}

/// As in [`Cell`], and `-(i + 1)` in solid `i`.
pub fn cell_regions(flow: &Flow, start: Node, regions: &mut [i32]) {
    flow.geometry.regions.fill_row(Site::Center, start, regions, |region| usize::from(region) as i32);
    sunk(flow, start).for_each(|(i, solid)| regions[i] = -1 - solid as i32);
}

/// As in [`Cell`].
pub fn cell_velocities(flow: &Flow, start: Node, velocities: &mut [[f64; 3]]) {
    let count = velocities.len();
    let row = |site: Site, start: Node| {
        let (mut values, mut regions) = (vec![0.0; count + 1], vec![FLUID; count + 1]);
        flow.read_row(site, start, &mut values);
        flow.geometry.regions.fill_row(site, start, &mut regions, |region| region);
        (values, regions)
    };
    let (_, own) = row(Site::Center, start);
    velocities.fill([0.0; 3]);
    for c in flow.model.grid.axes() {
        let skip = usize::from(c == Axis::X);
        let ((lower, below), (upper, above)) =
            (row(Site::Face(c), start), row(Site::Face(c), shifted(start, c, 1 - skip as i32)));
        for (i, velocity) in velocities.iter_mut().enumerate() {
            velocity[c] = match (below[i] == own[i], above[i + skip] == own[i]) {
                (true, false) => lower[i],
                (false, true) => upper[i + skip],
                _ => (lower[i] + upper[i + skip]) / 2.0,
            };
        }
    }
    for (solids, (i, _)) in flow.scene().solids().into_iter().cycle().zip(sunk(flow, start)) {
        velocities[i] = solids
            .placement
            .velocity(flow.solid_motions(), Site::Center, shifted(start, Axis::X, i as i32))
            .into();
    }
}

pub fn cells(flow: &Flow, start: Node) -> Vec<Cell> {
    let (grid, n) = (&flow.model.grid, flow.model.grid.cells(Axis::X));
    let (mut velocities, mut regions, mut pressures) = (vec![[0.0; 3]; n], vec![0; n], vec![0.0; n]);
    cell_velocities(flow, start, &mut velocities);
    cell_regions(flow, start, &mut regions);
    flow.read_row(Site::Center, start, &mut pressures);
    let cell = |i: usize| {
        let center = grid.position(Site::Center, shifted(start, Axis::X, i as i32));
        Cell {
            center,
            velocity: velocities[i],
            pressure: pressures[i],
            region: regions[i].max(0) as usize,
            solid: usize::try_from(-1 - regions[i]).ok(),
        }
    };
    (0..n).map(cell).collect()
}
