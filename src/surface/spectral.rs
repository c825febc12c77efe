//! A surface whose coordinates are series of harmonics, so that its curvature and the derivatives
//! of functions on it are spectrally accurate.

use std::sync::Arc;

use super::harmonics::OnRing;
use super::{Harmonics, Jet, Jets, Marker, Resolution, Series, SurfacePoint, Vectors, symmetric, vectors};
use crate::grid::{Matrix, Vector, by_axis, vector};
use crate::simd::{Isa, Quad, four, four_from, prefetch_at, with_isa};

/// The parametrisation at a marker.
#[derive(Clone, Copy, Default)]
struct Chart {
    /// The gradients of θ and φ along the surface.
    duals: [Vector; 2],
    /// The position's derivatives by θθ, θφ and φφ.
    seconds: [Vector; 3],
}

impl Chart {
    /// The tensor whose components in the parameters are those by θθ, θφ and φφ.
    #[inline(always)]
    fn tensor(&self, [uu, uv, vv]: [f64; 3]) -> Matrix {
        let [u, v] = self.duals;
        (u * uu + v * uv) * u.transpose() + (u * uv + v * vv) * v.transpose()
    }
}

/// The parametrisation at four markers of a ring.
pub struct Charts<'a, I> {
    isa: I,
    ring: OnRing<'a>,
    first: usize,
    duals: [Vectors<I>; 2],
    seconds: [Vectors<I>; 3],
}

impl<I: Isa> Charts<'_, I> {
    /// Three of the ring's functions there, from the first.
    #[inline(always)]
    pub fn vector_jets(&self, first: usize) -> [Jets<I>; 3] {
        [self.jets(first), self.jets(first + 1), self.jets(first + 2)]
    }

    /// One of them.
    #[inline(always)]
    pub fn jets(&self, function: usize) -> Jets<I> {
        let points = four_from(
            self.first,
            self.ring.points.len(),
            #[inline(always)]
            |k| self.ring.at(function, k),
        );
        let (f, [u, v]) = (|d: usize| Quad::gather(self.isa, points, |values| values[d]), self.duals);
        let gradient = by_axis(
            #[inline(always)]
            |a| u[a].mul_add(f(1), v[a] * f(2)),
        );
        let [uu, uv, vv] = by_axis(
            #[inline(always)]
            |k| f(3 + k as usize) - Quad::dot(self.seconds[k], gradient),
        );
        let (with_u, with_v) = (
            by_axis(
                #[inline(always)]
                |a| u[a].mul_add(uu, v[a] * uv),
            ),
            by_axis(
                #[inline(always)]
                |a| u[a].mul_add(uv, v[a] * vv),
            ),
        );
        Jets {
            value: f(0),
            gradient,
            hessian: symmetric(
                #[inline(always)]
                |c, d| with_u[c].mul_add(u[d], with_v[c] * v[d]),
            ),
        }
    }
}

pub struct Surface {
    pub harmonics: Arc<Harmonics>,
    pub position: Series,
    /// The functions that it carries, one for each of its forces.
    pub fields: Vec<Series>,
    /// Points about a cell apart.
    pub markers: Vec<Marker>,
    charts: Vec<Chart>,
    /// The least and the most that the surface moves for a radian on the unit sphere.
    pub stretch: [f64; 2],
}

impl Surface {
    /// The position may have any degree. Terms above that of the resolution are not seen.
    pub fn new(resolution: Resolution, position: Series) -> Self {
        let dim = position.components().len();
        let harmonics = Harmonics::shared(dim, resolution);
        let all: Vec<u32> = (0..harmonics.points() as u32).collect();
        let place = |ring: OnRing, k: usize| {
            let index = ring.points[k] as usize;
            let part = |d: usize| vector(|c| ring.at(c as usize, k)[d]);
            // A curve is treated as a cylinder along z.
            let (down, east) = (if dim == 2 { -Vector::z() } else { part(1) }, part(2));
            let (area, normal) = (down.cross(&east).norm(), down.cross(&east).normalize());
            let southward = if dim == 2 { Vector::zeros() } else { east.cross(&normal) / area };
            let duals = [southward, normal.cross(&down) / area];
            let chart = Chart { duals, seconds: [part(3), part(4), part(5)] };
            let curvature = chart.tensor(by_axis(|k| -chart.seconds[k].dot(&normal)));
            let at = SurfacePoint { point: part(0), normal, curvature };
            let (sine, measure) = harmonics.measure(index);
            let (east, down) = (east.norm() / sine, if dim == 2 { east.norm() } else { down.norm() });
            ((Marker { at, weight: measure * area / sine }, chart), [east.min(down), east.max(down)])
        };
        let places = harmonics.synthesize(&position.by_axis(), &all, |ring, places| {
            (0..ring.points.len()).for_each(|k| places.push(place(ring, k)))
        });
        let ((markers, charts), stretches): (_, Vec<[f64; 2]>) = places.into_iter().unzip();
        let stretch = crate::simd::range(stretches.as_flattened());
        Self { harmonics, position, fields: Vec::new(), markers, charts, stretch }
    }

    pub fn dim(&self) -> usize {
        self.harmonics.dim
    }

    pub fn resolution(&self) -> Resolution {
        self.harmonics.resolution
    }

    pub fn area(&self) -> f64 {
        self.markers.iter().map(|marker| marker.weight).sum()
    }

    pub fn volume(&self) -> f64 {
        let origin = self.position.term(0);
        let cones =
            self.markers.iter().map(|Marker { at, weight }| weight * (at.point - origin).dot(&at.normal));
        cones.sum::<f64>() / self.dim() as f64
    }

    /// The function nearest to these values at the markers.
    pub fn fit(&self, values: &[f64]) -> Series {
        Series::new(self.dim(), 1, self.harmonics.analyze(values.as_chunks::<1>().0, 1))
    }

    pub fn fit_vectors(&self, values: &[Vector]) -> Series {
        Series::fit(&self.harmonics, values)
    }

    /// One rank's part of a fit, from its own markers' numbers and values. A fit is linear, so the
    /// ranks' parts add up to the whole.
    pub fn fit_part(&self, values: impl Iterator<Item = (u32, Vector)>) -> Series {
        let mut all = vec![Vector::zeros(); self.markers.len()];
        values.for_each(|(marker, value)| all[marker as usize] = value);
        self.fit_vectors(&all)
    }

    /// The parametrisation at four of a ring's wanted markers, from its `first`. It asks for the memory of
    /// those that follow.
    #[inline(always)]
    pub fn charts<'a, I: Isa>(&self, isa: I, ring: OnRing<'a>, first: usize) -> Charts<'a, I> {
        for later in (0..4).map(|lane| ring.points[first] as usize + lane + 16) {
            prefetch_at(self.charts.as_ptr().wrapping_add(later));
            prefetch_at(self.markers.as_ptr().wrapping_add(later));
        }
        let charts = four_from(
            first,
            ring.points.len(),
            #[inline(always)]
            |k| &self.charts[ring.points[k] as usize],
        );
        let duals =
            [vectors(isa, four(|l| &charts[l].duals[0])), vectors(isa, four(|l| &charts[l].duals[1]))];
        Charts {
            isa,
            ring,
            first,
            duals,
            seconds: by_axis(
                #[inline(always)]
                |k| vectors(isa, four(|l| &charts[l].seconds[k])),
            ),
        }
    }

    /// The values alone of a vector function.
    pub fn vectors_at(&self, function: &Series, wanted: &[u32]) -> Vec<Vector> {
        self.harmonics.synthesize(&function.by_axis(), wanted, |ring, values| {
            (0..ring.points.len()).for_each(|k| values.push(vector(|c| ring.at(c as usize, k)[0])))
        })
    }

    pub fn vectors(&self, function: &Series) -> Vec<Vector> {
        self.vectors_at(function, &(0..self.markers.len() as u32).collect::<Vec<_>>())
    }

    /// Each component of a function, with its derivatives, at all markers.
    pub fn evaluate(&self, function: &Series) -> Vec<Vec<Jet>> {
        function.components().map(|terms| self.jets_of(&self.harmonics, terms)).collect()
    }

    /// The same for the function nearest to some values, among harmonics that have these markers.
    pub fn fitted_jets(&self, harmonics: &Harmonics, values: &[f64]) -> Vec<Jet> {
        self.jets_of(harmonics, &harmonics.analyze(values.as_chunks::<1>().0, 1))
    }

    fn jets_of(&self, harmonics: &Harmonics, terms: &[f64]) -> Vec<Jet> {
        harmonics.synthesize(&[terms], &Vec::from_iter(0..self.markers.len() as u32), |ring, jets| {
            with_isa!(|isa| for first in (0..ring.points.len()).step_by(4) {
                let found = self.charts(isa, ring, first).jets(0);
                (0..4.min(ring.points.len() - first)).for_each(|lane| jets.push(found.lane(lane)));
            })
        })
    }

    /// How a marker moves for a radian of θ and of φ. On a curve, θ runs down z.
    pub(super) fn tangents(&self, index: usize) -> [Vector; 2] {
        let ([south, east], normal) = (self.charts[index].duals, self.markers[index].at.normal);
        let south = if self.dim() == 2 { -Vector::z() } else { south };
        [east.cross(&normal), normal.cross(&south)].map(|tangent| tangent / south.cross(&east).norm())
    }

    /// The wavenumber of the shortest wave that the position can have anywhere.
    pub fn wavenumber(&self) -> f64 {
        let (degree, order) = (self.position.degree() as f64, self.resolution().order as f64);
        if order >= degree {
            return degree / self.stretch[0];
        }
        let at = |index: usize| {
            let ([down, east], (sine, _)) = (self.tangents(index), self.harmonics.measure(index));
            (degree / down.norm()).max(order.min(degree * sine) / east.norm())
        };
        (0..self.markers.len()).map(at).fold(0.0, f64::max)
    }

    /// The marker with the largest principal curvature.
    pub fn sharpest(&self) -> &SurfacePoint {
        let places = self.markers.iter().map(|marker| (marker.at.sharpest_curvature(), &marker.at));
        places.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(&self.markers[0].at, |(_, at)| at)
    }

    /// The least and the greatest coordinates of the markers.
    pub fn bounds(&self) -> [Vector; 2] {
        let points = self.markers.iter().map(|marker| marker.at.point);
        points
            .fold([self.markers[0].at.point; 2], |[least, most], point| [least.inf(&point), most.sup(&point)])
    }

    /// Whether a point is inside, by the paraboloid at the nearest marker.
    pub fn encloses(&self, point: Vector) -> bool {
        let distance = |marker: &&Marker| (point - marker.at.point).norm_squared();
        let nearest = self.markers.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.is_some_and(|Marker { at, .. }| {
            let offset = point - at.point;
            let height = at.normal.dot(&offset);
            // Far from the surface the offset is along the normal, and the paraboloid means nothing.
            let is_near = height.abs() < 0.5 * offset.norm();
            height + if is_near { 0.5 * offset.dot(&(at.curvature * offset)) } else { 0.0 } < 0.0
        })
    }
}
