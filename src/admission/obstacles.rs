//! What copies must keep clear of.

use oorandom::Rand64;
use rustc_hash::FxHashMap;

use crate::forms::{Pose, Union};
use crate::grid::{Axis, Grid, Node, Vector, by_axis, nodes_of, vector};

/// All that does not move, by its distance at the vertices of a grid, as far as that has been asked.
pub struct Obstacles {
    pub grid: Grid,
    reach: f64,
    unions: Vec<Union>,
    known: FxHashMap<Node, f64>,
}

impl Obstacles {
    pub fn new(grid: Grid, reach: f64, unions: Vec<Union>) -> Self {
        Self { grid, reach, unions, known: FxHashMap::default() }
    }

    /// The distance of a point from the shapes, and its slope.
    pub fn distance(&mut self, point: Vector) -> (f64, Vector) {
        let Self { grid, reach, unions, known } = self;
        if unions.is_empty() {
            return (*reach, Vector::zeros());
        }
        let (place, mut sums) = (Vector::from(grid.wrap(point.into())), (0.0, Vector::zeros()));
        let cells = vector(|a| if grid.has(a) { grid.in_cells(a, place[a]) } else { 0.0 });
        for vertex in nodes_of(by_axis(|a| {
            cells[a].floor() as i32..cells[a].floor() as i32 + 1 + i32::from(grid.has(a))
        })) {
            let level = *known.entry(vertex).or_insert_with(|| {
                let at = [grid.half_position(vertex.map(|index| 2 * index))];
                unions
                    .iter()
                    .map(|it| it.distances(grid, *reach, &Pose::default(), &at)[0])
                    .fold(*reach, f64::min)
            });
            let away = vector(|a| cells[a] - f64::from(vertex[a]));
            let weights = away.map(|it| 1.0 - it.abs());
            let slope = |a: Axis| {
                a.tangents().map(|b| weights[b]).iter().product::<f64>()
                    * if away[a] < 0.0 { 1.0 } else { -1.0 }
            };
            sums.0 += level * weights.product();
            sums.1 += grid.axes().map(|a| a.unit() * (level * slope(a) / grid.spacing[a])).sum::<Vector>();
        }
        sums
    }

    pub fn any_point(&self, random: &mut Rand64) -> Vector {
        let grid = &self.grid;
        vector(
            |a| if grid.has(a) { grid.domain.lower[a] + random.rand_float() * grid.length(a) } else { 0.0 },
        )
    }

    pub fn fluid_volume(&mut self) -> f64 {
        let mut random = Rand64::new(0);
        let points = Vec::from_iter((0..2000).map(|_| self.any_point(&mut random)));
        points.into_iter().filter(|&point| self.distance(point).0 > 0.0).count() as f64 / 2000.0
            * self.grid.volume()
    }
}
