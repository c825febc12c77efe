//! The flow at a point, as one region sees it.
//!
//! Each field is interpolated from its nearest 3×3×3 nodes. Those in other regions are first
//! carried across the interfaces in between, by the same Taylor series as in the corrections.

use super::{BodyId, Cut, Held, Jumps, Nesting, RegionId, Regions};
use crate::grid::{Axis, Fields, Grid, Matrix, Node, Site, Vector, by_axis, nodes_of, vector};
use crate::simd::{Isa, Quad, prefetch, prefetch_all, with_isa};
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

/// Along one axis, the middle of the three nearest nodes, as this rank numbers it, and the point's offset from
/// it in cells.
#[derive(Clone, Copy, Default)]
struct Middle {
    node: i32,
    offset: f64,
}

/// A node that lies across an interface on which the point does not.
struct Detour {
    site: Site,
    /// Which of the three along each axis.
    slot: [usize; 3],
    body: BodyId,
    sign: f64,
    anchors: Anchors,
    /// The node, in that interface's coordinates.
    position: Vector,
}

/// All that the geometry fixes of a trace.
pub struct Stencil {
    /// Along each axis, for the nodes on faces and for those at centres.
    middles: [[Middle; 2]; 3],
    /// By site, one bit for each node outside the interface that the point lies on, x fastest.
    outside: [u32; 4],
    detours: Box<[Detour]>,
}

impl Middle {
    fn pair(grid: &Grid, axis: Axis, point: Vector, cell: Node) -> [Self; 2] {
        if !grid.has(axis) {
            return [Self::default(); 2];
        }
        let (n, in_cells) = (grid.cells(axis) as i32, grid.in_cells(axis, point[axis]));
        let periods = ((in_cells - f64::from(cell[axis]) - 0.5) / f64::from(n)).round() as i32;
        [0, 1].map(|half| {
            let position = in_cells - 0.5 * f64::from(half);
            // Samples on grid lines lie midway between nodes, where round-off must not pick the side.
            let (below, beyond) = (position.floor() as i32, position - position.floor() - 0.5);
            let mut node = below + if beyond.abs() < 5e-7 { below & 1 } else { i32::from(beyond > 0.0) };
            if !grid.is_periodic(axis) {
                node = node.clamp(1, n - 1 - half);
            }
            Self { node: node - periods * n, offset: position - f64::from(node) }
        })
    }

    /// The three nodes, as this rank stores them. An axis that the box lacks has the first alone.
    #[inline(always)]
    fn nodes(self, grid: &Grid, axis: Axis) -> [i32; 3] {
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

    /// For each of the three: how far it is from the point, and its weights in the value and in the slope of the
    /// quadratic through them.
    #[inline(always)]
    fn weights<I: Isa>(self, isa: I, grid: &Grid, axis: Axis) -> [Quad<I>; 3] {
        let (zero, spacing) = (Quad::new(isa, [0.0; 4]), grid.spacing[axis]);
        if !grid.has(axis) {
            return [zero, Quad::new(isa, [1.0, 0.0, 0.0, 0.0]), zero];
        }
        let (slope, bend) = (Quad::new(isa, [-0.5, 0.0, 0.5, 0.0]), Quad::new(isa, [1.0, -2.0, 1.0, 0.0]));
        [
            slope.scaled_add(2.0 * spacing, zero.splat(-self.offset * spacing)),
            bend.scaled_add(0.5 * self.offset, slope)
                .scaled_add(self.offset, Quad::new(isa, [0.0, 1.0, 0.0, 0.0])),
            bend.scaled_add(self.offset, slope) * zero.splat(spacing.recip()),
        ]
    }
}

/// Of a pair for faces and centres along each axis, those of a site.
#[inline(always)]
fn of_site<T: Copy>(pairs: &[[T; 2]; 3], site: Site) -> [T; 3] {
    by_axis(
        #[inline(always)]
        |axis| pairs[axis][site.half_offset(axis) as usize],
    )
}

/// The interfaces as a stencil needs them.
pub struct Surroundings<'a> {
    pub grid: &'a Grid,
    pub regions: &'a Regions,
    pub nesting: &'a Nesting,
    pub cuts: Held<&'a Cut>,
}

impl Surroundings<'_> {
    /// The stencil for the flow of a region at a point in a cell that this rank owns. `own` is the region's
    /// interface, if the point lies on that.
    pub fn stencil(&self, point: Vector, cell: Node, region: RegionId, own: Option<BodyId>) -> Stencil {
        let (grid, around) = (self.grid, own.map_or(region, |body| self.nesting.around[body]));
        let middles = by_axis(|axis| Middle::pair(grid, axis, point, cell));
        let (mut outside, mut detours, mut nearby) = ([0; 4], Vec::new(), Vec::new());
        for site in grid.sites() {
            let middles = of_site(&middles, site);
            let [xs, ys, zs] =
                by_axis(|a| middles[a].nodes(grid, a).map(|node| 2 * node + site.half_offset(a)));
            for row in 0..if grid.dim() == 3 { 9 } else { 3 } {
                let found = self.regions.at_three([0, ys[row % 3], zs[row / 3]], xs);
                let bits = |region: RegionId| (0..3).map(|i| u32::from(found[i] == region) << i).sum::<u32>();
                outside[site.index()] |= (bits(around) & !bits(region)) << (3 * row);
                if bits(around) | bits(region) == 0b111 {
                    continue;
                }
                for i in (0..3).filter(|&i| found[i] != region && found[i] != around) {
                    let slot = [i, row % 3, row / 3];
                    let node =
                        point + vector(|a| (slot[a] as f64 - 1.0 - middles[a].offset) * grid.spacing[a]);
                    for (body, sign) in self.path(found[i], region) {
                        if own == Some(body) {
                            outside[site.index()] |= 1 << (3 * row + i);
                        } else if let Some((anchors, position)) = self.nearest(&mut nearby, body, cell, node)
                        {
                            detours.push(Detour { site, slot, body, sign, anchors, position });
                        }
                    }
                }
            }
        }
        Stencil { middles, outside, detours: detours.into() }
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

/// The flow on the grid, with the jumps of each interface at its anchors, or none where they are all zero.
#[derive(Clone, Copy)]
pub struct Tracer<'a> {
    pub grid: &'a Grid,
    pub fields: &'a Fields,
    pub jumps: &'a Held<&'a [Jumps]>,
    /// If not, the pressure and the gradient are left zero.
    pub wants_stress: bool,
}

/// How many stencils ahead memory is asked for.
const AHEAD: usize = 4;

/// Ones for the bits of a row.
const MASKS: [[f64; 4]; 8] = {
    let (mut masks, mut k) = ([[0.0; 4]; 8], 0);
    while k < 24 {
        (masks[k / 3][k % 3], k) = (((k / 3) >> (k % 3) & 1) as f64, k + 1);
    }
    masks
};

impl Tracer<'_> {
    /// The traces of some stencils. `own` gives the jumps at the point of each, if that lies on an interface.
    pub fn trace_all<'b>(
        &self,
        stencils: &[Stencil],
        own: impl Fn(usize) -> Option<&'b Jumps>,
        traces: &mut [Trace],
    ) {
        with_isa!(|isa| for (k, trace) in traces.iter_mut().enumerate() {
            if let Some(later) = stencils.get(k + AHEAD) {
                self.fetch(later);
                own(k + AHEAD).into_iter().for_each(prefetch_all);
            }
            match self.wants_stress {
                true => self.trace::<_, true>(isa, &stencils[k], own(k), trace),
                false => self.trace::<_, false>(isa, &stencils[k], own(k), trace),
            }
        })
    }

    /// Asks for the rows of a stencil, but for those past a periodic face. Most of a trace's time would go in
    /// waiting for them.
    #[inline(always)]
    fn fetch(&self, stencil: &Stencil) {
        for site in self.grid.sites().take(self.grid.dim() + usize::from(self.wants_stress)) {
            let (field, [x, y, z]) = (&self.fields[site], of_site(&stencil.middles, site));
            let (middle, [_, row, plane]) = (
                field.values().as_ptr().wrapping_add(field.layout.offset([x.node, y.node, z.node])),
                field.layout.strides,
            );
            for middle in [middle.wrapping_sub(plane), middle, middle.wrapping_add(plane)] {
                for address in [middle.wrapping_sub(row), middle, middle.wrapping_add(row)] {
                    prefetch(address);
                }
            }
        }
    }

    #[inline(always)]
    fn trace<I: Isa, const STRESS: bool>(
        &self,
        isa: I,
        stencil: &Stencil,
        own: Option<&Jumps>,
        trace: &mut Trace,
    ) {
        let (grid, middles) = (self.grid, &stencil.middles);
        let nodes = by_axis(
            #[inline(always)]
            |a| [middles[a][0].nodes(grid, a), middles[a][1].nodes(grid, a)],
        );
        let weights = by_axis(
            #[inline(always)]
            |a| [middles[a][0].weights(isa, grid, a), middles[a][1].weights(isa, grid, a)],
        );
        let mut add = |c: Axis, [value, slopes @ ..]: [f64; 4]| {
            trace.velocity[c] = value;
            (0..3).filter(|_| STRESS).for_each(|d| trace.gradient[(c as usize, d)] = slopes[d]);
        };
        // Written out, so that each site has its own code.
        add(Axis::X, self.at_site(isa, Site::Face(Axis::X), &nodes, &weights, stencil, own));
        add(Axis::Y, self.at_site(isa, Site::Face(Axis::Y), &nodes, &weights, stencil, own));
        if grid.dim() == 3 {
            add(Axis::Z, self.at_site(isa, Site::Face(Axis::Z), &nodes, &weights, stencil, own));
        }
        if STRESS {
            trace.pressure = self.at_site(isa, Site::Center, &nodes, &weights, stencil, own)[0];
        }
    }

    #[inline(always)]
    fn at_site<I: Isa>(
        &self,
        isa: I,
        site: Site,
        nodes: &[[[i32; 3]; 2]; 3],
        weights: &[[[Quad<I>; 3]; 2]; 3],
        stencil: &Stencil,
        own: Option<&Jumps>,
    ) -> [f64; 4] {
        let (own, weights) = (own.map(|own| (own, stencil.outside[site.index()])), of_site(weights, site));
        let mut sums = self.interpolate(isa, site, of_site(nodes, site), weights, own);
        for detour in stencil.detours.iter().filter(|it| it.site == site && !self.jumps[it.body].is_empty()) {
            let jump = detour.sign * detour.anchors.jump(self.jumps[detour.body], site, detour.position);
            let [[x, dx], [y, dy], [z, dz]] =
                by_axis(|a| [weights[a][1].values[detour.slot[a]], weights[a][2].values[detour.slot[a]]]);
            sums = [
                sums[0] + jump * x * y * z,
                sums[1] + jump * dx * y * z,
                sums[2] + jump * x * dy * z,
                sums[3] + jump * x * y * dz,
            ];
        }
        sums
    }

    /// The value and the gradient of one field, a row along x at a time. `own` has the jumps at the
    /// point, and the nodes that they are added to.
    #[inline(always)]
    fn interpolate<I: Isa>(
        &self,
        isa: I,
        site: Site,
        [xs, ys, zs]: [[i32; 3]; 3],
        [[x, by_x, x_slopes], [to_y, by_y, y_slopes], [to_z, by_z, z_slopes]]: [[Quad<I>; 3]; 3],
        own: Option<(&Jumps, u32)>,
    ) -> [f64; 4] {
        let (field, zero, is_whole) = (&self.fields[site], by_x.splat(0.0), xs[2] == xs[0] + 2);
        let ((value, [gx, gy, gz], &[xx, yy, zz, yz, xz, xy]), mut bits) = match own {
            Some((jumps, bits)) => (jumps.terms(site), bits),
            None => ((0.0, [0.0; 3], &[0.0; 6]), 0),
        };
        let stored = field.values();
        let on_axis = x.mul_add(x.scaled_add(xx, zero.splat(gx)), zero.splat(value));
        let [mut values, mut along_y, mut along_z] = [zero; 3];
        for k in 0..if self.grid.dim() == 3 { 3 } else { 1 } {
            let z = to_z.values[k];
            let in_plane = x.scaled_add(xz, zero.splat(gz + zz * z)).scaled_add(z, on_axis);
            let (y_slope, [mut plane, mut slopes]) = (x.scaled_add(xy, zero.splat(gy + yz * z)), [zero; 2]);
            for j in 0..3 {
                let (start, y) = (field.layout.offset([0, ys[j], zs[k]]), zero.splat(to_y.values[j]));
                let row = match stored.get(start + xs[0] as usize..start + xs[0] as usize + 4) {
                    Some(&[a, b, c, d]) if is_whole => [a, b, c, d],
                    _ => [
                        stored[start + xs[0] as usize],
                        stored[start + xs[1] as usize],
                        stored[start + xs[2] as usize],
                        0.0,
                    ],
                };
                let jump = y.scaled_add(yy, y_slope).mul_add(y, in_plane);
                let row = jump.mul_add(Quad::new(isa, MASKS[bits as usize & 7]), Quad::new(isa, row));
                (plane, slopes, bits) = (
                    row.scaled_add(by_y.values[j], plane),
                    row.scaled_add(y_slopes.values[j], slopes),
                    bits >> 3,
                );
            }
            values = plane.scaled_add(by_z.values[k], values);
            along_y = slopes.scaled_add(by_z.values[k], along_y);
            along_z = plane.scaled_add(z_slopes.values[k], along_z);
        }
        Quad::sums([values * by_x, values * x_slopes, along_y * by_x, along_z * by_x])
    }
}
