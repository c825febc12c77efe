//! The staggered grid, its split into slabs, and the fields that live on it.
//!
//! One code serves both dimensions: indices and points always have three entries, and in 2D the
//! third is zero.

mod field;
mod halo;
mod slabs;

use std::ops::Range;

pub use field::{Field, Fields, Layout};
pub use slabs::Slabs;

pub type Point = [f64; 3];
pub type Vector = nalgebra::Vector3<f64>;
pub type Matrix = nalgebra::Matrix3<f64>;

/// The global index of a node. Face `i` is the lower face of cell `i`.
pub type Node = [i32; 3];

/// Planes that a rank keeps of its neighbours on each side: the reach of quadratic interpolation.
pub const HALO: usize = 2;

pub const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

/// The condition on one face of the box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Face {
    /// The whole velocity is given.
    Wall,
    /// No flow through the face and no stress along it.
    Slip,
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
    pub faces: [[Face; 2]; 3],
}

/// Where in a cell a field lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    /// On the faces normal to an axis: that component of velocity.
    Face(usize),
    /// At the centre: pressure.
    Center,
}

impl Site {
    /// A slot in 0..4 for tables by site.
    pub fn index(self) -> usize {
        match self {
            Site::Face(axis) => axis,
            Site::Center => 3,
        }
    }

    /// Half-cells from a cell's lower corner to its node of this site, along an axis.
    pub fn half_offset(self, axis: usize) -> i32 {
        i32::from(self != Site::Face(axis))
    }
}

/// A domain as one rank sees it.
#[derive(Clone, Debug)]
pub struct Grid {
    pub domain: Domain,
    pub spacing: [f64; 3],
    pub slabs: Slabs,
    pub rank: usize,
    slab: Range<usize>,
}

impl Grid {
    pub fn new(domain: &Domain, rank: usize, ranks: usize) -> Self {
        let Domain { lower, upper, cells, .. } = domain;
        let slabs = Slabs::new(cells[domain.dim - 1], ranks);
        Self {
            domain: domain.clone(),
            spacing: std::array::from_fn(|a| (upper[a] - lower[a]) / cells[a] as f64),
            slab: slabs.of(rank),
            slabs,
            rank,
        }
    }

    pub fn dim(&self) -> usize {
        self.domain.dim
    }

    pub fn axes(&self) -> Range<usize> {
        0..self.dim()
    }

    /// The velocity sites, then the pressure's.
    pub fn sites(&self) -> impl Iterator<Item = Site> + Clone + use<> {
        self.axes().map(Site::Face).chain([Site::Center])
    }

    /// The axis that is split between ranks.
    pub fn slab_axis(&self) -> usize {
        self.dim() - 1
    }

    /// The planes of cells that this rank owns.
    pub fn slab(&self) -> Range<usize> {
        self.slab.clone()
    }

    pub fn cells(&self, axis: usize) -> usize {
        self.domain.cells[axis]
    }

    pub fn cell_count(&self) -> f64 {
        self.domain.cells.iter().map(|&n| n as f64).product()
    }

    pub fn cell_volume(&self) -> f64 {
        self.spacing[self.axes()].iter().product()
    }

    pub fn length(&self, axis: usize) -> f64 {
        self.domain.upper[axis] - self.domain.lower[axis]
    }

    pub fn is_periodic(&self, axis: usize) -> bool {
        self.domain.faces[axis][0] == Face::Periodic
    }

    pub fn coarsest_spacing(&self) -> f64 {
        self.spacing.into_iter().fold(0.0, f64::max)
    }

    pub fn finest_spacing(&self) -> f64 {
        self.spacing[self.axes()].iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// The coordinate that lies `half` half-cells from the lower face.
    #[inline]
    pub fn half_coordinate(&self, axis: usize, half: i32) -> f64 {
        self.domain.lower[axis] + self.spacing[axis] * (0.5 * f64::from(half))
    }

    #[inline]
    pub fn half_position(&self, half: Node) -> Vector {
        Vector::from_fn(|a, _| self.half_coordinate(a, half[a]))
    }

    /// A coordinate in cells from the lower face.
    pub fn in_cells(&self, axis: usize, coordinate: f64) -> f64 {
        (coordinate - self.domain.lower[axis]) / self.spacing[axis]
    }

    pub fn coordinate(&self, site: Site, axis: usize, index: i32) -> f64 {
        self.half_coordinate(axis, 2 * index + site.half_offset(axis))
    }

    pub fn position(&self, site: Site, node: Node) -> Point {
        std::array::from_fn(|a| self.coordinate(site, a, node[a]))
    }

    /// The x coordinates of a site's nodes in a row, the upper face included.
    pub fn row_coordinates(&self, site: Site) -> Vec<f64> {
        let count = self.cells(0) as i32 + 1 - site.half_offset(0);
        (0..count).map(|i| self.coordinate(site, 0, i)).collect()
    }

    /// The image of a point inside the box.
    pub fn wrap(&self, mut point: Point) -> Point {
        for a in self.axes().filter(|&a| self.is_periodic(a)) {
            let periods = ((point[a] - self.domain.lower[a]) / self.length(a)).floor();
            point[a] -= periods * self.length(a);
        }
        point
    }

    /// The shortest of a displacement's periodic images.
    pub fn shortest(&self, mut displacement: Vector) -> Vector {
        for a in self.axes().filter(|&a| self.is_periodic(a)) {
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
    #[inline]
    pub fn wrap_in_plane(&self, mut node: Node) -> Node {
        for a in 0..self.slab_axis() {
            let n = self.cells(a) as i32;
            if !(0..n).contains(&node[a]) && self.is_periodic(a) {
                node[a] = node[a].rem_euclid(n);
            }
        }
        node
    }

    pub fn owns(&self, cell: Node) -> bool {
        self.slab().contains(&(cell[self.slab_axis()] as usize))
    }

    /// The cells that this rank owns, by axis.
    pub fn owned(&self) -> [Range<i32>; 3] {
        std::array::from_fn(|a| {
            let range = if a == self.slab_axis() { self.slab() } else { 0..self.cells(a) };
            range.start as i32..range.end as i32
        })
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

    /// The first node of each row of cells that this rank owns.
    pub fn rows(&self) -> impl Iterator<Item = Node> + use<> {
        rows_of(self.owned())
    }

    /// A point as messages print it.
    pub fn describe(&self, point: impl Into<Point>) -> String {
        let point = point.into();
        let rounded = |a: usize| {
            let scale = self.length(a).log10().floor() as i32 - 5;
            let value = (point[a] / 10f64.powi(scale)).round();
            let value: f64 = format!("{value}e{scale}").parse().unwrap_or(point[a]);
            (value + 0.0).to_string()
        };
        format!("({})", self.axes().map(rounded).collect::<Vec<_>>().join(", "))
    }
}

/// The first node of each row along x of a block of nodes.
pub fn rows_of([x, y, z]: [Range<i32>; 3]) -> impl Iterator<Item = Node> + Clone {
    z.flat_map(move |k| y.clone().map(move |j| [x.start, j, k]))
}

/// Every node of a block, x fastest.
pub fn nodes_of(block: [Range<i32>; 3]) -> impl Iterator<Item = Node> + Clone {
    let x = block[0].clone();
    rows_of(block).flat_map(move |[_, j, k]| x.clone().map(move |i| [i, j, k]))
}

/// The node `steps` along an axis from another.
pub fn shifted(mut node: Node, axis: usize, steps: i32) -> Node {
    node[axis] += steps;
    node
}

/// The other two axes, the lower first.
pub fn tangents(normal: usize) -> [usize; 2] {
    [usize::from(normal == 0), 2 - usize::from(normal == 2)]
}

/// A face of the box as case files name it.
pub fn face_name(axis: usize, side: usize) -> String {
    format!("{}_{}", AXIS_NAMES[axis], ["lower", "upper"][side])
}

/// Evenly scattered points of the unit cube.
pub fn scatter(count: usize) -> impl Iterator<Item = Point> {
    let steps = [0.819_172_513_396_164, 0.671_043_606_703_789, 0.549_700_477_901_970];
    (1..=count).map(move |k| steps.map(|step| (k as f64 * step).fract()))
}
