//! Each force against the change of its energy.

use nalgebra::Complex;

use super::SurfaceState;
use crate::Case;
use crate::grid::{Grid, Matrix, Vector};
use crate::input::Moment;
use crate::surface::{Series, Surface};
use crate::testing::{mapped_sphere, turned};

/// The markers on a ring, and the degree.
const RESOLUTION: [usize; 2] = [128, 32];

fn rest(dim: usize) -> Surface {
    mapped_sphere(dim, RESOLUTION, |unit| turned(dim, [1.1, 0.9, 1.0], 0.4) * unit)
}

fn displacement(point: Vector) -> Vector {
    Vector::new(point.y * point.y, point.x + point.x * point.y, point.z * (1.0 + point.x))
}

/// A strained surface, with each of its points moved by some more of the displacement.
fn strained(dim: usize, more: f64) -> Surface {
    mapped_sphere(dim, RESOLUTION, |unit| unit * 1.1 + displacement(unit) * (0.1 + more))
}

/// The integral over the rest shape of a function of `b = F Fᵀ`.
fn energy(surface: &Surface, density: impl Fn(Matrix) -> f64) -> f64 {
    let rest = rest(surface.dim());
    let slopes = rest.evaluate(&surface.position);
    let term = |k: usize| {
        let gradient = Matrix::from_fn(|c, d| slopes.get(c).map_or(0.0, |jets| jets[k].gradient[d]));
        rest.markers[k].weight * density(gradient * gradient.transpose())
    };
    (0..rest.markers.len()).map(term).sum()
}

/// The square of the ratio of areas in 3D.
fn area_squared(b: Matrix) -> f64 {
    (b.trace().powi(2) - b.norm_squared()) / 2.0
}

fn with_force<R>(
    dim: usize,
    key: &str,
    task: impl FnOnce(&dyn super::SurfaceForce, &SurfaceState) -> R,
) -> R {
    let [lower, upper, center] = [-2, 2, 0].map(|value| vec![value; dim]);
    let case = Case::parse(&format!(
        "domain = {{ lower = {lower:?}, upper = {upper:?}, cells = 8 }}
         [[interface]]
         shape = {{ kind = 'sphere', center = {center:?}, radius = 1 }}
         {key}"
    ));
    let problem = case.unwrap().problem().clone();
    let (force, grid) = (&*problem.interfaces.raw[0].forces[0].law, Grid::new(&problem.domain.value, 0, 1));
    let (moment, shape) = (Moment { grid: &grid, time: 0.0 }, &*problem.interfaces.raw[0].shape.value);
    let field =
        force.field(&SurfaceState { surface: &rest(dim), field: &Series::default(), moment }, shape).unwrap();
    task(force, &SurfaceState { surface: &strained(dim, 0.0), field: &field, moment })
}

/// The central difference with a step of 1e-5 is good to about 1e-9.
#[track_caller]
fn assert_does_the_work_of(dim: usize, key: &str, density: impl Fn(Matrix) -> f64) {
    assert_releases(dim, key, |surface| energy(surface, &density));
}

#[track_caller]
fn assert_releases(dim: usize, key: &str, energy: impl Fn(&Surface) -> f64) {
    let work: f64 = with_force(dim, key, |force, state| {
        let (surface, tractions) = (state.surface, force.traction(state).unwrap());
        let moved = |k: usize| displacement(surface.harmonics.direction(k));
        (0..tractions.len()).map(|k| surface.markers[k].weight * tractions[k].dot(&moved(k))).sum()
    });
    let released = (energy(&strained(dim, -1e-5)) - energy(&strained(dim, 1e-5))) / 2e-5;
    assert!((work / released - 1.0).abs() < 1e-7, "{key}: {work} against {released}");
}

#[test]
fn tension_is_the_gradient_of_the_surface_energy() {
    assert_does_the_work_of(2, "surface_tension = 3", |b| 3.0 * b.trace().sqrt());
    assert_does_the_work_of(3, "surface_tension = 3", |b| 3.0 * area_squared(b).sqrt());
}

#[test]
fn bending_is_the_gradient_of_its_energy() {
    for dim in [2, 3] {
        assert_releases(dim, "bending = { modulus = 3, spontaneous_curvature = -0.7 }", |surface| {
            1.5 * surface.integral(surface.curvatures().into_iter().map(|kappa| (kappa + 0.7).powi(2)))
        });
    }
}

#[test]
fn a_tension_that_varies_has_no_net_force() {
    for dim in [2, 3] {
        with_force(dim, "surface_tension = '2 + x + y^2'", |force, state| {
            let tractions = force.traction(state).unwrap();
            let net: Vector = state.surface.markers.iter().zip(tractions).map(|(at, t)| t * at.weight).sum();
            assert!(net.norm() < 1e-10, "{net:?}");
        });
    }
}

/// The energies are those of Barthès-Biesel, Diaz and Dhenin (2002).
#[test]
fn membranes_are_the_gradients_of_their_strain_energies() {
    let hookean = "membrane = { law = 'hookean', modulus = 3, rest_length = 5 }";
    let prestretch = rest(2).area() / 5.0;
    assert_does_the_work_of(2, hookean, |b| 1.5 * (prestretch * b.trace().sqrt() - 1.0).powi(2) / prestretch);
    let neo_hookean = "membrane = { law = 'neo_hookean', shear_modulus = 3 }";
    assert_does_the_work_of(3, neo_hookean, |b| 1.5 * (b.trace() - 3.0 + 1.0 / area_squared(b)));
    assert_does_the_work_of(3, "membrane = { law = 'skalak', shear_modulus = 3, c = 2 }", |b| {
        let (first, second) = (b.trace() - 2.0, area_squared(b) - 1.0);
        0.75 * (first * first + 2.0 * first - 2.0 * second + 2.0 * second * second)
    });
}

/// The stress of a wave has shorter waves than the position can hold.
#[test]
fn the_shortest_wave_on_a_membrane_feels_its_whole_stiffness() {
    for (dim, key) in [
        (2, "membrane = { law = 'hookean', modulus = 3 }"),
        (3, "membrane = { law = 'neo_hookean', shear_modulus = 3 }"),
    ] {
        let wave = |unit: Vector| Vector::x() * Complex::new(unit.x, unit.y).powu(7).re;
        let [barely, amply] = [7, 16].map(|degree| {
            let [rest, surface] =
                [0.0, 1e-5].map(|size| mapped_sphere(dim, [64, degree], |unit| unit + wave(unit) * size));
            let tractions = with_force(dim, key, |force, state| {
                force.traction(&SurfaceState { surface: &surface, field: &rest.position, ..*state }).unwrap()
            });
            surface.integral(tractions.iter().zip(&rest.markers).map(|(t, it)| t.dot(&wave(it.at.point))))
        });
        assert!(amply < 0.0 && (barely / amply - 1.0).abs() < 1e-6, "{barely} against {amply} in {dim}D");
    }
}

#[test]
fn a_short_wave_decays_at_its_stiffness_times_its_number_over_twice_the_viscosities() {
    let decay = |dim, key| with_force(dim, key, |force, state| force.stiffness(state).decay(10.0, 2.5));
    assert_eq!(decay(3, "surface_tension = 3"), 6.0);
    assert_eq!(decay(2, "membrane = { law = 'hookean', modulus = 3 }"), 6.0);
    assert_eq!(decay(3, "membrane = { law = 'neo_hookean', shear_modulus = 3 }"), 24.0);
    assert_eq!(decay(3, "membrane = { law = 'skalak', shear_modulus = 3, c = 2 }"), 36.0);
}
