//! Series are exact for what they can hold, so all bounds here are for round-off unless they say otherwise.

use std::f64::consts::{PI, TAU};

use super::harmonics::coefficients;
use super::*;
use crate::grid::{Grid, Vector, scatter};
use crate::testing::{domain, mapped_sphere, noise, turned};

/// The markers on a ring, and the degree.
const FINE: [usize; 2] = [96, 24];

fn random(dim: usize, components: usize, degree: usize) -> Series {
    let terms = std::iter::repeat_with(noise(3)).take(components * coefficients(dim, degree));
    Series::new(dim, components, terms.collect())
}

fn ellipsoid(dim: usize) -> Surface {
    mapped_sphere(dim, FINE, |unit| turned(dim, [1.2, 0.8, 1.0], 0.7) * unit + Vector::x())
}

/// Directions of the plane or of space.
fn directions(dim: usize) -> impl Iterator<Item = Vector> {
    scatter(200)
        .map(move |unit| Vector::from_fn(|a, _| if a < dim { unit[a] - 0.5 } else { 0.0 }).normalize())
}

#[test]
fn fitting_undoes_evaluating_and_keeps_the_mean_square() {
    for dim in [2, 3] {
        let (sphere, function) = (mapped_sphere(dim, FINE, |unit| unit), random(dim, 1, FINE[1]));
        let values: Vec<f64> = sphere.evaluate(&function)[0].iter().map(|jet| jet.value).collect();
        let squares: f64 = sphere.markers.iter().zip(&values).map(|(marker, v)| marker.weight * v * v).sum();
        assert!((squares / sphere.area() / function.norm().powi(2) - 1.0).abs() < 1e-12);
        let mut error = sphere.fit(&values);
        error.add(-1.0, &function);
        assert!(error.norm() < 1e-12 * function.norm());
    }
}

#[test]
fn harmonics_are_eigenfunctions_of_the_laplacian_on_a_sphere() {
    for dim in [2, 3] {
        let (sphere, function) = (mapped_sphere(dim, FINE, |unit| unit * 2.0), random(dim, 1, 9));
        let laplacian = function.clone().filtered(|l| -((l * (l + dim - 2)) as f64) / 4.0);
        for (found, exact) in sphere.evaluate(&function)[0].iter().zip(&sphere.evaluate(&laplacian)[0]) {
            assert!((found.hessian.trace() - exact.value).abs() < 1e-9);
        }
    }
}

#[test]
fn an_ellipsoid_has_its_normals_curvature_and_volume() {
    for dim in [2, 3] {
        let (surface, inverse) = (ellipsoid(dim), turned(dim, [1.2, 0.8, 1.0], 0.7).try_inverse().unwrap());
        for Marker { at, .. } in &surface.markers {
            let (form, tangential) = (inverse.tr_mul(&inverse), at.tangential(dim));
            let slope = form * (at.point - Vector::x());
            assert!((at.normal - slope.normalize()).norm() < 1e-11);
            assert!((at.curvature - tangential * form * tangential / slope.norm()).norm() < 1e-8);
        }
        assert!((surface.volume() - 0.96 * PI * [1.0, 4.0 / 3.0][dim - 2]).abs() < 1e-12);
        assert!((surface.stretch[0] - 0.8).abs() < 0.01 && (surface.stretch[1] - 1.2).abs() < 0.01);
    }
}

#[test]
fn the_coordinates_have_the_projection_as_gradient_and_the_curvature_as_hessian() {
    for dim in [2, 3] {
        let (surface, wanted) = (ellipsoid(dim), [0, 7, 50, 95]);
        for (c, jets) in surface.evaluate(&surface.position).into_iter().enumerate() {
            for (jet, at) in wanted.map(|k| (jets[k], surface.markers[k].at)) {
                assert!((jet.gradient - at.tangential(dim).column(c)).norm() < 1e-11);
                assert!((jet.hessian + at.curvature * at.normal[c]).norm() < 1e-8);
            }
        }
    }
}

/// Linear interpolation between points an angle δ apart is off by less than δ²/2, even at a pole.
#[test]
fn anchors_surround_their_direction() {
    for dim in [2, 3] {
        let harmonics = Harmonics::shared(dim, Resolution::isotropic(dim, FINE[0], FINE[1]));
        for direction in directions(dim) {
            let Anchors { indices, weights, .. } = harmonics.locate(direction);
            let blend: Vector = (0..3).map(|k| harmonics.direction(indices[k] as usize) * weights[k]).sum();
            assert!((blend - direction).norm() < (TAU / 96.0).powi(2) / 2.0, "{direction:?}");
        }
    }
}

/// The paraboloid at a marker is off by the cube of the spacing, which is under 1e-4 here.
#[test]
fn points_just_inside_and_outside_are_told_apart() {
    for dim in [2, 3] {
        let (surface, map) = (ellipsoid(dim), turned(dim, [1.2, 0.8, 1.0], 0.7));
        for (direction, scale) in directions(dim).zip([0.0, 0.9999, 1.0001, 3.0].into_iter().cycle()) {
            assert_eq!(surface.encloses(map * direction * scale + Vector::x()), scale < 1.0);
        }
    }
}

#[test]
fn changing_the_degree_keeps_the_lower_terms() {
    for dim in [2, 3] {
        let function = random(dim, dim, 6);
        let mut rest = function.with_degree(4).with_degree(6);
        rest.add(-1.0, &function);
        assert_eq!(
            (function.with_degree(9).with_degree(6), rest.with_degree(4).norm()),
            (function.clone(), 0.0)
        );
        assert!((rest.norm() - function.norm_above(4)).abs() < 1e-14);
    }
}

#[test]
fn the_nearest_rigid_image_undoes_a_swelling_but_not_a_turn() {
    for dim in [2, 3] {
        let form = |unit: Vector| turned(dim, [1.2, 0.8, 1.0], 0.7) * unit * (1.0 + 0.2 * unit.x * unit.y);
        let image = |swelling: f64| {
            mapped_sphere(dim, FINE, |unit| turned(dim, [swelling; 3], 2.0) * form(unit) + Vector::y())
                .position
        };
        let mut error = image(1.1).nearest_image_of(&mapped_sphere(dim, FINE, form).position);
        error.add(-1.0, &image(1.0));
        assert!(error.norm() < 1e-12);
    }
}

#[test]
fn a_load_spread_as_a_traction_adds_up_to_itself() {
    let load = Screw { linear: Vector::new(1.0, -2.0, 0.5), angular: Vector::new(0.3, 0.7, -1.0) };
    let (surface, center) = (ellipsoid(3), Vector::new(0.8, 0.1, 0.0));
    let traction = load.as_traction(3, &surface.markers, center);
    let rest = surface.markers.iter().fold(load, |rest, Marker { at, weight }| {
        rest.plus(-weight, &Screw::of_force(traction.at(at.point - center), at.point - center))
    });
    assert!(rest.dot(&rest).sqrt() < 1e-12);
}

#[test]
fn the_shortest_wave_is_five_cells_and_has_four_markers() {
    for cells in [&[100, 120][..], &[100, 120, 90]] {
        let grid = Grid::new(&domain(cells, &[]), 0, 1);
        let resolution @ Resolution { around, degree, .. } = Resolution::new(&grid, [1.0; 2]);
        assert!(degree == 50 && around >= 4 * degree, "{resolution:?}");
        let serves = |radius: f64| resolution.serves(Resolution::new(&grid, [radius; 2]));
        assert_eq!([0.6, 0.9, 1.1, 1.4].map(serves), [false, true, true, false]);
    }
}

/// An ellipsoid whose markers have been pushed towards one side.
#[test]
fn respacing_evens_the_markers_and_keeps_the_surface_and_its_fields() {
    for dim in [2, 3] {
        let (axes, push) =
            (Vector::new(2.0, 0.9, 0.7), Vector::new(0.25, 0.2, if dim == 3 { 0.1 } else { 0.0 }));
        let mut crowded = mapped_sphere(dim, FINE, |unit| (unit + push).normalize().component_mul(&axes));
        crowded.fields = vec![crowded.position.clone()];
        let even = crowded.respaced(0.05, Respacing::Even);
        let [before, after] = [&crowded, &even].map(|it| it.distortion(Respacing::Even));
        assert!(before > 1.0 && after < 0.2, "{before} {after}");
        for (marker, carried) in even.markers.iter().zip(even.vectors(&even.fields[0])) {
            // A fiftieth of a cell is left for the tail of the new series.
            assert!((marker.at.point.component_div(&axes).norm() - 1.0).abs() < 1e-3);
            assert!((marker.at.point - carried).norm() < 1e-12);
        }
    }
}

/// The fourth derivatives of a kink at a pole would be a force that grows as the grid is refined.
#[test]
fn a_smooth_respacing_leaves_no_short_waves() {
    for axes in [Vector::new(1.55, 0.8, 0.8), Vector::new(1.5, 0.9, 0.75)] {
        let crowded = mapped_sphere(3, FINE, |unit| unit.component_mul(&axes));
        let even = crowded.respaced(1.0 / 32.0, Respacing::Smooth);
        let (left, tail) =
            (even.distortion(Respacing::Even), even.position.norm_above(even.resolution().degree - 4));
        assert!(left < 0.2 && tail < 1e-6, "{left} {tail}");
    }
}
