//! Bending, vesicles, rest shapes, and the shapes that are given by their points.

use std::f64::consts::PI;

use crate::common::{Sandbox, assert_close, bundled, fitted_order, solve};

/// One interface in a periodic cube of some half-width.
pub fn alone(dim: usize, half_width: f64, cells: usize, keys: &str) -> String {
    let faces = ["x = 'periodic'", "y = 'periodic'", "z = 'periodic'"][..dim].join(", ");
    let [lower, upper] = [-half_width, half_width].map(|corner| vec![corner; dim]);
    format!(
        "domain = {{ lower = {lower:?}, upper = {upper:?}, cells = {cells} }}\nboundary = {{ {faces} }}\n[[interface]]\n{keys}"
    )
}

/// The relative error in the rate at which a ripple decays. The energy beyond a ball's goes as the square of the amplitude.
/// The images of these modes are too far away to matter.
fn decay_error(dim: usize, cells: usize) -> f64 {
    let (wave, rate) = [("cos(4*theta)", 14.5), ("sin(theta)^3*cos(3*phi)", 64.0 / 7.0)][dim - 2];
    let shape = format!(
        "{{ kind = 'radial', center = {:?}, radius = '1 + 0.001*{wave}' }}",
        &[0.01, 0.02, 0.03][..dim]
    );
    let case = alone(dim, 5.0, cells, &format!("shape = {shape}\nbending.modulus = 1"));
    let excess = |overrides: &[&str]| {
        let body = &solve(&case, overrides).interfaces[0];
        body.bending_energy.unwrap() - if dim == 2 { PI * (PI / body.volume).sqrt() } else { 8.0 * PI }
    };
    ((excess(&[]) / excess(&["time={ end = 0.002, step = 0.002 }"])).ln() / 0.004 / rate - 1.0).abs()
}

#[test]
fn a_ripple_decays_under_bending_at_its_exact_rate() {
    for (dim, grids) in [(2, [48, 96, 192]), (3, [48, 96, 144])] {
        let errors = grids.map(|cells| decay_error(dim, cells));
        assert!(errors[2] < 0.01 && fitted_order(&grids, &errors) > 1.7, "{dim}D: {errors:?}");
        // Without the jumps' cubic terms it is twelve times this.
        assert!(dim == 2 || errors[2] < 1e-4, "{errors:?}");
    }
}

/// The normal velocity over the whole surface, less the drift that its images give it. The ripple is too slight to be nonlinear.
#[test]
fn the_flow_of_a_ripple_in_3d_is_second_order_from_five_cells_in_a_radius() {
    let (grids, center, [size, rate, end]) = ([48, 96, 144], [0.01, 0.02, 0.03], [1e-5, 64.0 / 7.0, 0.002]);
    let normals = Vec::from_iter((0..64).map(f64::from).map(|k| {
        let (z, phi) = (1.0 - (k + 0.5) / 32.0, k * PI * (3.0 - 5f64.sqrt()));
        [phi.cos() * (1.0 - z * z).sqrt(), phi.sin() * (1.0 - z * z).sqrt(), z]
    }));
    let probes = Vec::from_iter(normals.iter().map(|normal| [0, 1, 2].map(|a| center[a] + normal[a])));
    let speeds = Vec::from_iter(
        normals.iter().map(|[x, y, _]| -rate * size * f64::exp(-rate * end) * x * (x * x - 3.0 * y * y)),
    );
    let keys = format!(
        "shape = {{ kind = 'radial', center = {center:?}, radius = '1 + {size}*sin(theta)^3*cos(3*phi)' }}
        bending.modulus = 1
        [time]\nend = {end}\nstep = {end}\n[output]\nprobes = {probes:?}"
    );
    let errors = grids.map(|cells| {
        let summary = solve(&alone(3, 5.0, cells, &keys), &[]);
        let relative = |k: usize, a: usize| summary.probes[k].velocity[a] - summary.interfaces[0].velocity[a];
        let miss = |k: usize| (0..3).map(|a| relative(k, a) * normals[k][a]).sum::<f64>() - speeds[k];
        ((0..speeds.len()).map(|k| miss(k).powi(2)).sum::<f64>() / speeds.iter().map(|u| u * u).sum::<f64>())
            .sqrt()
    });
    assert!(errors[2] < 0.004 && fitted_order(&grids, &errors) > 1.8, "{errors:?}");
}

const VESICLE: &str = "membrane.law = 'inextensible'\nbending.modulus = 1";

/// The ellipse has a length of 2π and a reduced area of 0.9.
#[test]
fn a_vesicle_relaxes_to_its_least_energy_in_as_many_steps_on_any_grid() {
    let shape = "shape = { kind = 'ellipse', center = [0, 0], semi_axes = [1.2406854, 0.7254055] }";
    let steps = [64, 128, 256].map(|cells| {
        let summary = solve(&alone(2, 2.5, cells, &format!("{shape}\n{VESICLE}")), &["time.end=1.5"]);
        let body = &summary.interfaces[0];
        assert_close(body.bending_energy.unwrap(), 1.308801 * PI, 1e-3);
        assert!(body.area_drift.unwrap().abs() + body.volume_drift.unwrap().abs() < 1e-12);
        summary.steps
    });
    assert!(steps.windows(2).all(|pair| 10 * pair[1] <= 13 * pair[0]), "{steps:?}");
}

/// Its reduced volume is 0.9.
const SPHEROID: &str =
    "shape = { kind = 'ellipsoid', center = [0, 0, 0], semi_axes = [1.5673235, 0.798768, 0.798768] }";

#[test]
fn a_vesicle_in_3d_settles_and_stays_smooth() {
    let settings = ["time={ end = 1.5, tolerance = 1e-4 }", "solver.interface_tolerance=1e-5"];
    let summary = solve(&alone(3, 2.5, 40, &format!("{SPHEROID}\n{VESICLE}")), &settings);
    assert_close(summary.interfaces[0].bending_energy.unwrap(), 1.189644 * 8.0 * PI, 5e-3);
    assert!(
        summary.warnings.is_empty() && summary.steps < 80,
        "{} steps: {:?}",
        summary.steps,
        summary.warnings
    );
}

/// The facets lean one way, so the jumps between markers must not depend on them.
#[test]
fn a_vesicle_stays_in_the_plane_of_its_shear() {
    let case = format!(
        "domain = {{ lower = [-2, -2, -2], upper = [2, 2, 2], cells = 32 }}
        boundary = {{ x = 'periodic', z = 'periodic', velocity = ['y', 0, 0] }}
        time = {{ end = 0.5, tolerance = 1e-6 }}
        [[interface]]\n{SPHEROID}\n{VESICLE}"
    );
    let summary = solve(&case, &["interface.0.bending.modulus=0.1", "solver.interface_tolerance=1e-6"]);
    assert!(summary.interfaces[0].centroid[2].abs() < 1e-5, "{:?}", summary.interfaces);
}

/// The coarsest grid is warned of, and for some figures the three show second order by chance. By symmetry nothing moves along z.
#[test]
fn the_stated_error_does_not_trust_an_order_from_a_grid_that_is_too_coarse() {
    let sandbox = Sandbox::with_case(
        "domain = { lower = [-4, -3, -3], upper = [4, 3, 3], cells = [40, 30, 30] }
        boundary = { x = 'periodic', z = 'periodic', velocity = ['y', 0, 0] }
        time = { end = 2, tolerance = 1e-4 }
        output.every = 0.5
        [[interface]]
        shape = { kind = 'ellipsoid', center = [0, 0, 0], semi_axes = [1.4, 0.85, 0.85] }
        membrane.law = 'inextensible'
        bending.modulus = 0.2",
    );
    let outcome =
        sandbox.run(1, &["converge", "case.toml", "--cells", "24,32,48", "--out", "out"]).succeeds();
    assert!(!outcome.stdout.contains("area_drift"), "{}", outcome.stdout);
    let figures: serde_json::Value = serde_json::from_str(&sandbox.read("out/extrapolated.json")).unwrap();
    let [value, error] =
        ["value", "error"].map(|key| figures["interfaces.0.velocity.2"][key].as_f64().unwrap());
    assert!(value.abs() < error && error < 5e-3, "{value} ± {error}");

    sandbox.run(1, &["converge", "case.toml", "--cells", "32,48", "--out", "two"]).succeeds();
    let two: serde_json::Value = serde_json::from_str(&sandbox.read("two/extrapolated.json")).unwrap();
    let errors = two
        .as_object()
        .unwrap()
        .iter()
        .filter_map(|(path, it)| Some((path, it["error"].as_f64()?, figures[path]["error"].as_f64()?)));
    let errors = Vec::from_iter(errors);
    assert!(errors.len() > 20 && errors.iter().all(|(_, of_two, of_three)| of_three >= of_two), "{errors:?}");
}

/// The walls raise the angle of 31.025° a little.
#[test]
fn a_vesicle_tank_treads_at_its_angle() {
    let summary =
        solve(&bundled("vesicle_in_shear"), &["time={ end = 8, tolerance = 1e-4 }", "domain.cells=128"]);
    assert!((summary.interfaces[0].inertia_angle.unwrap() - 31.025).abs() < 0.5, "{:?}", summary.interfaces);
}

/// Nothing flows along its surface, so its drag is that of a rigid one.
#[test]
fn a_round_vesicle_settles_like_a_rigid_sphere_and_gets_a_warning() {
    let ball = "shape = { kind = 'sphere', center = [0, 0.02, 0.01], radius = 1 }\nbody_force = [0, 0, -1]\n";
    let [vesicle, rigid] =
        [VESICLE, "rigid = 'free'"].map(|keys| solve(&alone(3, 3.0, 64, &[ball, keys].concat()), &[]));
    assert_close(vesicle.interfaces[0].velocity[2], rigid.interfaces[0].velocity[2], 0.01);
    assert!(vesicle.warnings[0].contains("inextensible and round"));
    assert!(vesicle.warnings[0].contains("no figure of it can be trusted"));
}

/// The figures are those of Evans and Fung's formula.
#[test]
fn a_red_cell_has_its_area_volume_and_energy_also_as_a_solid() {
    let shape =
        "shape = { kind = 'red_cell', center = [0.1, 0, 0], radius = 1, angle = 30, axis = [1, 1, 0] }";
    let case = alone(3, 1.5, 64, &format!("{shape}\nbending.modulus = 1"));
    let body = &solve(&case, &[]).interfaces[0];
    assert_close(body.area, 8.77085, 1e-6);
    assert_close(body.volume, 1.574049, 1e-6);
    assert_close(body.bending_energy.unwrap(), 1.92874 * 8.0 * PI, 1e-5);
    let solid = alone(3, 1.5, 64, shape).replace("[[interface]]", "[[solid]]");
    assert_close(solve(&solid, &[]).solids[0].volume, 1.574049, 0.01);
}

/// A crescent, whose centroid lies outside it, written both ways round.
#[test]
fn a_drop_that_is_not_star_shaped_relaxes_to_a_circle() {
    for sign in ["", "-"] {
        let position = format!(
            "['(1 + 0.4*cos(theta))*cos(1.6*sin(theta))', '{sign}(1 + 0.4*cos(theta))*sin(1.6*sin(theta))']"
        );
        let keys = format!(
            "shape = {{ kind = 'parametric', position = {position} }}\nsurface_tension = 1\nviscosity = 0.5"
        );
        let body = &solve(&alone(2, 3.0, 128, &keys), &["time={ end = 12, tolerance = 1e-4 }"]).interfaces[0];
        assert_close(body.volume, PI * 0.4 * 1.6, 1e-4);
        assert!(body.deformation.unwrap() < 2e-3, "{body:?}");
    }
}

/// Each length is stretched by 1.25, which gives a neo-Hookean membrane the tension `S (1 - 1.25⁻⁶)`.
#[test]
fn a_membrane_is_strained_from_its_rest_shape() {
    let keys = "shape = { kind = 'sphere', center = [0, 0, 0], radius = 1 }
        membrane = { law = 'neo_hookean', shear_modulus = 3, rest_shape = { kind = 'sphere', radius = 0.8 } }";
    let sandbox = Sandbox::with_case(&alone(3, 2.0, 24, keys));
    let probes = sandbox.solve(2, "out", &["--set", "output.probes=[[0, 0, 0], [1.8, 0, 0]]"]).probes;
    let tension = 3.0 * (1.0 - 1.25f64.powi(-6));
    assert_close(probes[0].pressure - probes[1].pressure, 2.0 * tension, 1e-7);
    sandbox
        .dataset("out/solution.h5", "interfaces/0/tension")
        .1
        .into_iter()
        .for_each(|it| assert_close(it, tension, 1e-7));
}

#[test]
fn a_red_cell_moves_alike_in_any_units() {
    let figures = |metre: f64, newton: f64| {
        let (length, tension) = (1e-6 * metre, 1e-6 * newton / metre);
        let overrides = [
            format!(
                "domain={{ lower = {:?}, upper = {:?}, cells = 32 }}",
                [-6.0 * length; 3],
                [6.0 * length; 3]
            ),
            format!("interface.0.shape.radius={:e}", 3.91 * length),
            format!("interface.0.bending.modulus={:e}", 0.2 * tension * length * length),
            format!(
                "parameters={{ Ca = 1, lambda = 5, strain = 0.05, rate = 100, modulus = {:e}, mu = {:e} }}",
                4.0 * tension,
                1e-3 * tension / length
            ),
            "contact={}".to_owned(),
        ];
        let summary = solve(&bundled("red_cell_in_shear"), &overrides.each_ref().map(String::as_str));
        let body = &summary.interfaces[0];
        [
            body.inertia_angle.unwrap(),
            body.area_drift.unwrap(),
            summary.smallest_gap.unwrap() / length,
            summary.steps as f64,
        ]
    };
    std::iter::zip(figures(1.0, 1.0), figures(1e6, 1e12))
        .for_each(|(si, scaled)| assert_close(si, scaled, 1e-4));
}
