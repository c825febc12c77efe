//! Functions on the unit sphere as spherical harmonics, and on the unit circle as Fourier modes.
//!
//! The points lie on rings at Gauss-Legendre latitudes, and the circle is the case of one ring on
//! the equator. The harmonics have unit mean square. They are ordered by degree, so a shorter
//! vector of coefficients is a smoother function.

use std::collections::HashMap;
use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::Index;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError, Weak};

use super::legendre::{gauss_legendre, legendre};
use super::{Anchors, Facet, Resolution};
use crate::grid::Vector;
use crate::simd::{Isa, Quad, Slots, fill_in_batches, with_isa};
use crate::transform::{LANES, Lanes, RingTransform};

/// Points that are worth handing to another thread.
const GRAIN: usize = 1024;

/// The harmonics of one degree and order: the places of the cosine and sine coefficients.
#[derive(Clone, Copy)]
struct Term {
    order: usize,
    places: [usize; 2],
}

struct Ring {
    theta: f64,
    sine: f64,
    /// The Gauss weight, with all summing to one.
    weight: f64,
    /// For each term, the factor in θ with its first two derivatives, and a zero.
    factors: Vec<[f64; 4]>,
}

/// Some functions at the wanted points of one ring.
#[derive(Clone, Copy)]
pub struct OnRing<'a> {
    /// The place of the first among all that are wanted.
    pub first: usize,
    pub points: &'a [u32],
    values: &'a [Lanes],
    around: usize,
    start: usize,
}

impl<'a> OnRing<'a> {
    /// A function at the point `k` of these: its value, then its derivatives by θ, φ, θθ, θφ and φφ.
    #[inline(always)]
    pub fn at(&self, function: usize, k: usize) -> &'a [f64; LANES] {
        &self.values[function * self.around + self.points[k] as usize - self.start].0
    }
}

pub struct Harmonics {
    pub dim: usize,
    pub resolution: Resolution,
    around: usize,
    rings: Vec<Ring>,
    /// By degree.
    terms: Vec<Term>,
    fourier: RingTransform,
    pub facets: Vec<Facet>,
    enriched: OnceLock<Box<Self>>,
}

/// The coefficients in a function of a degree.
pub fn coefficients(dim: usize, degree: usize) -> usize {
    if dim == 2 { 2 * degree + 1 } else { (degree + 1).pow(2) }
}

/// The waves around a ring of a coefficient's harmonic.
pub fn order_of(dim: usize, place: usize) -> usize {
    (place - if dim == 2 { 0 } else { place.isqrt().pow(2) }).div_ceil(2)
}

/// The degree of a coefficient.
pub fn degree_of(dim: usize, place: usize) -> usize {
    if dim == 2 { place.div_ceil(2) } else { place.isqrt() }
}

impl Harmonics {
    /// Surfaces of the same resolution share their tables, for as long as one of them lives.
    pub fn shared(dim: usize, resolution: Resolution) -> Arc<Self> {
        type Tables = HashMap<(usize, Resolution), Weak<Harmonics>>;
        static TABLES: LazyLock<Mutex<Tables>> = LazyLock::new(Mutex::default);
        let mut tables = TABLES.lock().unwrap_or_else(PoisonError::into_inner);
        let known = tables.entry((dim, resolution)).or_default();
        known.upgrade().unwrap_or_else(|| {
            let harmonics = Arc::new(Self::new(dim, resolution));
            *known = Arc::downgrade(&harmonics);
            harmonics
        })
    }

    fn new(dim: usize, resolution @ Resolution { around, degree, order, .. }: Resolution) -> Self {
        let term = |first: usize, order: usize| Term {
            order,
            places: [first + (2 * order).max(1) - 1, first + 2 * order],
        };
        let (terms, rings) = if dim == 2 {
            let factors =
                (0..=degree).map(|m| [if m == 0 { 1.0 } else { 2f64.sqrt() }, 0.0, 0.0, 0.0]).collect();
            let equator = Ring { theta: FRAC_PI_2, sine: 1.0, weight: 1.0, factors };
            ((0..=degree).map(|m| term(0, m)).collect(), vec![equator])
        } else {
            let ring = |(theta, weight): (f64, f64)| Ring {
                theta,
                sine: theta.sin(),
                weight,
                factors: legendre(degree, order, theta),
            };
            let terms = (0..=degree).flat_map(|l| (0..=l.min(order)).map(move |m| term(l * l, m))).collect();
            (terms, gauss_legendre(resolution.rings).into_iter().map(ring).collect())
        };
        let fourier = RingTransform::new(around);
        let (facets, enriched) = Default::default();
        let mut harmonics = Self { dim, resolution, around, rings, terms, fourier, facets, enriched };
        harmonics.facets = harmonics.triangulate();
        harmonics
    }

    /// Those of the [enriched](Resolution::enriched) resolution, to fit functions of a shape such as its curvature or its
    /// stress. The shortest waves of the position give those shorter ones still, and grow unless they feel them.
    pub fn enriched(&self) -> &Self {
        self.enriched.get_or_init(|| Box::new(Self::new(self.dim, self.resolution.enriched())))
    }

    pub fn points(&self) -> usize {
        self.around * self.rings.len()
    }

    fn index(&self, ring: usize, k: usize) -> u32 {
        (ring * self.around + k % self.around) as u32
    }

    /// The points on either side of one on the sphere: on the rings beside its own, or over the pole, and on its own ring.
    pub fn neighbours(&self, index: u32) -> [[u32; 2]; 2] {
        let (ring, k) = (index as usize / self.around, index as usize % self.around);
        let beside = |other: usize| match other < self.rings.len() {
            true => self.index(other, k),
            false => self.index(ring, k + self.around / 2),
        };
        [
            [beside(ring.wrapping_sub(1)), beside(ring + 1)],
            [self.index(ring, k + self.around - 1), self.index(ring, k + 1)],
        ]
    }

    /// A point of the unit sphere.
    pub fn direction(&self, index: usize) -> Vector {
        let (sin, cos) = self.rings[index / self.around].theta.sin_cos();
        let phi = TAU * (index % self.around) as f64 / self.around as f64;
        Vector::new(sin * phi.cos(), sin * phi.sin(), if self.dim == 2 { 0.0 } else { cos })
    }

    pub fn directions(&self) -> Vec<Vector> {
        (0..self.points()).map(|index| self.direction(index)).collect()
    }

    /// A point's sine of θ, and its share of the sphere's area or the circle's length.
    #[inline]
    pub fn measure(&self, index: usize) -> (f64, f64) {
        let ring = &self.rings[index / self.around];
        (ring.sine, (self.dim - 1) as f64 * TAU * ring.weight / self.around as f64)
    }

    fn triangulate(&self) -> Vec<Facet> {
        let (at, last) = (|ring, k| self.index(ring, k), self.rings.len() - 1);
        if self.dim == 2 {
            return (0..self.around).map(|k| [at(0, k), at(0, k + 1), at(0, k + 1)]).collect();
        }
        let mut facets: Vec<Facet> =
            (1..self.around - 1).map(|k| [at(0, 0), at(0, k), at(0, k + 1)]).collect();
        for (ring, k) in (0..last).flat_map(|ring| (0..self.around).map(move |k| (ring, k))) {
            // Diagonals that all leant one way would carry a body further from its planes of symmetry.
            let mut corners = [at(ring, k), at(ring + 1, k), at(ring + 1, k + 1), at(ring, k + 1)];
            corners.rotate_left((ring + k) % 2);
            let [a, b, c, d] = corners;
            facets.extend([[a, b, c], [a, c, d]]);
        }
        facets.extend((1..self.around - 1).map(|k| [at(last, 0), at(last, k + 1), at(last, k)]));
        facets
    }

    /// The points around a direction.
    pub fn locate(&self, direction: Vector) -> Anchors {
        // At a pole, round-off must not choose the meridian.
        let is_polar = direction.xy().norm() < 1e-9 * direction.z.abs();
        let azimuth = if is_polar { 0.0 } else { direction.y.atan2(direction.x) };
        let turn = azimuth.rem_euclid(TAU) / TAU * self.around as f64;
        let (k, across, theta) = (turn as usize, turn.fract(), direction.xy().norm().atan2(direction.z));
        let next = self.rings.partition_point(|ring| ring.theta <= theta);
        let (upper, lower) = (next.max(1) - 1, next.min(self.rings.len() - 1));
        let [top, bottom] = [upper, lower].map(|ring| self.rings[ring].theta);
        let down = if upper == lower { 0.0 } else { (theta - top) / (bottom - top) };
        let side = if down > across { self.index(lower, k) } else { self.index(upper, k + 1) };
        let weights = [1.0 - down.max(across), (down - across).abs(), down.min(across)];
        Anchors { indices: [self.index(upper, k), side, self.index(lower, k + 1)], weights }
    }

    /// Writes a function's derivatives at the points of a ring. Coefficients that it lacks are zero.
    #[inline(always)]
    fn on_ring<I: Isa>(
        &self,
        isa: I,
        ring: &Ring,
        coefficients: &[f64],
        sums: &mut [[Quad<I>; 2]],
        [spectrum, values]: [&mut [Lanes]; 2],
    ) {
        sums.fill([Quad::new(isa, [0.0; 4]); 2]);
        for (term, factors) in
            self.terms.iter().zip(&ring.factors).take_while(|(term, _)| term.places[1] < coefficients.len())
        {
            for (sum, place) in sums[term.order].iter_mut().zip(term.places) {
                *sum = Quad::new(isa, *factors).scaled_add(coefficients[place], *sum);
            }
        }
        let lanes = |m: f64, own: [f64; 4], other: [f64; 4]| {
            Lanes([own[0], own[1], m * other[0], own[2], m * other[1], -m * m * own[0], 0.0, 0.0])
        };
        let pairs = sums.iter().enumerate().map(|(m, &[cos, sin])| {
            [lanes(m as f64, cos.values, sin.values), lanes(-(m as f64), sin.values, cos.values)]
        });
        self.fourier.synthesize(isa, pairs, spectrum, values);
    }

    /// Has `work` push a result for each of the points `wanted`, which are in order, a ring at a time.
    pub fn synthesize<T: Send>(
        &self,
        functions: &[&[f64]],
        wanted: &[u32],
        work: impl Fn(OnRing, &mut Slots<T>) + Sync,
    ) -> Vec<T> {
        let around = self.around;
        let batch = wanted.len().div_ceil(4 * rayon::current_num_threads()).max(GRAIN).max(4 * around);
        fill_in_batches(wanted.len(), batch, |places, results| {
            let (mut lines, mut first) =
                (vec![Lanes::default(); (1 + functions.len()) * around], places.start);
            let (spectrum, values) = lines.split_at_mut(around);
            with_isa!(|isa| {
                let mut sums = vec![[Quad::new(isa, [0.0; 4]); 2]; self.resolution.order + 1];
                while first < places.end {
                    let ring = wanted[first] as usize / around;
                    let len = wanted[first..places.end]
                        .partition_point(|&index| (index as usize) < (ring + 1) * around);
                    for (function, values) in
                        functions.iter().zip(values.chunks_mut(around)).filter(|(it, _)| !it.is_empty())
                    {
                        self.on_ring(isa, &self.rings[ring], function, &mut sums, [spectrum, values]);
                    }
                    let on_ring = OnRing {
                        first,
                        points: &wanted[first..][..len],
                        values,
                        around,
                        start: ring * around,
                    };
                    work(on_ring, results);
                    first += len;
                }
            });
        })
    }

    /// The coefficients of the first `count` components of the values at all points, one component after another.
    pub fn analyze<T: Index<usize, Output = f64> + Default + PartialEq>(
        &self,
        values: &[T],
        count: usize,
    ) -> Vec<f64> {
        let (each, zero) = (coefficients(self.dim, self.resolution.degree), T::default());
        let mut scratch = vec![Lanes::default(); 2 * self.around];
        // For each component and term, with its cosine and sine side by side.
        let mut sums = vec![[0.0; 2]; count * self.terms.len()];
        let (lines, spectrum) = scratch.split_at_mut(self.around);
        let rings = self
            .rings
            .iter()
            .zip(values.chunks(self.around))
            .filter(|(_, values)| values.iter().any(|it| *it != zero));
        let lanes: Vec<_> =
            rings.flat_map(|(ring, values)| (0..count).map(move |c| (ring, values, c))).collect();
        for lanes in lanes.chunks(LANES) {
            lines.fill(Lanes::default());
            for (lane, &(ring, values, c)) in lanes.iter().enumerate() {
                lines.iter_mut().zip(values).for_each(|(line, value)| line.0[lane] = ring.weight * value[c]);
            }
            let means = self.fourier.analyze(lines, spectrum, self.resolution.order + 1);
            for (lane, &(ring, _, c)) in lanes.iter().enumerate() {
                let sums = &mut sums[c * self.terms.len()..];
                for ((term, factors), sum) in self.terms.iter().zip(&ring.factors).zip(sums) {
                    let [cos, sin] = &means[term.order];
                    *sum = [sum[0] + factors[0] * cos.0[lane], sum[1] + factors[0] * sin.0[lane]];
                }
            }
        }
        let mut all = vec![0.0; count * each];
        for (coefficients, sums) in all.chunks_mut(each).zip(sums.chunks(self.terms.len())) {
            // Order zero has no sine, and its mean against one is exactly zero.
            for (term, sum) in self.terms.iter().zip(sums) {
                (0..2).for_each(|k| coefficients[term.places[k]] += sum[k]);
            }
        }
        all
    }
}
