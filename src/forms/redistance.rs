//! From the voxels of an image to the distance from the surface that they show.
//!
//! The surface lies where the values cross zero between the centres of voxels. Those beside it get their distance from
//! the slope there, and the rest from the eikonal equation by fast sweeping (Zhao 2005), which is exact for a plane.

use crate::grid::{Axis, by_axis};

/// A block of voxels, x fastest.
pub struct Volume {
    pub values: Vec<f32>,
    pub size: [usize; 3],
    pub spacing: [f64; 3],
    /// Along an axis where it does not, its ends are mirrors.
    pub wraps: [bool; 3],
}

/// What a voxel keeps of its own value, at least, when it is smoothed: in a part or a gap one voxel thick, and elsewhere.
const KEPT: [f32; 2] = [0.5, 0.02];

impl Volume {
    /// For each index along each axis, the steps in the values to its two neighbours.
    fn steps(&self) -> [Vec<[isize; 2]>; 3] {
        by_axis(|axis| {
            let (count, stride) =
                (self.size[axis] as isize, self.size[..axis as usize].iter().product::<usize>() as isize);
            let within = |index: isize| {
                if self.wraps[axis] { index.rem_euclid(count) } else { index.clamp(0, count - 1) }
            };
            (0..count).map(|index| [-1, 1].map(|step| (within(index + step) - index) * stride)).collect()
        })
    }

    /// Gives `visit` the place of each voxel and those of its neighbours, backwards along the axes whose bits are set.
    fn sweep(&self, order: usize, mut visit: impl FnMut(usize, [[usize; 2]; 3])) {
        let ([x, y, z], steps) = (self.size, self.steps());
        let turned = |axis: usize, index: usize| {
            if order >> axis & 1 == 1 { self.size[axis] - 1 - index } else { index }
        };
        for (j, k) in (0..z).flat_map(|k| (0..y).map(move |j| (turned(1, j), turned(2, k)))) {
            for i in (0..x).map(|i| turned(0, i)) {
                let place = i + x * (j + y * k);
                visit(place, by_axis(|a| steps[a][[i, j, k][a]].map(|step| place.wrapping_add_signed(step))));
            }
        }
    }

    /// Takes the steps out of values that are all 1 or -1. No voxel changes its side, so nothing thin is lost.
    pub fn smooth(&mut self) {
        let (mut smooth, mut next) = (self.values.clone(), self.values.clone());
        for axis in Axis::ALL {
            self.sweep(0, |at, beside| {
                next[at] = 0.5 * smooth[at] + 0.25 * (smooth[beside[axis][0]] + smooth[beside[axis][1]])
            });
            std::mem::swap(&mut smooth, &mut next);
        }
        self.sweep(0, |at, beside| {
            let side = self.values[at];
            let is_thin = beside.iter().any(|pair| pair.iter().all(|&other| self.values[other] != side));
            smooth[at] = side * (side * smooth[at]).max(KEPT[usize::from(!is_thin)]);
        });
        self.values = smooth;
    }

    /// The distance of a voxel, if the surface passes between it and a neighbour.
    fn first_distance(&self, at: usize, beside: [[usize; 2]; 3]) -> Option<f32> {
        let own = self.values[at];
        let crosses = |other: usize| (self.values[other] < 0.0) != (own < 0.0);
        let slope = |axis: Axis| {
            let [below, above] = beside[axis];
            let across = [below, above]
                .into_iter()
                .filter(|&other| crosses(other))
                .map(|other| (self.values[other] - own).abs());
            let rise = across.reduce(f32::max).unwrap_or((self.values[above] - self.values[below]) / 2.0);
            f64::from(rise) / self.spacing[axis]
        };
        let norm = || by_axis(slope).iter().map(|slope| slope * slope).sum::<f64>().sqrt();
        beside
            .as_flattened()
            .iter()
            .any(|&other| crosses(other))
            .then(|| (f64::from(own.abs()) / norm()) as f32)
    }

    /// Replaces the values by distances of the same sign, up to `reach`.
    pub fn redistance(&mut self, reach: f32) {
        let (mut distances, mut is_fixed) = (vec![reach; self.values.len()], vec![false; self.values.len()]);
        self.sweep(0, |at, beside| {
            if let Some(distance) = self.first_distance(at, beside) {
                (distances[at], is_fixed[at]) = (distance, true);
            }
        });
        let (weights, orders) =
            (self.spacing.map(|spacing| spacing.powi(-2)), if self.size[2] > 1 { 8 } else { 4 });
        for order in (0..orders).cycle() {
            let mut is_idle = true;
            self.sweep(order, |at, beside| {
                let nearest = beside.map(|[below, above]| distances[below].min(distances[above]));
                if is_fixed[at] || nearest.iter().all(|&other| other >= distances[at]) {
                    return;
                }
                let found = upwind(by_axis(|a| (f64::from(nearest[a]), weights[a]))) as f32;
                is_idle &= found > distances[at] * (1.0 - 1e-6);
                distances[at] = distances[at].min(found);
            });
            if is_idle {
                break;
            }
        }
        self.values
            .iter_mut()
            .zip(distances)
            .for_each(|(value, distance)| *value = if *value < 0.0 { -distance } else { distance });
    }
}

/// The distance whose slope is one, given the least beside it along each axis, with the inverse square of the spacing.
fn upwind(mut neighbours: [(f64, f64); 3]) -> f64 {
    neighbours.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut distance, [mut a, mut b, mut c]) = (f64::INFINITY, [0.0, 0.0, -1.0]);
    for (other, weight) in neighbours {
        if other < distance {
            [a, b, c] = [a + weight, b + weight * other, c + weight * other * other];
            distance = (b + (b * b - a * c).max(0.0).sqrt()) / a;
        }
    }
    distance
}
