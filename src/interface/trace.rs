//! The flow at a point, as one region sees it.
//!
//! Each field is interpolated from its nearest 3×3×3 nodes. Those in other regions are first
//! carried across the interfaces in between, by the same Taylor series as in the corrections.

use super::{BodyId, Cut, FLUID, Held, Jumps, Nesting, RegionId, Regions};
use crate::grid::{Axis, Fields, Grid, Matrix, Node, Site, Vector, by_axis, nodes_of, vector};
use crate::surface::Anchors;

/// The flow at a point, with unit viscosity.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trace {
    pub velocity: Vector,
    /// Row `c` is the gradient of component `c`.
    pub gradient: Matrix,
    pub pressure: f64,
}

impl Trace {
    pub fn traction(&self, normal: Vector) -> Vector {
        self.gradient * normal + self.gradient.tr_mul(&normal) - normal * self.pressure
    }

    /// The flow just outside, given this one just inside.
    pub fn less(&self, jumps: &Jumps) -> Self {
        let (velocity, gradient) = (self.velocity - jumps.velocity, self.gradient - jumps.gradient);
        Self { velocity, gradient, pressure: self.pressure - jumps.pressure }
    }
}

/// The nodes of one site around the point.
#[derive(Clone, Copy, Default)]
struct Patch {
    /// The middle node as this rank numbers it, and the point's offset from it in cells.
    middle: Node,
    offset: [f64; 3],
    /// One bit for each node outside the interface that the point lies on.
    outside: u32,
}

/// A node that lies across an interface on which the point does not.
struct Detour {
    site: Site,
    slot: usize,
    body: BodyId,
    sign: f64,
    anchors: Anchors,
    /// The node, in that interface's coordinates.
    position: Vector,
}

/// All that the geometry fixes of a trace.
pub struct Stencil {
    point: Vector,
    /// The interface that the point lies on, and the point's index among its anchors.
    own: Option<(BodyId, u32)>,
    patches: [Patch; 4],
    detours: Vec<Detour>,
}

/// The rows of a patch as steps from its middle, with the slot of their first node.
fn rows(dim: usize) -> impl Iterator<Item = (usize, [i32; 2])> {
    (0..3usize.pow(dim as u32 - 1))
        .map(move |row| (3 * row, [row as i32 % 3 - 1, row as i32 / 3 - (dim as i32 - 2)]))
}

impl Patch {
    fn new(grid: &Grid, site: Site, point: Vector, cell: Node) -> Self {
        let mut patch = Self::default();
        for a in grid.axes() {
            let (n, in_cells) = (grid.cells(a) as i32, grid.in_cells(a, point[a]));
            let position = in_cells - 0.5 * f64::from(site.half_offset(a));
            // Samples on grid lines lie midway between nodes, where round-off must not pick the side.
            let mut middle = ((position * 1e6).round() / 1e6).round_ties_even() as i32;
            if !grid.is_periodic(a) {
                middle = middle.clamp(1, n - 1 - site.half_offset(a));
            }
            let periods = ((in_cells - f64::from(cell[a]) - 0.5) / f64::from(n)).round() as i32;
            (patch.middle[a], patch.offset[a]) = (middle - periods * n, position - f64::from(middle));
        }
        patch
    }

    #[inline(always)]
    fn node(&self, grid: &Grid, steps: Node) -> Node {
        grid.wrap_in_plane(by_axis(|a| self.middle[a] + steps[a]))
    }

    /// From the point to a node.
    #[inline(always)]
    fn reach(&self, grid: &Grid, steps: Node) -> Vector {
        vector(|a| (f64::from(steps[a]) - self.offset[a]) * grid.spacing[a])
    }

    /// The value and gradient at the point of the quadratic through the nodes' values.
    #[inline(always)]
    fn interpolate(&self, grid: &Grid, values: &[f64; 27]) -> (f64, Vector) {
        let along = |axis: Axis, [below, middle, above]: [f64; 3]| {
            if !grid.has(axis) {
                return [below, 0.0];
            }
            let (s, slope, bend) = (self.offset[axis], 0.5 * (above - below), above - 2.0 * middle + below);
            [middle + s * (slope + 0.5 * s * bend), slope + s * bend]
        };
        let x: [[f64; 2]; 9] =
            std::array::from_fn(|row| along(Axis::X, std::array::from_fn(|i| values[3 * row + i])));
        let y = |k: usize, part: usize| along(Axis::Y, std::array::from_fn(|j| x[3 * k + j][part]));
        let (planes, x_slopes) = ([0, 1, 2].map(|k| y(k, 0)), [0, 1, 2].map(|k| y(k, 1)[0]));
        let [value, z_slope] = along(Axis::Z, planes.map(|plane| plane[0]));
        let slopes = [along(Axis::Z, x_slopes)[0], along(Axis::Z, planes.map(|plane| plane[1]))[0], z_slope];
        (value, vector(|a| if grid.has(a) { slopes[a] / grid.spacing[a] } else { 0.0 }))
    }
}

/// The interfaces as a stencil needs them.
pub struct Surroundings<'a> {
    pub grid: &'a Grid,
    pub regions: &'a Regions,
    pub nesting: &'a Nesting,
    pub cuts: Held<&'a Cut>,
}

impl Surroundings<'_> {
    /// The stencil for the flow of a region at a point in a cell that this rank owns. If the point
    /// lies on the region's own interface, `anchor` is its index there.
    pub fn stencil(&self, point: Vector, cell: Node, region: RegionId, anchor: Option<u32>) -> Stencil {
        let (grid, own) = (self.grid, region.body().zip(anchor));
        let mut stencil = Stencil { point, own, patches: Default::default(), detours: Vec::new() };
        let mut nearby = Vec::new();
        for site in grid.sites() {
            let mut patch = Patch::new(grid, site, point, cell);
            let columns = [-1, 0, 1].map(|i| patch.node(grid, [i, 0, 0])[0]);
            for (first, [j, k]) in rows(grid.dim()) {
                let mut found = [FLUID; 3];
                for run in self.regions.inner_runs(site, patch.node(grid, [0, j, k])) {
                    (0..3).filter(|&i| run.nodes.contains(&columns[i])).for_each(|i| found[i] = run.region);
                }
                for (i, found) in found.into_iter().enumerate().filter(|&(_, found)| found != region) {
                    for (body, sign) in self.path(found, region) {
                        if own.is_some_and(|(own, _)| own == body) {
                            patch.outside |= 1 << (first + i);
                            continue;
                        }
                        let node = point + patch.reach(grid, [i as i32 - 1, j, k]);
                        let nearest = self.nearest(&mut nearby, body, cell, node);
                        let slot = first + i;
                        let detour =
                            |(anchors, position)| Detour { site, slot, body, sign, anchors, position };
                        stencil.detours.extend(nearest.map(detour));
                    }
                }
            }
            stencil.patches[site.index()] = patch;
        }
        stencil
    }

    /// The interfaces between two regions: 1 for each that is entered and -1 for each that is left.
    fn path(&self, from: RegionId, to: RegionId) -> impl Iterator<Item = (BodyId, f64)> {
        let only_around = move |region, other, sign| {
            let is_common = move |body: &BodyId| self.nesting.enclosing(other).any(|i| i == *body);
            self.nesting.enclosing(region).take_while(move |i| !is_common(i)).map(move |body| (body, sign))
        };
        only_around(to, from, 1.0).chain(only_around(from, to, -1.0))
    }

    /// The anchors of an interface's crossing nearest to a node, and the node in its coordinates.
    /// The search keeps within the halo of `cell`, so it does not depend on the slabs.
    fn nearest(
        &self,
        nearby: &mut Vec<(BodyId, Vec<(Vector, Anchors)>)>,
        body: BodyId,
        cell: Node,
        node: Vector,
    ) -> Option<(Anchors, Vector)> {
        let grid = self.grid;
        let index = nearby.iter().position(|(known, _)| *known == body).unwrap_or_else(|| {
            let reach = |a: Axis| if grid.has(a) { cell[a] - 2..cell[a] + 3 } else { 0..1 };
            let crossings = nodes_of(by_axis(reach))
                .flat_map(|cell| self.cuts[body].in_cell(grid, grid.wrap_in_plane(cell)));
            nearby.push((body, crossings.map(|crossing| (crossing.point(grid), crossing.anchors)).collect()));
            nearby.len() - 1
        });
        // A slight skew breaks the ties of a symmetric surface the same way on any slabs.
        let skew = Vector::new(3e-4, 7e-5, 2e-5) * grid.finest_spacing();
        let candidates =
            nearby[index].1.iter().map(|(point, anchors)| (grid.shortest(node - point), point, anchors));
        let (offset, point, anchors) =
            candidates.min_by(|a, b| (a.0 + skew).norm_squared().total_cmp(&(b.0 + skew).norm_squared()))?;
        Some((*anchors, point + offset))
    }
}

impl Stencil {
    /// `jumps` holds those of each interface at its anchors, or none where they are all zero.
    pub fn trace(&self, grid: &Grid, fields: &Fields, jumps: &Held<&[Jumps]>) -> Trace {
        let own = self.own.and_then(|(body, anchor)| jumps[body].get(anchor as usize));
        let mut trace = Trace::default();
        for site in grid.sites() {
            let (patch, field, mut values) = (&self.patches[site.index()], &fields[site], [0.0; 27]);
            let (stored, columns) =
                (field.values(), [-1, 0, 1].map(|i| patch.node(grid, [i, 0, 0])[0] as usize));
            for (first, [j, k]) in rows(grid.dim()) {
                let [_, y, z] = patch.node(grid, [0, j, k]);
                let row = &stored[field.layout.offset([0, y, z])..];
                for i in 0..3 {
                    values[first + i] = row[columns[i]];
                    if let Some(own) = own.filter(|_| patch.outside >> (first + i) & 1 == 1) {
                        values[first + i] +=
                            own.at(site, self.point + patch.reach(grid, [i as i32 - 1, j, k]));
                    }
                }
            }
            for detour in self.detours.iter().filter(|d| d.site == site && !jumps[d.body].is_empty()) {
                values[detour.slot] +=
                    detour.sign * detour.anchors.jump(jumps[detour.body], site, detour.position);
            }
            match (site, patch.interpolate(grid, &values)) {
                (Site::Center, (value, _)) => trace.pressure = value,
                (Site::Face(c), (value, slope)) => {
                    trace.velocity[c] = value;
                    trace.gradient.set_row(c as usize, &slope.transpose());
                }
            }
        }
        trace
    }
}
