//! The staggered grid, its split into slabs, and the fields that live on it.
//!
//! One code serves both dimensions: indices and points always have three entries, and in 2D the
//! third is zero.

mod axis;
mod domain;
mod field;
mod halo;
mod nodes;
mod slabs;

use std::ops::Range;

pub use axis::{Axis, Face, Matrix, Point, Side, Vector, by_axis, vector};
pub use domain::{Boundary, Domain};
pub use field::{Field, Fields, Layout};
pub use nodes::{Node, Site, nodes_of, points_of, rows_of, scatter, shifted};
pub use slabs::{Slabs, running_sums, share};

/// Planes that a rank keeps of its neighbours on each side: the reach of quadratic interpolation.
pub const HALO: usize = 2;

/// A domain as one rank sees it.
#[derive(Clone, Debug)]
pub struct Grid {
    pub domain: Domain,
    pub spacing: [f64; 3],
    pub slabs: Slabs,
    pub rank: usize,
    slab: Range<usize>,
    /// Whether its fields have room to be transposed in place.
    pub is_transposable: bool,
}

impl Grid {
    /// On even slabs.
    pub fn new(domain: &Domain, rank: usize, ranks: usize) -> Self {
        Self::on_slabs(domain, rank, Slabs::even(domain.cells[domain.dim - 1], ranks))
    }

    pub fn on_slabs(domain: &Domain, rank: usize, slabs: Slabs) -> Self {
        let Domain { lower, upper, cells, .. } = domain;
        let spacing = by_axis(|a| (upper[a] - lower[a]) / cells[a] as f64);
        Self { domain: domain.clone(), spacing, slab: slabs.of(rank), slabs, rank, is_transposable: false }
    }

    pub fn transposable(self) -> Self {
        Self { is_transposable: true, ..self }
    }

    /// As another rank sees it.
    pub fn for_rank(&self, rank: usize) -> Self {
        Self { rank, slab: self.slabs.of(rank), ..self.clone() }
    }

    pub fn dim(&self) -> usize {
        self.domain.dim
    }

    pub fn axes(&self) -> impl DoubleEndedIterator<Item = Axis> + Clone + use<> {
        Axis::first(self.dim())
    }

    /// Whether an axis is one of the box's, as z is not in 2D.
    #[inline(always)]
    pub fn has(&self, axis: Axis) -> bool {
        axis <= self.slab_axis()
    }

    pub fn periodic_axes(&self) -> impl Iterator<Item = Axis> + Clone {
        self.axes().filter(|&axis| self.is_periodic(axis))
    }

    pub fn faces(&self) -> impl Iterator<Item = Face> + Clone + use<> {
        self.axes().flat_map(|axis| Side::BOTH.map(|side| Face { axis, side }))
    }

    /// Those that are not periodic.
    pub fn ends(&self) -> impl Iterator<Item = Face> + Clone {
        self.faces().filter(|face| !self.is_periodic(face.axis))
    }

    /// Whether the cells' faces with an index along an axis lie on one of those.
    #[inline(always)]
    pub fn is_at_end(&self, axis: Axis, index: i32) -> bool {
        !self.is_periodic(axis) && index % self.cells(axis) as i32 == 0
    }

    /// The index of the layer of cells that is `depth` cells from a face.
    #[inline(always)]
    pub fn layer_index(&self, Face { axis, side }: Face, depth: i32) -> i32 {
        [depth, self.cells(axis) as i32 - 1 - depth][side]
    }

    /// A node and all that touch it.
    pub fn around(&self, node: Node) -> impl Iterator<Item = Node> + use<> {
        nodes_of(by_axis(|a| if self.has(a) { node[a] - 1..node[a] + 2 } else { 0..1 }))
    }

    pub fn boundary(&self, face: Face) -> Boundary {
        self.domain.boundaries[face.axis][face.side]
    }

    pub fn walls(&self) -> impl Iterator<Item = Face> {
        self.faces().filter(|&face| self.boundary(face) == Boundary::Wall)
    }

    /// Whether the lower and the upper face along an axis are open.
    #[inline]
    pub fn open_ends(&self, axis: Axis) -> [bool; 2] {
        self.domain.boundaries[axis].map(|boundary| boundary == Boundary::Open)
    }

    pub fn open_faces(&self) -> impl Iterator<Item = Face> {
        self.faces().filter(|&face| self.boundary(face) == Boundary::Open)
    }

    /// The axes along which the fluid could stream uniformly, were it not for walls.
    pub fn through_axes(&self) -> impl Iterator<Item = Axis> {
        self.axes().filter(|&axis| {
            (self.is_periodic(axis) || self.open_ends(axis) == [true; 2])
                && self.open_faces().all(|face| face.axis == axis)
        })
    }

    /// The most unknowns along an axis: one for each cell, and one on the upper face if that is open.
    pub fn slots(&self, axis: Axis) -> usize {
        self.cells(axis) + usize::from(self.open_ends(axis)[Side::Upper])
    }

    /// The coordinate of a face along its axis.
    pub fn face_coordinate(&self, face: Face) -> f64 {
        [self.domain.lower, self.domain.upper][face.side][face.axis]
    }

    /// The velocity sites, then the pressure's.
    pub fn sites(&self) -> impl Iterator<Item = Site> + Clone + use<> {
        self.axes().map(Site::Face).chain([Site::Center])
    }

    /// The axis that is split between ranks.
    #[inline(always)]
    pub fn slab_axis(&self) -> Axis {
        if self.dim() == 2 { Axis::Y } else { Axis::Z }
    }

    /// The planes of cells that this rank owns.
    pub fn slab(&self) -> Range<usize> {
        self.slab.clone()
    }

    pub fn cells(&self, axis: Axis) -> usize {
        self.domain.cells[axis]
    }

    pub fn cell_count(&self) -> f64 {
        self.domain.cells.iter().map(|&n| n as f64).product()
    }

    pub fn cell_volume(&self) -> f64 {
        self.spacing[..self.dim()].iter().product()
    }

    pub fn volume(&self) -> f64 {
        self.cell_count() * self.cell_volume()
    }

    pub fn length(&self, axis: Axis) -> f64 {
        self.domain.upper[axis] - self.domain.lower[axis]
    }

    pub fn is_periodic(&self, axis: Axis) -> bool {
        self.domain.boundaries[axis][0] == Boundary::Periodic
    }

    pub fn coarsest_spacing(&self) -> f64 {
        self.spacing.into_iter().fold(0.0, f64::max)
    }

    pub fn finest_spacing(&self) -> f64 {
        self.spacing[..self.dim()].iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// The coordinate that lies `half` half-cells from the lower face.
    #[inline]
    pub fn half_coordinate(&self, axis: Axis, half: i32) -> f64 {
        self.domain.lower[axis] + self.spacing[axis] * (0.5 * f64::from(half))
    }

    #[inline]
    pub fn half_position(&self, half: Node) -> Vector {
        vector(|a| self.half_coordinate(a, half[a]))
    }

    /// A coordinate in cells from the lower face.
    pub fn in_cells(&self, axis: Axis, coordinate: f64) -> f64 {
        (coordinate - self.domain.lower[axis]) / self.spacing[axis]
    }

    pub fn coordinate(&self, site: Site, axis: Axis, index: i32) -> f64 {
        self.half_coordinate(axis, 2 * index + site.half_offset(axis))
    }

    pub fn position(&self, site: Site, node: Node) -> Point {
        by_axis(|a| self.coordinate(site, a, node[a]))
    }

    /// The x coordinates of a site's nodes in a row, the upper face included, moved by `shift`.
    pub fn row_coordinates(&self, site: Site, shift: f64) -> Vec<f64> {
        let count = self.cells(Axis::X) as i32 + 1 - site.half_offset(Axis::X);
        (0..count).map(|i| self.coordinate(site, Axis::X, i) + shift).collect()
    }

    /// The image of a point inside the box.
    pub fn wrap(&self, mut point: Point) -> Point {
        for a in self.periodic_axes() {
            let periods = ((point[a] - self.domain.lower[a]) / self.length(a)).floor();
            point[a] -= periods * self.length(a);
        }
        point
    }

    /// The periodic images of a point that lie within a box.
    pub fn images_within(&self, point: Vector, [lower, upper]: [Vector; 2]) -> impl Iterator<Item = Vector> {
        let periods = |a: Axis| {
            let [first, last] = [lower, upper].map(|corner| (corner[a] - point[a]) / self.length(a));
            if self.is_periodic(a) { first.ceil() as i32..last.floor() as i32 + 1 } else { 0..1 }
        };
        let images =
            nodes_of(by_axis(periods)).map(move |n| point + vector(|a| f64::from(n[a]) * self.length(a)));
        images.filter(move |image| self.axes().all(|a| (lower[a]..=upper[a]).contains(&image[a])))
    }

    /// The shortest of a displacement's periodic images.
    pub fn shortest(&self, mut displacement: Vector) -> Vector {
        for a in self.periodic_axes() {
            displacement[a] -= (displacement[a] / self.length(a)).round() * self.length(a);
        }
        displacement
    }

    /// The cell of the box that holds a point or its periodic image.
    pub fn cell_of(&self, point: Vector) -> Node {
        let mut cell = [0; 3];
        for a in self.axes() {
            let (index, n) = (self.in_cells(a, point[a]).floor() as i32, self.cells(a) as i32);
            cell[a] = if self.is_periodic(a) { index.rem_euclid(n) } else { index.clamp(0, n - 1) };
        }
        cell
    }

    /// Where this rank stores a node that may lie past a periodic face. Along the slab axis the
    /// halo holds such nodes.
    #[inline(always)]
    pub fn wrap_in_plane(&self, mut node: Node) -> Node {
        for a in Axis::first(self.dim() - 1) {
            let n = self.cells(a) as i32;
            if !(0..n).contains(&node[a]) && self.is_periodic(a) {
                node[a] = node[a].rem_euclid(n);
            }
        }
        node
    }

    /// The image in the box of a node that may lie past a periodic face.
    pub fn wrap_node(&self, node: Node) -> Node {
        by_axis(|a| if self.is_periodic(a) { node[a].rem_euclid(self.cells(a) as i32) } else { node[a] })
    }

    pub fn owns(&self, cell: Node) -> bool {
        self.slab().contains(&(cell[self.slab_axis()] as usize))
    }

    /// The cells that this rank owns, by axis.
    pub fn owned(&self) -> [Range<i32>; 3] {
        by_axis(|a| {
            let range = if a == self.slab_axis() { self.slab() } else { 0..self.cells(a) };
            range.start as i32..range.end as i32
        })
    }

    /// Those of its cells that have this index along an axis.
    pub fn owned_layer(&self, axis: Axis, index: i32) -> [Range<i32>; 3] {
        let mut block = self.owned();
        block[axis] = if block[axis].contains(&index) { index..index + 1 } else { 0..0 };
        block
    }

    /// The nodes of a site that this rank owns, with those on the upper face of the box.
    pub fn owned_with_upper_face(&self, site: Site) -> [Range<i32>; 3] {
        let mut owned = self.owned();
        if let Site::Face(a) = site
            && !owned[a].is_empty()
            && owned[a].end == self.cells(a) as i32
        {
            owned[a].end += 1;
        }
        owned
    }

    /// The same without those on an upper face that is not open.
    pub fn owned_slots(&self, site: Site) -> [Range<i32>; 3] {
        let is_open = matches!(site, Site::Face(axis) if self.open_ends(axis)[Side::Upper]);
        if is_open { self.owned_with_upper_face(site) } else { self.owned() }
    }

    /// Those of them in the layer that is `depth` cells from a face.
    pub fn owned_beside(&self, site: Site, face: Face, depth: i32) -> [Range<i32>; 3] {
        let mut layer = self.owned_slots(site);
        layer[face.axis] = self.owned_layer(face.axis, self.layer_index(face, depth))[face.axis].clone();
        layer
    }

    /// This rank's nodes of the normal velocity on a face.
    pub fn owned_on(&self, face @ Face { axis, side }: Face) -> [Range<i32>; 3] {
        let mut block = self.owned_layer(axis, self.layer_index(face, 0));
        block[axis] = block[axis].start + side as i32..block[axis].end + side as i32;
        block
    }

    /// The first node of each row of cells that this rank owns.
    pub fn rows(&self) -> impl Iterator<Item = Node> + use<> {
        rows_of(self.owned())
    }

    /// A point as messages print it.
    pub fn describe(&self, point: impl Into<Point>) -> String {
        let point = point.into();
        let rounded = |a: Axis| {
            let scale = self.length(a).log10().floor() as i32 - 5;
            let value = (point[a] / 10f64.powi(scale)).round();
            let value: f64 = format!("{value}e{scale}").parse().unwrap_or(point[a]);
            (value + 0.0).to_string()
        };
        format!("({})", self.axes().map(rounded).collect::<Vec<_>>().join(", "))
    }

    /// The value and the slope at a point of what is given `at` the vertices of its cell, and is linear along each axis.
    pub fn interpolate(&self, cell: Node, point: Vector, mut at: impl FnMut(Node) -> f64) -> (f64, Vector) {
        let offset = self.shortest(point - Vector::from(self.position(Site::Center, cell)));
        let vertices = nodes_of(by_axis(|a| cell[a]..cell[a] + 1 + i32::from(self.has(a))));
        vertices.fold((0.0, Vector::zeros()), |(sum, slope), vertex| {
            let side = |a: Axis| f64::from(2 * (vertex[a] - cell[a]) - 1) / self.spacing[a];
            let weights = by_axis(|a| if self.has(a) { 0.5 + side(a) * offset[a] } else { 1.0 });
            let rise = vector(|a| {
                if self.has(a) {
                    side(a) * a.tangents().map(|b| weights[b]).iter().product::<f64>()
                } else {
                    0.0
                }
            });
            let value = at(vertex);
            (sum + value * weights.iter().product::<f64>(), slope + rise * value)
        })
    }
}
