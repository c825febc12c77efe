//! No step passes over a pulse, a period or a collision, and none reports a contact that is not there.

use std::f64::consts::{PI, TAU};

use proptest::sample::select;
use sharpstokes::{Case, Simulation, World};

use crate::common::{Sandbox, assert_close, draws, solve};

/// The flow is uniform, so the body goes as far as the walls do.
const CARRIED: &str = r#"
    domain = { lower = [-2, -1], upper = [2, 1], cells = [32, 16] }
    boundary = { x = "periodic", velocity = ["1 - cos(2*pi*t)", 0] }
    time.end = 160
    output = { every = 4, fields = false }
    [[interface]]
    shape = { kind = "circle", center = [0, 0], radius = 0.5 }
    rigid = "free"
"#;

#[test]
fn a_forcing_that_vanishes_at_every_output_still_moves_the_body() {
    for output in ["output.every=4", "output=unset"] {
        assert_close(solve(CARRIED, &[output, "time.tolerance=1e-3"]).interfaces[0].centroid[0], 160.0, 1e-3);
    }
    let in_3d = [
        "domain={ lower = [-1, -1, -1], upper = [1, 1, 1], cells = 12 }",
        "boundary={ x = 'periodic', velocity = ['1 - cos(2*pi*t)', 0, 0] }",
        "interface.0={ shape = { kind = 'sphere', center = [0, 0, 0], radius = 0.5 } }",
        "time={ end = 80, tolerance = 1e-2 }",
    ];
    let sandbox = Sandbox::with_case(CARRIED);
    sandbox.attempt(1, "out", &in_3d).succeeds();
    assert_close(sandbox.summary("out").interfaces[0].centroid[0], 80.0, 1e-2);
}

#[test]
fn a_fixed_step_that_would_pass_over_the_forcing_is_taken_in_parts() {
    let summary = solve(CARRIED, &["time={ end = 16, step = 4 }"]);
    assert_close(summary.interfaces[0].centroid[0], 16.0, 0.05);
    assert!(matches!(&summary.warnings[..], [it] if it.contains("Remove time.step")), "{summary:?}");
    assert!(solve(CARRIED, &["time.end=16"]).warnings.is_empty());
}

/// A wall speed with a period or a spacing, and the distance that it covers in whole periods.
fn speed(kind: usize, period: f64, count: f64, [start, width]: [f64; 2]) -> (String, f64) {
    let (end, angle) = (count * period, format!("t*{}", TAU / period));
    let (middle, width) = (end * (0.2 + 0.6 * start), width * period);
    match kind {
        0 => (format!("1 - cos({angle})"), end),
        1 => (format!("sin({angle})^8"), end * 35.0 / 128.0),
        2 => (format!("max(0, sin({angle}))"), end / PI),
        3 => (format!("exp(-((t - {middle})/{width})^2)/{width}"), PI.sqrt()),
        4 => (format!("max(0, 1 - abs(t - {middle})/{width})/{width}"), 1.0),
        _ => (format!("(sign(t - {middle}) - sign(t - {middle} - {width}))/{width}"), 2.0),
    }
}

#[test]
fn a_free_body_goes_as_far_as_any_periodic_or_pulsed_wall() {
    let periods = select(vec![0.25, 0.5, 1.0, 2.0, PI, 0.37]);
    let (counts, outputs) = (select(vec![2, 3, 7, 20, 40]), select(vec![0.0, 0.5, 1.0, 2.0, 4.0, 0.73]));
    let choices = (periods, counts, outputs, [0.0..1.0, 0.002..0.05], select(vec![1e-3, 1e-4, 1e-5]));
    for (draw, (period, count, output, pulse, tolerance)) in draws(choices, 36).enumerate() {
        let (formula, expected) = speed(draw % 6, period, count.into(), pulse);
        let sets = [
            format!("boundary.velocity=['{formula}', 0]"),
            format!("time={{ end = {}, tolerance = {tolerance} }}", f64::from(count) * period),
            if output > 0.0 {
                format!("output.every={}", output * period)
            } else {
                "output=unset".to_owned()
            },
        ];
        let found = solve(CARRIED, &sets.each_ref().map(String::as_str)).interfaces[0].centroid[0];
        let miss = (found / expected - 1.0).abs() / tolerance;
        println!("{miss:.2} tolerances: {sets:?}");
        assert!(miss < 10.0, "{found} for {expected}: {sets:?}");
    }
}

#[test]
fn a_pulse_that_is_brief_and_local_is_felt() {
    let case = r#"
        domain = { lower = [-2, -2], upper = [2, 2], cells = 32 }
        fluid.body_force = ["400*max(0, 0.25 - (x - 1.3)^2 - (y - 0.4)^2 - ((t - 5.123)/0.1)^2)", 0]
        time.end = 10
        [[interface]]
        shape = { kind = "circle", center = [0, 0], radius = 0.6 }
    "#;
    let [adaptive, fixed] =
        [&[][..], &["time.step=0.01"]].map(|sets| solve(case, sets).interfaces[0].centroid[0]);
    assert_close(adaptive, fixed, 1e-2);
}

/// The ripples grow sixty and two hundred times, yet stay far below the steps' tolerance. The fixed steps slow no wave.
#[test]
fn a_compressed_membrane_with_bending_buckles_in_its_own_time() {
    let ring = "domain = { lower = [-2, -2], upper = [2, 2], cells = 64 }
        time.end = 10
        [[interface]]
        shape = { kind = 'radial', center = [0, 0], radius = '1 + 1e-7*cos(4*theta)' }
        membrane = { law = 'hookean', modulus = 5, rest_length = 7 }
        bending.modulus = 0.005";
    let shell = "domain = { lower = [-2, -2, -2], upper = [2, 2, 2], cells = 26 }
        time.end = 3
        [[interface]]
        shape = { kind = 'radial', center = [0, 0, 0], radius = '1 + 1e-6*sin(theta)^6*cos(6*phi)' }
        membrane = { law = 'neo_hookean', shear_modulus = 2, rest_shape = { kind = 'sphere', radius = 1.1 } }
        bending.modulus = 0.005";
    for case in [ring, shell] {
        let [adaptive, fixed] =
            [&[][..], &["time.step=0.02"]].map(|sets| solve(case, sets).interfaces[0].deformation.unwrap());
        assert_close(adaptive, fixed, 1e-2);
    }
}

#[test]
fn steps_that_are_far_too_short_from_the_start_get_a_warning() {
    let warnings = |time: &str, tension: f64| {
        let case = Case::parse(&format!(
            "domain = {{ lower = [-2, -2], upper = [2, 2], cells = 24 }}
             time = {{ {time} }}
             [[interface]]
             shape = {{ kind = 'circle', center = [0, 0], radius = 1 }}
             surface_tension = {tension}"
        ));
        let mut simulation = Simulation::start(&case.unwrap(), &World::serial()).unwrap();
        for _ in 0..300 {
            simulation.step().unwrap();
        }
        simulation.summary().unwrap().warnings
    };
    assert!(
        matches!(&warnings("end = 1", 1e9)[..], [it] if it.contains("this pace. Steps are short if a tension"))
    );
    assert!(matches!(&warnings("end = 1, step = 1e-8", 1.0)[..], [it] if it.contains("Lengthen time.step")));
    assert_eq!(warnings("end = 1e-3", 1e9), [""; 0]);
}

#[test]
fn steps_that_collapse_stop_the_run() {
    let frantic = ["boundary.velocity=['(1 + sign(t - 4))*sin(3e5*t)', 0]", "time.end=100"];
    Sandbox::with_case(CARRIED)
        .attempt(2, "out", &frantic)
        .fails(3, &["steps have collapsed", "formula in t"]);
}

#[test]
fn a_body_that_swings_clear_of_the_walls_is_not_said_to_hit_them() {
    let case = r#"
        domain = { lower = [-4, -4], upper = [4, 4], cells = 48 }
        time.end = 400
        [[interface]]
        shape = { kind = "circle", center = [0, 0], radius = 0.5 }
        rigid = { velocity = ["sin(t)", 0] }
    "#;
    assert_close(solve(case, &["time.tolerance=1e-3"]).interfaces[0].centroid[0], 1.0 - 400f64.cos(), 1e-2);
}

#[test]
fn no_body_passes_through_another_or_a_wall_however_long_the_run() {
    let case = r#"
        domain = { lower = [0, -2], upper = [16, 2], cells = [256, 64] }
        boundary.x = "periodic"
        time.end = 320
        [[interface]]
        name = "driven"
        shape = { kind = "circle", center = [1, 0], radius = 0.3 }
        rigid = { velocity = [1, 0] }
        [[interface]]
        name = "post"
        shape = { kind = "circle", center = [9.3, 0], radius = 0.3 }
        rigid = "fixed"
    "#;
    let in_3d = [
        "domain={ lower = [0, -0.8, -0.8], upper = [16, 0.8, 0.8], cells = [160, 16, 16] }",
        "interface.driven.shape={ kind = 'sphere', center = [1, 0, 0], radius = 0.3 }",
        "interface.driven.rigid.velocity=[1, 0, 0]",
        "interface.post.shape={ kind = 'sphere', center = [9.3, 0, 0], radius = 0.3 }",
    ];
    // The last would be through the wall and back within any step that its error estimate allows.
    let runs: [(&[&str], &str, f64); 5] = [
        (&[], "`post`", 7.7),
        (&["time.step=16"], "`post`", 7.7),
        (&["interface.driven.rigid.velocity=[-1, 0]"], "`post`", 7.1),
        (&in_3d, "`post`", 7.7),
        (&["interface.driven.rigid.velocity=[0, '4 - 2*t']"], "y_upper", 2.0 - 2.3f64.sqrt()),
    ];
    for (index, (sets, obstacle, contact)) in runs.into_iter().enumerate() {
        let sandbox = Sandbox::with_case(case);
        sandbox.attempt(1 + index % 2, "out", sets).fails(3, &["`driven`", obstacle]);
        assert!((contact - 0.1..contact).contains(&sandbox.last_time("out")), "{sets:?}");
    }
}
