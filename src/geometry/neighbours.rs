//! Which bodies are close or may soon meet, found without comparing all pairs.

use crate::grid::{Grid, Vector};
use crate::interface::BodyId;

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
    use crate::interface::PerBody;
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
