//! Which bodies are close or may soon meet, found without comparing all pairs.

use std::collections::BTreeSet;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::grid::{Grid, Point, Vector, by_axis, nodes_of, vector};
use crate::interface::{BodyId, Held, PerBody};
use crate::parallel::World;
use crate::surface::Surface;

/// A ball that holds some points, and one that holds their velocities.
#[derive(Clone, Copy, Debug)]
pub struct Ball {
    pub center: Vector,
    pub radius: f64,
    pub velocity: Vector,
    pub spread: f64,
}

impl Ball {
    /// At any positive rate, such a ball nears just those that it overlaps.
    pub fn at_rest(center: Vector, radius: f64) -> Self {
        Self { center, radius, velocity: Vector::zeros(), spread: 0.0 }
    }

    /// The one at rest about a centre that holds a surface's markers, with a margin.
    pub fn holding(surface: &Surface, center: Vector, margin: f64) -> Self {
        let squares = surface.markers.iter().map(|it| (it.at.point - center).norm_squared());
        Self::at_rest(center, squares.fold(0.0, f64::max).sqrt() + margin)
    }

    /// The shifts by whole periods that give the images of another which it nears, out to those beside the nearest.
    pub fn shifts(&self, other: &Self, grid: &Grid, least: f64) -> impl Iterator<Item = Vector> {
        let apart = grid.shortest(other.center - self.center);
        let periods = nodes_of(by_axis(|axis| if grid.is_periodic(axis) { -1..2 } else { 0..1 }));
        let images = periods.map(move |periods| apart + vector(|a| f64::from(periods[a]) * grid.length(a)));
        images
            .filter(move |&apart| self.nears(other, apart, least))
            .map(|apart| self.center + apart - other.center)
    }

    /// Whether the gap to another, whose centre is `apart` from this one's, may close at more than the rate `least`.
    pub fn nears(&self, other: &Self, apart: Vector, least: f64) -> bool {
        let speed = (other.velocity - self.velocity).norm() + (self.spread + other.spread);
        speed > least * (apart.norm() - (self.radius + other.radius))
    }

    /// One that holds some others, with room for round-off.
    fn around(balls: &[(BodyId, Self)]) -> Self {
        let mean = |part: fn(&Self) -> Vector| {
            balls.iter().map(|(_, it)| part(it)).sum::<Vector>() / balls.len() as f64
        };
        let most =
            |size: &dyn Fn(&Self) -> f64| balls.iter().map(|(_, it)| 1.001 * size(it)).fold(0.0, f64::max);
        let (center, velocity) = (mean(|it| it.center), mean(|it| it.velocity));
        let radius = most(&|it| (it.center - center).norm() + it.radius);
        Self { center, radius, velocity, spread: most(&|it| (it.velocity - velocity).norm() + it.spread) }
    }
}

/// The pairs of bodies whose balls near each other. The owner of the later one looks at each pair.
pub struct Meeting<T> {
    pub balls: PerBody<Ball>,
    /// Those that each of this rank's bodies nears, of all before it.
    pub earlier: Held<Vec<BodyId>>,
    /// What the owners of those have sent, unless they are this rank.
    pub parcels: Held<T>,
}

impl<T: Serialize + DeserializeOwned> Meeting<T> {
    /// Each rank gives the balls of the bodies that it owns, of `count` in all. Collective.
    pub fn new(
        grid: &Grid,
        world: &World,
        count: usize,
        own: &Held<Ball>,
        least: f64,
        pack: impl Fn(BodyId) -> T,
    ) -> Self {
        let entries =
            own.map(|_, it| [it.center.into(), it.velocity.into(), [it.radius, it.spread, grid.rank as f64]]);
        let entries: PerBody<[Point; 3]> = world.directory(count, &entries);
        let ball = |&[center, velocity, [radius, spread, _]]: &[Point; 3]| Ball {
            center: center.into(),
            radius,
            velocity: velocity.into(),
            spread,
        };
        let (balls, owner): (PerBody<Ball>, _) =
            (entries.iter().map(ball).collect(), |id: BodyId| entries[id][2][2] as usize);
        let tree = Tree::new(balls.iter_enumerated());
        let mut found = own
            .par_map(|id, _| tree.as_ref().map_or_else(Vec::new, |it| it.neared_by(grid, &balls[id], least)));
        let pairs = || found.iter().flat_map(|(id, found)| found.iter().map(move |&other| (id, other)));
        let letters: BTreeSet<_> =
            pairs().filter(|(id, other)| id < other).map(|(id, other)| (owner(other), id)).collect();
        let letters =
            letters.into_iter().filter(|(to, _)| *to != grid.rank).map(|(to, id)| (to, (id, pack(id))));
        let senders = pairs().filter(|(id, other)| other < id).map(|(_, other)| owner(other));
        let parcels = world.post_items(letters, senders).into_iter().collect();
        found.iter_mut().for_each(|(id, found)| found.retain(|&other| other < id));
        Self { balls, earlier: found, parcels }
    }
}

/// Balls within balls. Whatever nears one of them nears all those around it.
pub struct Tree {
    ball: Ball,
    contents: Contents,
}

enum Contents {
    Body(BodyId),
    Halves(Box<[Tree; 2]>),
}

impl Tree {
    pub fn new<'a>(balls: impl Iterator<Item = (BodyId, &'a Ball)>) -> Option<Self> {
        let mut balls: Vec<_> = balls.map(|(id, ball)| (id, *ball)).collect();
        (!balls.is_empty()).then(|| Self::of(&mut balls))
    }

    fn of(balls: &mut [(BodyId, Ball)]) -> Self {
        if let [(id, ball)] = *balls {
            return Self { ball, contents: Contents::Body(id) };
        }
        let (ball, half) = (Ball::around(balls), balls.len() / 2);
        let longest = balls.iter().map(|(_, it)| (it.center - ball.center).abs()).sum::<Vector>().imax();
        balls.select_nth_unstable_by(half, |a, b| a.1.center[longest].total_cmp(&b.1.center[longest]));
        let (lower, upper) = balls.split_at_mut(half);
        Self { ball, contents: Contents::Halves(Box::new([Self::of(lower), Self::of(upper)])) }
    }

    /// The bodies that a ball nears, across periodic faces too.
    pub fn neared_by(&self, grid: &Grid, ball: &Ball, least: f64) -> Vec<BodyId> {
        let mut found = Vec::new();
        self.search(grid, ball, least, &mut found);
        found
    }

    fn search(&self, grid: &Grid, ball: &Ball, least: f64, found: &mut Vec<BodyId>) {
        match &self.contents {
            _ if !ball.nears(&self.ball, grid.shortest(self.ball.center - ball.center), least) => {}
            Contents::Body(id) => found.push(*id),
            Contents::Halves(halves) => halves.iter().for_each(|half| half.search(grid, ball, least, found)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Boundary::{Periodic, Wall};
    use crate::testing::{domain, noise};

    #[test]
    fn the_tree_finds_what_comparing_all_pairs_does() {
        let (grid, mut random) =
            (Grid::new(&domain(&[8; 3], &[[Periodic; 2], [Wall; 2], [Periodic; 2]]), 0, 1), noise(3));
        let ball = |_| {
            let center = Vector::from_fn(|_, _| 1.5 * random());
            Ball {
                center,
                radius: 0.1 + 0.05 * random(),
                velocity: Vector::x() * center.y,
                spread: 0.1 + 0.1 * random(),
            }
        };
        let balls: PerBody<Ball> = (0..500).map(ball).collect();
        let (tree, mut pairs) = (Tree::new(balls.iter_enumerated()).unwrap(), 0);
        for ball in &balls {
            let mut found = tree.neared_by(&grid, ball, 2.0);
            found.sort_unstable();
            let nears =
                |id: &BodyId| balls[*id].nears(ball, grid.shortest(ball.center - balls[*id].center), 2.0);
            assert!(balls.keys().filter(nears).eq(found.iter().copied()));
            pairs += found.len();
        }
        assert!((1000..25_000).contains(&pairs), "{pairs}");
    }
}
