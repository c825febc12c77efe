//! What the geometry fixes of a trace: its nodes, and the interfaces between those and its point.

use std::ops::Range;

use super::{BodyId, Cut, FLUID, Held, Nesting, RegionId, Regions};
use crate::grid::{Axis, Grid, Node, Site, Vector, by_axis, nodes_of, vector};
use crate::simd::{Isa, Quad};
use crate::surface::Anchors;

/// Ones for the bits of a row.
pub(super) const MASKS: [[f64; 4]; 8] = {
    let (mut masks, mut k) = ([[0.0; 4]; 8], 0);
    while k < 24 {
        (masks[k / 3][k % 3], k) = (((k / 3) >> (k % 3) & 1) as f64, k + 1);
    }
    masks
};

/// Along one axis, the middle of the three nearest nodes, as this rank numbers it, and the point's offset from
/// it in cells.
#[derive(Clone, Copy, Default)]
pub struct Middle {
    pub node: i32,
    pub offset: f64,
}

/// A node that lies across an interface on which the point does not.
pub struct Detour {
    pub site: Site,
    /// Which of the three along each axis.
    pub slot: [usize; 3],
    pub body: BodyId,
    pub sign: f64,
    pub anchors: Anchors,
    /// The node, in that interface's coordinates.
    pub position: Vector,
}

/// All that the geometry fixes of a trace.
pub struct Stencil {
    /// Along each axis, for the nodes on faces and for those at centres.
    pub(super) middles: [[Middle; 2]; 3],
    /// By site, one bit for each node outside the interface that the point lies on, x fastest.
    pub(super) outside: [u32; 4],
    /// Whether any node lies past a periodic face that has no halo.
    pub(super) wraps: bool,
    pub(super) detours: Box<[Detour]>,
}

/// The quadratic through three nodes along one axis.
#[derive(Clone, Copy)]
pub struct Weights<I> {
    /// From the point to each.
    pub steps: Quad<I>,
    /// Theirs in its value at the point, and in its first two derivatives.
    pub by_order: [Quad<I>; 3],
    /// The error of its slope for a unit third derivative.
    pub spoiling: f64,
}

/// The first and the second difference of three nodes.
const SLOPE: [f64; 4] = [-0.5, 0.0, 0.5, 0.0];
const BEND: [f64; 4] = [1.0, -2.0, 1.0, 0.0];

/// The weights of three nodes in the quadratic through them, at some offset from the middle one.
#[inline(always)]
pub fn quadratic<I: Isa>(isa: I, offset: f64) -> Quad<I> {
    let slope = Quad::new(isa, BEND).scaled_add(0.5 * offset, Quad::new(isa, SLOPE));
    slope.scaled_add(offset, Quad::new(isa, [0.0, 1.0, 0.0, 0.0]))
}

impl Middle {
    fn pair(grid: &Grid, axis: Axis, point: Vector, cell: Node) -> [Self; 2] {
        if !grid.has(axis) {
            return [Self::default(); 2];
        }
        let (n, in_cells) = (grid.cells(axis) as i32, grid.in_cells(axis, point[axis]));
        let periods = ((in_cells - f64::from(cell[axis]) - 0.5) / f64::from(n)).round() as i32;
        let middle = |half: i32| {
            let position = in_cells - 0.5 * f64::from(half);
            // Samples on grid lines lie midway between nodes, where round-off must not pick the side.
            let (below, beyond) = (position.floor() as i32, position - position.floor() - 0.5);
            let mut node = below + if beyond.abs() < 5e-7 { below & 1 } else { i32::from(beyond > 0.0) };
            if !grid.is_periodic(axis) {
                node = node.clamp(1, n - 1 - half);
            }
            Self { node: node - periods * n, offset: position - f64::from(node) }
        };
        [middle(0), middle(1)]
    }

    /// The three nodes, as this rank stores them. An axis that the box lacks has the first alone.
    #[inline(always)]
    pub fn nodes(self, grid: &Grid, axis: Axis) -> [i32; 3] {
        let (n, first) = (grid.cells(axis) as i32, self.node - i32::from(grid.has(axis)));
        let wrapped = |node: i32| {
            if node < 0 {
                node + n
            } else if node >= n {
                node - n
            } else {
                node
            }
        };
        match axis < grid.slab_axis() && grid.is_periodic(axis) {
            true => [wrapped(first), wrapped(first + 1), wrapped(first + 2)],
            false => [first, first + 1, first + 2],
        }
    }

    #[inline(always)]
    fn weights<I: Isa>(self, isa: I, grid: &Grid, axis: Axis) -> Weights<I> {
        let (zero, spacing) = (Quad::new(isa, [0.0; 4]), grid.spacing[axis]);
        if !grid.has(axis) {
            let by_order = [Quad::new(isa, [1.0, 0.0, 0.0, 0.0]), zero, zero];
            return Weights { steps: zero, by_order, spoiling: 0.0 };
        }
        let (slope, bend, per_cell) =
            (Quad::new(isa, SLOPE), Quad::new(isa, BEND), zero.splat(spacing.recip()));
        Weights {
            steps: slope.scaled_add(2.0 * spacing, zero.splat(-self.offset * spacing)),
            by_order: [
                quadratic(isa, self.offset),
                bend.scaled_add(self.offset, slope) * per_cell,
                bend * per_cell * per_cell,
            ],
            spoiling: spacing * spacing * (1.0 / 6.0 - 0.5 * self.offset * self.offset),
        }
    }
}

impl Stencil {
    /// The interfaces that it reaches across, besides that on which its point lies.
    pub fn neighbours(&self) -> impl Iterator<Item = BodyId> {
        self.detours.iter().map(|detour| detour.body)
    }

    /// Those of each of its middles.
    #[inline(always)]
    pub(super) fn weights<I: Isa>(&self, isa: I, grid: &Grid) -> [[Weights<I>; 2]; 3] {
        by_axis(
            #[inline(always)]
            |a| [self.middles[a][0].weights(isa, grid, a), self.middles[a][1].weights(isa, grid, a)],
        )
    }
}

/// Of a pair for faces and centres along each axis, those of a site.
#[inline(always)]
pub fn of_site<T: Copy>(pairs: &[[T; 2]; 3], site: Site) -> [T; 3] {
    by_axis(
        #[inline(always)]
        |axis| pairs[axis][site.half_offset(axis) as usize],
    )
}

/// Part of a line along x, in half-nodes, that lies in the region around an interface, but for one run inside it.
#[derive(Clone, Default)]
struct Stretch {
    line: [i32; 2],
    all: Range<i32>,
    inside: Range<i32>,
}

impl Stretch {
    /// One bit for each of three nodes, from the half-node `x` on, that is not inside; if it has them all.
    #[inline(always)]
    fn outside(&self, line: [i32; 2], x: i32) -> Option<u32> {
        let is_inside =
            |x: i32| ((x - self.inside.start) as u32) < (self.inside.end - self.inside.start) as u32;
        let bit = |i: i32| u32::from(!is_inside(x + 2 * i)) << i;
        ((self.line == line) & (self.all.start <= x) & (x + 4 < self.all.end))
            .then(|| bit(0) | bit(1) | bit(2))
    }
}

/// The stretches that stencils have met, by the low bits of their lines. Neighbours meet the same ones.
const REMEMBERED: i32 = 32;

/// The interfaces as a stencil needs them.
pub struct Surroundings<'a> {
    pub grid: &'a Grid,
    pub regions: &'a Regions,
    pub nesting: &'a Nesting,
    pub cuts: Held<&'a Cut>,
}

impl Surroundings<'_> {
    /// The stencils for the flow of a region at some points, each in a cell that this rank owns. `own` is the
    /// region's interface, if the points lie on that.
    pub fn stencils(
        &self,
        points: impl Iterator<Item = (Vector, Node)>,
        region: RegionId,
        own: Option<BodyId>,
    ) -> Vec<Stencil> {
        let mut known = vec![Stretch::default(); REMEMBERED.pow(self.grid.dim() as u32 - 1) as usize];
        points.map(|(point, cell)| self.stencil(point, cell, region, own, &mut known)).collect()
    }

    fn stencil(
        &self,
        point: Vector,
        cell: Node,
        region: RegionId,
        own: Option<BodyId>,
        known: &mut [Stretch],
    ) -> Stencil {
        let (grid, middles) = (self.grid, by_axis(|axis| Middle::pair(self.grid, axis, point, cell)));
        let nodes = by_axis(|a| [middles[a][0].nodes(grid, a), middles[a][1].nodes(grid, a)]);
        let wraps = grid.axes().any(|a| {
            (0..2)
                .any(|k| nodes[a][k][0] != middles[a][k].node - 1 || nodes[a][k][2] != middles[a][k].node + 1)
        });
        let (mut outside, mut unsettled) = ([0; 4], [0u32; 4]);
        let half_nodes = |site: Site| {
            by_axis(|a| nodes[a][site.half_offset(a) as usize].map(|node| 2 * node + site.half_offset(a)))
        };
        for site in grid.sites() {
            let ([xs, ys, zs], mut bits) = (half_nodes(site), 0);
            for (k, &z) in zs[..if grid.dim() == 3 { 3 } else { 1 }].iter().enumerate() {
                for (j, &y) in ys.iter().enumerate() {
                    let stretch = &mut known[(y + REMEMBERED * z) as usize & (known.len() - 1)];
                    let row = stretch.outside([y, z], xs[0]).or_else(|| {
                        *stretch = self.stretch([y, z], xs[1], region, own);
                        stretch.outside([y, z], xs[0])
                    });
                    match row.filter(|_| !wraps) {
                        Some(row) => bits |= row << (9 * k + 3 * j),
                        None => unsettled[site.index()] |= 1 << (3 * k + j),
                    }
                }
            }
            outside[site.index()] = bits;
        }
        // The nodes of the other rows are looked up one by one.
        let (mut detours, mut nearby) = (Vec::new(), Vec::new());
        for site in grid.sites().filter(|site| unsettled[site.index()] != 0) {
            let [xs, ys, zs] = half_nodes(site);
            for row in (0..9).filter(|row| unsettled[site.index()] >> row & 1 == 1) {
                let runs = self.regions.on_line([0, ys[row % 3], zs[row / 3]]);
                for (i, x) in xs.into_iter().enumerate() {
                    let run = runs
                        .get(runs.partition_point(|run| run.nodes.end <= x))
                        .filter(|run| run.nodes.start <= x);
                    let (found, slot) = (run.map_or(FLUID, |run| run.region), [i, row % 3, row / 3]);
                    for (body, sign) in
                        (found != region).then(|| self.path(found, region)).into_iter().flatten()
                    {
                        if own == Some(body) {
                            outside[site.index()] |= 1 << (3 * row + i);
                            continue;
                        }
                        let cells = |a: Axis| slot[a] as f64 - 1.0 - of_site(&middles, site)[a].offset;
                        let node = point + vector(|a| cells(a) * grid.spacing[a]);
                        let detour =
                            |(anchors, position)| Detour { site, slot, body, sign, anchors, position };
                        detours.extend(self.nearest(&mut nearby, body, cell, node).map(detour));
                    }
                }
            }
        }
        Stencil { middles, outside, wraps, detours: detours.into() }
    }

    /// The longest stretch of a line about a half-node, or else an empty one.
    #[inline(never)]
    fn stretch(&self, line @ [y, z]: [i32; 2], x: i32, region: RegionId, own: Option<BodyId>) -> Stretch {
        let Some(around) = own.map(|body| self.nesting.around[body]) else { return Stretch::default() };
        let runs = self.regions.on_line([0, y, z]);
        // The run inside may lie on either side.
        let next = runs.partition_point(|run| run.nodes.end <= x);
        let own = (next.saturating_sub(1)..runs.len().min(next + 2)).find(|&k| runs[k].region == region);
        let (inside, [before, after]) =
            own.map_or((0..0, [next; 2]), |k| (runs[k].nodes.clone(), [k, k + 1]));
        let (lower, upper) = (before.checked_sub(1).map(|k| &runs[k]), runs.get(after));
        let all = match (around, own) {
            (FLUID, _) => lower.map_or(0, |run| run.nodes.end)..upper.map_or(i32::MAX, |run| run.nodes.start),
            (_, None) => upper.filter(|run| run.region == around).map_or(0..0, |run| run.nodes.clone()),
            (_, Some(_)) => {
                let lower = lower.filter(|run| run.region == around && run.nodes.end == inside.start);
                let upper = upper.filter(|run| run.region == around && run.nodes.start == inside.end);
                lower.map_or(inside.start, |run| run.nodes.start)
                    ..upper.map_or(inside.end, |run| run.nodes.end)
            }
        };
        Stretch { line, all, inside }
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
