//! New markers for the same surface, evenly spaced.
//!
//! A series has its shortest waves where the markers crowd, and the grid answers waves shorter than a
//! few cells with noise. Here the position is composed with a smooth map of the unit sphere onto
//! itself, so the new markers lie on the old surface exactly, and only the new fit's tail is lost.
//!
//! Even means equal arclength along a curve, which is found directly. In 3D it means rings square to the meridians and equally
//! far apart, each with its markers equally far apart. The poles go to the ends of a long surface,
//! whose rings then need few waves. The departure from that is a strain, which the map relaxes as an
//! elastic sheet would: it moves by the inverse Laplacian of the strain's divergence.

use std::f64::consts::TAU;

use nalgebra::Rotation3;

use super::{Harmonics, Resolution, Series, Surface};
use crate::grid::{Matrix, Vector, running_sums};
use crate::simd::{largest_magnitude, range};

/// The distortion at which the markers count as even.
const EVEN: f64 = 0.08;

/// The most strain that one iteration takes out. At 1 it would fold the map.
const STRIDE: f64 = 0.4;

/// The least degree by which a smooth map has faded. A coarse surface needs all of its own to come out even.
const FADED: usize = 48;

/// What a respacing may do to the finest details.
#[derive(Clone, Copy, PartialEq)]
pub enum Respacing {
    Even,
    /// Even, by a map without the slight kinks that the others have at the poles. Bending would feel those.
    Smooth,
    /// Even over some ten cells. Markers stay crowded at a tip, which keeps it sharp.
    Broad,
    /// Even, with the shortest waves damped, which blunts a tip.
    Blunt,
}

impl Surface {
    /// How far a marker moves for a radian along its meridian, or its curve, and along its ring.
    fn speeds(&self) -> [Vec<f64>; 2] {
        let speeds = |index: usize| self.tangents(index).map(|tangent| tangent.norm());
        let (down, east): (Vec<f64>, Vec<f64>) = (0..self.markers.len()).map(speeds).map(Into::into).unzip();
        if self.dim() == 2 { [east, down] } else { [down, east] }
    }

    /// The resolution that suits it, on cells of some size, if its markers are about evenly spaced.
    pub fn even_resolution(&self, spacing: f64) -> Resolution {
        let [along, across] = self.speeds();
        Resolution::even(
            self.dim(),
            [mean(&along) / spacing, largest_magnitude(&along) / spacing],
            largest_magnitude(&across) / spacing,
        )
    }

    /// At each marker: the logarithms of its spacing along the meridian and the ring, over the even
    /// ones, and the shear between them.
    fn strains(&self, manner: Respacing) -> Vec<[f64; 3]> {
        let ([along, across], Resolution { around, degree, .. }) = (self.speeds(), self.resolution());
        let relative = |speeds: &[f64], count: usize| {
            let means: Vec<f64> = speeds.chunks(count).map(mean).collect();
            let mut ratios: Vec<f64> = (0..speeds.len()).map(|k| speeds[k] / means[k / count]).collect();
            if manner == Respacing::Broad {
                let smooth = self.fit(&ratios).filtered(|l| fading(l, degree));
                ratios = self.evaluate(&smooth)[0].iter().map(|jet| jet.value.max(1e-3)).collect();
            }
            ratios
        };
        let (along, across) = (relative(&along, along.len()), relative(&across, around));
        let strain = |k: usize| {
            let ([down, east], (sine, _)) = (self.tangents(k), self.harmonics.measure(k));
            let shear = down.dot(&east) * sine / ((down * sine).norm_squared() + east.norm_squared());
            [along[k].ln(), across[k].ln(), shear]
        };
        (0..self.markers.len()).map(strain).collect()
    }

    /// About the logarithm of the largest spacing over the smallest, in any one direction.
    pub fn distortion(&self, manner: Respacing) -> f64 {
        distortion(&self.strains(manner))
    }

    /// The turn of the unit sphere that brings the poles to the ends of a long surface, or to the
    /// middles of the faces of a flat one.
    fn pole_turn(&self) -> Rotation3<f64> {
        let Resolution { degree, order, .. } = self.resolution();
        if self.dim() == 2 || 3 * order <= 2 * degree {
            return Rotation3::identity();
        }

        let axes = self.position.linear_part().svd(false, true);
        let (sizes, rows) = (axes.singular_values, axes.v_t.unwrap_or_else(Matrix::identity));
        let pole = rows.row(if sizes[0] * sizes[2] > 0.5 * sizes[1].powi(2) { 0 } else { 2 }).transpose();
        Rotation3::rotation_between(&Vector::z(), &(pole * 1f64.copysign(pole.z))).unwrap_or_default()
    }

    /// The same surface and fields on new markers, at the full degree of a resolution that suits cells of
    /// some size.
    pub fn respaced(&self, spacing: f64, manner: Respacing) -> Self {
        let (sphere, directions) = if self.dim() == 2 && matches!(manner, Respacing::Even | Respacing::Smooth)
        {
            let cells = self.area() / TAU / spacing;
            let circle = unit_sphere(2, Resolution::even(2, [cells; 2], 0.0));
            let ends = self.equal_arcs(circle.markers.len());
            (circle, ends)
        } else {
            let (sphere, map) = self.even_map(spacing, manner);
            let sphere = unit_sphere(self.dim(), self.composed(&sphere, &map).even_resolution(spacing));
            let images = sphere.images(&map);
            (sphere, images)
        };
        let (wanted, resample) = (sphere.resolution(), |series: &Series| match series.terms.is_empty() {
            true => Series::default(),
            false => series.resampled(self.resolution().order, &sphere.harmonics, &directions),
        });
        let mut position = resample(&self.position);
        if manner == Respacing::Blunt {
            let damping = |l: usize| (-5.0 * (l as f64 / wanted.degree as f64).powi(6)).exp();
            position = position.filtered(damping);
        }
        let mut surface = Self::new(wanted, position);
        surface.fields = self.fields.iter().map(resample).collect();
        surface
    }

    /// The directions of the points that divide a curve into arcs of equal length.
    fn equal_arcs(&self, count: usize) -> Vec<Vector> {
        let around = 4 * self.markers.len();
        let fine = Self::new(Resolution { around, ..self.resolution() }, self.position.clone());
        let [speeds, _] = fine.speeds();
        let speed = |k: usize| speeds[k % around];
        let lengths = running_sums((0..around).map(|k| (speed(k) + speed(k + 1)) / 2.0));
        let end = |arc: usize| {
            let length = lengths[around] * arc as f64 / count as f64;
            let k = lengths.partition_point(|&before| before <= length) - 1;
            let step = lengths[k + 1] - lengths[k];
            // Hermite's cubic for the angle as a function of the length.
            let (t, [first, last]) =
                ((length - lengths[k]) / step, [k, k + 1].map(|k| step / speed(k) - 1.0));
            let part = t + t * (1.0 - t) * (first * (1.0 - t) - last * t);
            Rotation3::new(Vector::z() * (TAU * part / around as f64)) * fine.harmonics.direction(k)
        };
        (0..count).map(end).collect()
    }

    /// The map of the unit sphere that evens out the markers, and a sphere fine enough to hold it.
    fn even_map(&self, spacing: f64, manner: Respacing) -> (Self, Series) {
        let (mut sphere, turn) = (unit_sphere(self.dim(), self.resolution()), self.pole_turn());
        let mut map =
            sphere.fit_vectors(&sphere.markers.iter().map(|it| turn * it.at.point).collect::<Vec<_>>());
        // A step that does harm is taken again, half as long.
        let (mut best, mut gain) = (None::<(f64, Series, Vec<[f64; 3]>)>, 1.0);
        for iteration in 0..40 {
            let surface = self.composed(&sphere, &map);
            let (wanted, strains) = (surface.even_resolution(spacing), surface.strains(manner));
            let energy: f64 = strains.iter().flatten().map(|strain| strain * strain).sum();
            if best.as_ref().is_some_and(|best| energy.is_nan() || energy >= best.0) {
                gain /= 2.0;
            } else if iteration < 20 && !sphere.resolution().serves(wanted) {
                (sphere, best) = (unit_sphere(self.dim(), wanted), None);
            } else {
                best = Some((energy, map.clone(), strains));
            }
            let Some((_, from, strains)) = &best else { continue };
            if distortion(strains) < EVEN || gain < 0.2 {
                break;
            }
            map = relaxed(&sphere, from, strains, gain, manner);
        }
        (sphere, best.map_or(map, |best| best.1))
    }

    /// Where a map takes the markers of this unit sphere.
    fn images(&self, map: &Series) -> Vec<Vector> {
        self.vectors(map).iter().map(Vector::normalize).collect()
    }

    fn composed(&self, sphere: &Self, map: &Series) -> Self {
        let position =
            self.position.resampled(self.resolution().order, &sphere.harmonics, &sphere.images(map));
        Self::new(sphere.resolution(), position)
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// A filter that leaves nothing of the top quarter of some degrees.
fn fading(degree: usize, most: usize) -> f64 {
    (-(4.0 * degree as f64 / most as f64).powi(2)).exp()
}

fn distortion(strains: &[[f64; 3]]) -> f64 {
    let spread = |part: usize| {
        let [least, most] = range(&strains.iter().map(|strain| strain[part]).collect::<Vec<_>>());
        most - least
    };
    spread(0).max(spread(1)).max(spread(2))
}

fn unit_sphere(dim: usize, resolution: Resolution) -> Surface {
    let harmonics = Harmonics::shared(dim, resolution);

    Surface::new(resolution, Series::fit(&harmonics, &harmonics.directions()))
}

/// The map after one step down the strains.
fn relaxed(sphere: &Surface, map: &Series, strains: &[[f64; 3]], gain: f64, manner: Respacing) -> Series {
    let (dim, count) = (sphere.dim(), strains.len());
    let limited = |strain: f64| gain * STRIDE * (strain / STRIDE).tanh();
    let (is_smooth, Resolution { around, degree, .. }) = (manner == Respacing::Smooth, sphere.resolution());
    // A strain along the meridians alone is singular at a pole, but not if the rings share it.
    let shared = |ring: &[[f64; 3]]| match is_smooth && dim == 3 {
        true => ring.iter().map(|strain| limited(strain[0])).sum::<f64>() / around as f64,
        false => 0.0,
    };
    let shared: Vec<f64> = strains.chunks(around).map(shared).collect();
    let tensor = |k: usize| {
        let [down, east] = sphere.tangents(k).map(|tangent| tangent.normalize());
        let (first, second) = if dim == 2 { (east, Vector::zeros()) } else { (down, east) };
        let [along, across, shear] = strains[k].map(limited);
        (first * along + second * shear) * first.transpose()
            + (first * shear + second * (across + shared[k / around])) * second.transpose()
    };
    // A ring's own length is free, so its strain must not pull it towards a pole, as a hoop's would.
    let pull = |(k, divergence): (usize, Vector)| {
        let (at, (sine, _)) = (&sphere.markers[k].at, sphere.harmonics.measure(k));
        let hoop =
            if dim == 3 { sphere.tangents(k)[0].normalize() * (at.point.z / sine) } else { Vector::zeros() };
        at.tangential(dim) * divergence + hoop * limited(strains[k][1])
    };
    let divergence = sphere.divergence(&sphere.harmonics, &(0..count).map(tensor).collect::<Vec<_>>());
    let pulls: Vec<Vector> = divergence.into_iter().enumerate().map(pull).collect();
    let kept = |l: usize| if is_smooth { fading(l, degree.max(FADED)) } else { 1.0 };
    let steps =
        sphere.vectors(&sphere.fit_vectors(&pulls).filtered(|l| kept(l) / (l * (l + dim - 2) + 1) as f64));
    let jets = sphere.evaluate(map);
    let moved = |k: usize| {
        Vector::from_fn(|c, _| {
            jets.get(c).map_or(0.0, |jets| jets[k].value + jets[k].gradient.dot(&steps[k]))
        })
        .normalize()
    };
    sphere.fit_vectors(&(0..count).map(moved).collect::<Vec<_>>())
}
