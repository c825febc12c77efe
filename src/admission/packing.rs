//! Random packings of bodies of any shape.
//!
//! Each body is a few balls that cover it. The bodies start as points at random places, and grow to their size while
//! overlapping balls push each other apart, as in Lubachevsky and Stillinger (1990) but with soft steps.

use nalgebra::{Quaternion, Rotation3, UnitQuaternion};
use oorandom::Rand64;

use super::obstacles::Obstacles;
use super::species::Species;
use crate::formula::figure;
use crate::geometry::Bins;
use crate::grid::{Grid, Matrix, Vector};

/// The gap that is wanted, and the least that will do, over a body's radius.
const GAP: [f64; 2] = [0.35, 0.05];
/// The part of the fluid that bodies fill with their gaps if they can, and that no random ones exceed, in 2D and 3D.
const FULLNESS: [[f64; 2]; 2] = [[0.72, 0.84], [0.56, 0.64]];
/// The steps in which bodies grow, the most that follow, and those in which the overlap must fall by a tenth.
const STEPS: [usize; 3] = [100, 6000, 100];
/// The gap that pushes aim at, over the one that will do. The approach would otherwise take for ever.
const AIM: f64 = 1.1;
/// How often a body that is stuck between obstacles is put elsewhere.
const RESCUES: usize = 20;
/// The part of its last move that a body repeats.
const MOMENTUM: f64 = 0.8;

#[derive(Clone, Copy)]
pub struct Pose {
    pub center: Vector,
    pub turn: Matrix,
}

fn any_turn(dim: usize, random: &mut Rand64) -> Matrix {
    let [share, first, second] = [(); 3].map(|()| random.rand_float());
    let [first, second] = [first, second].map(|part| std::f64::consts::TAU * part);
    let (a, b) = (share.sqrt(), (1.0 - share).sqrt());
    match dim {
        2 => Rotation3::new(Vector::z() * first).into(),
        _ => {
            let turn = Quaternion::new(a * first.cos(), a * first.sin(), b * second.cos(), b * second.sin());
            UnitQuaternion::new_normalize(turn).to_rotation_matrix().into()
        }
    }
}

struct Grain<'a> {
    species: &'a Species,
    pose: Pose,
    /// Its last shift and turn.
    moves: [Vector; 2],
    /// How far it reaches into the gap beside obstacles.
    intrusion: f64,
}

impl<'a> Grain<'a> {
    /// One at a random place where its largest ball has some gap.
    fn new(species: &'a Species, gap: f64, obstacles: &mut Obstacles, random: &mut Rand64) -> Option<Self> {
        let room = species.balls[0].1 + gap;
        let center = (0..100_000)
            .find_map(|_| Some(obstacles.any_point(random)).filter(|&it| obstacles.distance(it).0 > room))?;
        Some(Self {
            species,
            pose: Pose { center, turn: any_turn(obstacles.grid.dim(), random) },
            moves: Default::default(),
            intrusion: 0.0,
        })
    }
}

#[derive(Clone, Copy)]
struct Ball {
    grain: usize,
    center: Vector,
    radius: f64,
    gap: f64,
}

impl Ball {
    /// With half the gap that is aimed at.
    fn reach(&self) -> f64 {
        self.radius + AIM * self.gap / 2.0
    }
}

/// The pairs of balls that may meet before any has moved or grown by `skin`, each with the shift of the second.
#[derive(Default)]
struct Neighbours {
    balls: Vec<Ball>,
    skin: f64,
    pairs: Vec<(usize, usize, Vector)>,
}

impl Neighbours {
    fn update(&mut self, grid: &Grid, balls: &[Ball]) {
        let has_stayed = |(then, now): (&Ball, &Ball)| {
            (now.center - then.center).norm() + now.reach() - then.reach() < self.skin
        };
        if !self.balls.is_empty() && self.balls.iter().zip(balls).all(has_stayed) {
            return;
        }
        let widest = balls.iter().map(Ball::reach).fold(0.0, f64::max);
        let (skin, mut pairs) = (0.2 * widest, Vec::new());
        let bins = Bins::new(
            grid,
            2.0 * (widest + skin),
            balls.iter().enumerate().map(|(k, ball)| (ball.center, k)),
        );
        for (first, own) in balls.iter().enumerate() {
            for &second in bins.around(bins.of(own.center)).filter(|&&second| second > first) {
                let (other, apart) = (&balls[second], own.center - balls[second].center);
                let offset = grid.shortest(apart);
                let is_foreign = other.grain != own.grain || (apart - offset).norm() > own.radius;
                let is_near = offset.norm() < own.reach() + other.reach() + 2.0 * skin;
                pairs.extend((is_foreign && is_near).then_some((first, second, apart - offset)));
            }
        }
        *self = Self { balls: balls.to_vec(), skin, pairs };
    }
}

/// The sums over a grain's overlaps of their pushes, of the moments of those, and of one.
type Pushes = ([Vector; 2], f64);

/// Moves the grains, grown to some `size`, out of each other by a step. Returns the sum of the squared overlaps, and
/// whether each gap was already that `part` of a radius.
fn relax(
    grains: &mut [Grain],
    obstacles: &mut Obstacles,
    neighbours: &mut Neighbours,
    [size, part]: [f64; 2],
) -> (f64, bool) {
    let mut balls = Vec::new();
    for (grain, Grain { species, pose, .. }) in grains.iter().enumerate() {
        let gap = species.gap(part) * size;
        balls.extend(species.balls.iter().map(|&(arm, radius)| Ball {
            grain,
            center: pose.center + pose.turn * arm * size,
            radius: radius * size,
            gap,
        }));
    }
    let (mut pushes, mut energy, mut is_clear) = (vec![Pushes::default(); grains.len()], 0.0, true);
    let mut push = |ball: &Ball, width: f64, gap: f64, direction: Vector| {
        let (overlap, ([force, moment], count)) = (AIM * gap - width, &mut pushes[ball.grain]);
        if overlap > 0.0 {
            *moment += (ball.center - grains[ball.grain].pose.center).cross(&direction) * overlap;
            (*force, *count) = (*force + direction * overlap, *count + 1.0);
            (energy, is_clear) = (energy + overlap * overlap, is_clear && width >= gap);
        }
    };
    neighbours.update(&obstacles.grid, &balls);
    for &(first, second, shift) in &neighbours.pairs {
        let ([own, other], offset) =
            ([&balls[first], &balls[second]], balls[first].center - balls[second].center - shift);
        let (width, direction) =
            (offset.norm() - own.radius - other.radius, offset.try_normalize(0.0).unwrap_or_default());
        push(own, width, (own.gap + other.gap) / 2.0, direction);
        push(other, width, (own.gap + other.gap) / 2.0, -direction);
    }
    let mut intrusions = vec![0.0f64; grains.len()];
    for ball in &balls {
        for face in obstacles.grid.ends() {
            let (outward, depth) =
                (face.side.sign(), obstacles.grid.face_coordinate(face) - ball.center[face.axis]);
            push(ball, outward * depth - ball.radius, ball.gap, face.axis.unit() * -outward);
        }
        let (distance, slope) = obstacles.distance(ball.center);
        push(ball, distance - ball.radius, ball.gap, slope);
        intrusions[ball.grain] = intrusions[ball.grain].max(ball.gap + ball.radius - distance);
    }
    grains.iter_mut().zip(intrusions).for_each(|(grain, intrusion)| grain.intrusion = intrusion);
    for (Grain { species, pose, moves, .. }, ([force, moment], count)) in grains.iter_mut().zip(pushes) {
        let (gain, kept) = (0.5 / count.max(1.0), if count > 0.0 { MOMENTUM } else { 0.0 });
        let arm = species
            .balls
            .iter()
            .map(|(arm, _)| size * arm.norm())
            .fold(0.1 * size * species.radius, f64::max);
        *moves = [moves[0] * kept + force * gain, moves[1] * kept + moment * (gain / (arm * arm))];
        (pose.center, pose.turn) = (pose.center + moves[0], Rotation3::new(moves[1]) * pose.turn);
    }
    (energy, is_clear)
}

/// A packing with gaps of that part of a radius, if the steps lead to one.
fn attempt(species: &[Species], obstacles: &mut Obstacles, part: f64) -> Option<Vec<Pose>> {
    let (mut grains, mut random) = (Vec::new(), Rand64::new(0));
    for (number, species) in species.iter().enumerate() {
        random = Rand64::new_inc(species.seed.into(), number as u128);
        for _ in 0..species.count {
            grains.push(Grain::new(species, species.gap(part), obstacles, &mut random)?);
        }
    }
    let (mut earlier, mut neighbours, mut rescues) = (f64::INFINITY, Neighbours::default(), 0..RESCUES);
    for step in 1..STEPS[0] + STEPS[1] {
        let before = Vec::from_iter(grains.iter().map(|grain| grain.pose));
        let (energy, is_clear) =
            relax(&mut grains, obstacles, &mut neighbours, [(step as f64 / STEPS[0] as f64).min(1.0), part]);
        if step >= STEPS[0] && is_clear {
            let wrapped =
                |pose: Pose| Pose { center: obstacles.grid.wrap(pose.center.into()).into(), ..pose };
            return Some(before.into_iter().map(wrapped).collect());
        } else if step >= STEPS[0]
            && step % STEPS[2] == 0
            && energy > 0.9 * std::mem::replace(&mut earlier, energy)
        {
            let deepest = grains.iter().map(|grain| grain.intrusion).fold(0.0, f64::max);
            rescues.next().filter(|_| deepest > 0.0)?;
            for grain in grains.iter_mut().filter(|grain| grain.intrusion > deepest / 2.0) {
                *grain = Grain::new(grain.species, grain.species.gap(part), obstacles, &mut random)?;
            }
            earlier = f64::INFINITY;
        }
    }
    None
}

/// The poses of all bodies of each species in turn, or why there are none.
pub fn pack(species: &[Species], obstacles: &mut Obstacles) -> Result<Vec<Pose>, String> {
    let (dim, volume) = (obstacles.grid.dim() as i32, obstacles.fluid_volume());
    let filled = |swelling: &dyn Fn(&Species) -> f64| {
        species
            .iter()
            .map(|it| it.count as f64 * it.volume * (1.0 + swelling(it) / (2.0 * it.radius)).powi(dim))
            .sum::<f64>()
            / volume
    };
    let ([usual, most], with_gaps) = (FULLNESS[dim as usize - 2], |part: f64| filled(&|it| it.gap(part)));
    let parts =
        std::iter::successors(Some(GAP[0]), |part| Some(0.75 * part)).take_while(|&part| part >= GAP[1]);
    let mut parts = Vec::from_iter(
        parts.filter(|&part| with_gaps(part) <= if 0.75 * part < GAP[1] { most } else { usual }),
    );
    if species.iter().all(|it| it.gap.is_some()) {
        parts.truncate(1);
    }
    parts.into_iter().find_map(|part| attempt(species, obstacles, part)).ok_or_else(|| {
        let (count, fraction) = (species.iter().map(|it| it.count).sum::<usize>(), filled(&|_| 0.0));
        let advice = match species.iter().any(|it| it.gap.is_some()) {
            _ if fraction >= 1.0 => "",
            true => ", or a smaller gap, or list their centres in a file",
            false => ", or list their centres in a file",
        };
        format!(
            "no room was found for {count} copies{}, which would fill {}% of the fluid; use fewer or smaller ones{advice}",
            if species.len() > 1 { " of all the interfaces together" } else { "" },
            figure((1000.0 * fraction).round() / 10.0),
        )
    })
}
