//! From the loose triangles of a file to a closed surface whose triangles all face the same way.

use std::collections::HashMap;

use disjoint::DisjointSet;

use crate::grid::{Point, Vector};

/// The part of a mesh's size within which corners are one, and the width of a crack that does no harm.
const WELD: f64 = 1e-6;

pub struct Closed {
    pub points: Vec<Vector>,
    pub triangles: Vec<[usize; 3]>,
    /// Whether the triangles on each edge run along it as often one way as the other.
    pub is_oriented: bool,
}

/// The triangles on each edge, by its ends in order, and whether each runs that way.
type Edges = HashMap<[usize; 2], Vec<(usize, bool)>>;

fn edges(triangles: &[[usize; 3]]) -> Edges {
    let mut edges = Edges::new();
    for (number, &[a, b, c]) in triangles.iter().enumerate() {
        for [from, to] in [[a, b], [b, c], [c, a]] {
            edges.entry([from.min(to), from.max(to)]).or_default().push((number, from < to));
        }
    }
    edges
}

/// Gives corners that lie within `tolerance` of each other one number, and drops triangles that lose a corner so.
fn weld(corners: &[[Point; 3]], tolerance: f64) -> (Vec<Vector>, Vec<[usize; 3]>) {
    let (mut points, mut numbers) = (Vec::new(), HashMap::<[i64; 3], usize>::new());
    let mut number = |point: Point| {
        let key = |side: usize| {
            [0, 1, 2].map(|a| (point[a] / tolerance + [-0.25, 0.25][side >> a & 1]).round() as i64)
        };
        let own = point.map(|value| (value / tolerance).round() as i64);
        let known = numbers.get(&own).or_else(|| (0..8).find_map(|side| numbers.get(&key(side)))).copied();
        *numbers.entry(own).or_insert_with(|| {
            points.extend(known.is_none().then_some(Vector::from(point)));
            known.unwrap_or(points.len() - 1)
        })
    };
    let triangles =
        corners.iter().map(|corners| corners.map(&mut number)).filter(|[a, b, c]| a != b && b != c && c != a);
    let triangles = triangles.collect();
    (points, triangles)
}

impl Closed {
    /// Fails with the number of edges around holes, and a point on one.
    pub fn new(corners: &[[Point; 3]]) -> Result<Self, (usize, Vector)> {
        let all = corners.as_flattened().iter().map(|&point| Vector::from(point));
        let first = Vector::from(corners[0][0]);
        let size = all.map(|point| (point - first).amax()).fold(f64::MIN_POSITIVE, f64::max);
        let (points, triangles) = weld(corners, WELD * size);
        if triangles.is_empty() {
            return Err((3, first));
        }
        let mut mesh = Self { points, triangles, is_oriented: false };
        mesh.orient();
        let edges = edges(&mesh.triangles);
        let net = |uses: &Vec<(usize, bool)>| {
            uses.iter().map(|(_, is_forward)| if *is_forward { 1 } else { -1 }).sum::<i32>()
        };
        mesh.is_oriented = edges.values().all(|uses| net(uses) == 0 || uses.len() % 2 == 1);
        let mut open =
            Vec::from_iter(edges.iter().filter(|(_, uses)| uses.len() % 2 == 1).map(|(ends, _)| *ends));
        open.sort_unstable();
        match mesh.holes(&open, 10.0 * WELD * size)[..] {
            [] => Ok(mesh),
            ref holes @ [[from, to], ..] => Err((holes.len(), (mesh.points[from] + mesh.points[to]) / 2.0)),
        }
    }

    /// Turns each piece's triangles to agree with their neighbours, the way that most of its area faces.
    fn orient(&mut self) {
        // Triangle `k` as it is has the number `2 k`, and turned over the next.
        let mut sides = DisjointSet::with_len(2 * self.triangles.len());
        for uses in edges(&self.triangles).values() {
            if let [(a, one), (b, other)] = uses[..] {
                (0..2).for_each(|side| {
                    _ = sides.join(2 * a + side, 2 * b + (side ^ usize::from(one == other)))
                });
            }
        }
        let mut areas = vec![0.0; sides.len()];
        for (k, triangle) in self.triangles.iter().enumerate() {
            let [a, b, c] = triangle.map(|corner| self.points[corner]);
            areas[sides.root_of(2 * k)] += (b - a).cross(&(c - a)).norm() * (1.0 + 1e-9 / (1.0 + k as f64));
        }
        for (k, triangle) in self.triangles.iter_mut().enumerate() {
            if areas[sides.root_of(2 * k + 1)] > areas[sides.root_of(2 * k)] {
                triangle.reverse();
            }
        }
    }

    /// Of the edges with one side, those along which no others run. Where a corner lies on another triangle's edge,
    /// as exports from CAD often have it, they do.
    fn holes(&self, open: &[[usize; 2]], tolerance: f64) -> Vec<[usize; 2]> {
        let line = |ends: &[usize; 2]| ends.map(|end| Point::from(self.points[end]));
        let lines = open.iter().map(line).map(|[from, to]| rstar::primitives::Line::new(from, to));
        let tree = rstar::RTree::bulk_load(lines.collect());
        let is_alone = |&&[from, to]: &&[usize; 2]| {
            let point = self.points[from].lerp(&self.points[to], 0.43);
            tree.locate_within_distance(point.into(), tolerance * tolerance).count() < 2
        };
        open.iter().filter(is_alone).copied().collect()
    }
}
