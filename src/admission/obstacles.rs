//! What copies must keep clear of.

use oorandom::Rand64;
use rustc_hash::FxHashMap;

use crate::forms::{Pose, Union};
use crate::grid::{Grid, Node, Vector, by_axis, vector};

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
        let place = Vector::from(grid.wrap(point.into()));
        let cell = by_axis(|a| if grid.has(a) { grid.in_cells(a, place[a]).floor() as i32 } else { 0 });
        grid.interpolate(cell, place, |vertex| {
            *known.entry(vertex).or_insert_with(|| {
                let at = [grid.half_position(vertex.map(|index| 2 * index))];
                unions
                    .iter()
                    .map(|it| it.distances(grid, *reach, &Pose::default(), &at)[0])
                    .fold(*reach, f64::min)
            })
        })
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
