//! Bodies pass from rank to rank, and slabs follow them, without a trace in the results.
//!
//! Many ranks on few cores are slow, so the runs on 7 and 16 need `cargo test --test bodies -- --ignored`.

use crate::assert_same_flow;
use crate::common::{Sandbox, distance};

/// The flow, and the meshes that the owners wrote.
#[track_caller]
fn assert_same_results(sandbox: &Sandbox, other: &str) {
    assert_same_flow(sandbox, ["alone", other], 1e-9);
    for body in 0..sandbox.summary("alone").interfaces.len() {
        for part in ["points", "facets", "velocity", "traction"] {
            let name = format!("interfaces/{body}/{part}");
            let [ours, theirs] =
                ["alone", other].map(|run| sandbox.dataset(&format!("{run}/solution.h5"), &name).1);
            assert!(distance(&ours, &theirs) < 1e-9, "{other}: {name}");
        }
    }
}

#[test]
fn a_grid_line_through_a_pole_is_the_same_on_any_ranks() {
    let sandbox = Sandbox::with_case(
        r#"
        domain = { lower = [0, 0, 0], upper = [4, 4, 4], cells = [20, 20, 23] }
        boundary = { x = "periodic", z = "periodic", y_upper.velocity = [1, 0, 1] }
        solver = { tolerance = 1e-13, interface_tolerance = 1e-12 }
        [[interface]]
        shape = { kind = "level_set", expression = "(x - 3.9)^2 + (y - 2)^2 + (z - 0.1)^2/1.1 - 1.7" }
        viscosity = 2
        surface_tension = 1
        "#,
    );
    sandbox.solve(1, "alone", &[]);
    for ranks in [2, 3] {
        sandbox.solve(ranks, &ranks.to_string(), &[]);
        assert_same_results(&sandbox, &ranks.to_string());
    }
}

/// The first run is restarted on the other ranks.
fn crowd([first, second]: [usize; 2]) {
    let sandbox = Sandbox::with_case(include_str!("../cases/crowd.toml"));
    let alone = sandbox.solve(1, "alone", &["--set", "time.end=0.25"]);
    assert!(alone.interfaces[0].centroid[2] > 5.0);
    sandbox.solve(first, "several", &["--set", "time.end=0.1"]);
    sandbox.solve(second, "several", &["--set", "time.end=0.25", "--restart"]);
    assert_same_results(&sandbox, "several");
}

#[test]
fn a_crowd_crosses_slabs_and_periodic_faces_in_3d() {
    crowd([3, 2]);
}

/// All bodies start in one third of the box and go more than once round it, some cells in each step.
const CONVOY: &str = r#"
    domain = { lower = [0, 0], upper = [3, 12], cells = [24, 97] }
    boundary = { y = "periodic", x_lower.velocity = [0, 19.9], x_upper.velocity = [0, 20.1] }
    solver = { tolerance = 1e-13, interface_tolerance = 1e-12 }
    time = { end = 0.7, step = 0.025 }
    [[interface]]
    shape = { kind = "ellipse", center = [1.5, 1], semi_axes = [1.1, 0.9], angle = 20 }
    viscosity = 0.5
    surface_tension = 1
    [[interface]]
    shape = { kind = "ellipse", center = [1.4, 13.1], semi_axes = [0.45, 0.35], angle = 60 }
    rigid = { force = [0.2, 0] }
    [[interface]]
    shape = { kind = "ellipse", center = [0.9, 2.9], semi_axes = [0.5, 0.4], angle = -30 }
    viscosity = 3
    membrane = { law = "hookean", modulus = 1 }
    [[interface]]
    shape = { kind = "ellipse", center = [2.2, 3.1], semi_axes = [0.4, 0.45], angle = 10 }
    surface_tension = 0.5
"#;

fn convoy(counts: &[usize]) {
    let sandbox = Sandbox::with_case(CONVOY);
    sandbox.solve(1, "alone", &[]);
    for &ranks in counts {
        let folder = ranks.to_string();
        let log = sandbox.attempt(ranks, &folder, &[]).succeeds().stderr;
        assert!(log.contains("the slabs follow the bodies"), "{ranks}: {log}");
        assert_same_results(&sandbox, &folder);
    }
}

#[test]
fn slabs_follow_a_convoy() {
    convoy(&[3]);
}

#[test]
#[ignore = "takes minutes on two cores"]
fn all_that_holds_on_many_ranks() {
    crowd([7, 16]);
    convoy(&[2, 7, 16]);
}

#[test]
#[ignore = "takes a minute on two cores"]
fn adaptive_steps_and_ranks_without_planes_change_nothing() {
    let sandbox = Sandbox::with_case(CONVOY);
    let narrow = [
        "domain={ lower = [0, 0], upper = [12, 1.5], cells = [96, 13] }",
        "boundary={ y = 'periodic', x_lower.velocity = [0, 3], x_upper.velocity = [0, 4] }",
        "time={ end = 0.5 }",
        "interface=[{ shape = { kind = 'ellipse', center = [4, 1.3], semi_axes = [0.6, 0.4], angle = 20 }, surface_tension = 1 }, \
         { shape = { kind = 'ellipse', center = [5.4, 0.7], semi_axes = [0.5, 0.4], angle = 50 }, rigid = { force = [-3, 0] } }]",
    ];
    sandbox.attempt(1, "alone", &narrow).succeeds();
    sandbox.attempt(16, "many", &narrow).succeeds();
    assert_same_results(&sandbox, "many");
}
