//! Stepping a case from Rust.

use sharpstokes::{Case, ErrorKind, Simulation, World};

use crate::common::{Sandbox, case, distance};
use crate::figures;

const CASE: &str = r#"
domain = { lower = [-2, -2], upper = [2, 2], cells = 40 }
boundary = { x = "periodic", velocity = ["y", 0] }
time = { end = 0.6, step = 0.1 }

[[interface]]
shape = { kind = "circle", center = [0.3, 0.1], radius = 0.8 }
viscosity = 2
membrane = { law = "hookean", modulus = 1 }
"#;

fn start(case: &Case) -> Simulation {
    Simulation::start(case, &World::serial()).unwrap()
}

fn finished(mut simulation: Simulation) -> Vec<f64> {
    while !simulation.is_finished() {
        simulation.step().unwrap();
    }
    assert_eq!(simulation.step().unwrap_err().kind(), ErrorKind::Input);
    figures(&simulation.summary().unwrap())
}

#[test]
fn reading_and_writing_neither_solve_nor_change_the_run() {
    let (sandbox, case) = (Sandbox::with_case(CASE), case(CASE, &[]));
    let mut simulation = start(&case);
    simulation.step().unwrap();
    let before = simulation.summary().unwrap();
    simulation.write(sandbox.path("out")).unwrap();
    simulation.checkpoint(sandbox.path("out")).unwrap();
    let pressures: Vec<f64> = simulation.cells().unwrap().map(|cell| cell.pressure).collect();

    let written = sandbox.summary("out");
    assert_eq!((written.time, written.steps, written.box_solves), (0.1, 1, before.box_solves));
    assert_eq!(sandbox.dataset("out/solution.h5", "p").1, pressures);
    assert_eq!(simulation.interfaces().unwrap()[0].force, written.interfaces[0].force);
    assert_eq!(finished(simulation), finished(start(&case)));
}

/// A restart loses the guess of the interface equation, so it differs by that one's tolerance.
#[test]
fn its_checkpoint_continues_from_rust_and_from_the_command_line() {
    let (sandbox, case) = (Sandbox::with_case(CASE), case(CASE, &[]));
    let mut simulation = start(&case);
    for _ in 0..3 {
        simulation.step().unwrap();
        simulation.checkpoint(sandbox.path("out")).unwrap();
    }
    let resumed = Simulation::resume(&case, &World::serial(), sandbox.path("out")).unwrap();
    assert_eq!((resumed.steps(), resumed.time()), (3, simulation.time()));
    let continued = figures(&sandbox.solve(2, "out", &["--restart"]));

    let refusal = simulation.checkpoint(sandbox.path("out")).unwrap_err();
    assert!(refusal.kind() == ErrorKind::Input && refusal.to_string().contains("series.csv"), "{refusal}");
    let whole = finished(simulation);
    assert!(distance(&finished(resumed), &whole) < 1e-7 && distance(&continued, &whole) < 1e-7);
}

#[test]
fn steps_end_on_a_limit_exactly() {
    let mut simulation = start(&case(CASE, &["time={ end = 5 }"]));
    while simulation.time() < 0.37 {
        simulation.step_towards(0.37).unwrap();
    }
    assert!(simulation.time() == 0.37 && simulation.steps() > 1 && !simulation.is_finished());
    for limit in [0.37, -1.0, f64::NAN] {
        assert_eq!(simulation.step_towards(limit).unwrap_err().kind(), ErrorKind::Input);
    }
}

#[test]
fn a_failed_step_leaves_the_last_good_flow() {
    let mut simulation = start(&case(CASE, &["time={ end = 40, step = 4 }"]));
    simulation.step_towards(0.05).unwrap();
    let pressures = |it: &Simulation| it.cells().unwrap().map(|cell| cell.pressure).collect::<Vec<_>>();
    let before = pressures(&simulation);
    assert_eq!(simulation.step().unwrap_err().kind(), ErrorKind::Numerical);
    assert!(simulation.time() == 0.05 && distance(&pressures(&simulation), &before) < 1e-7);
    simulation.step_towards(0.1).unwrap();
}

#[test]
fn a_steady_case_is_finished_at_once_and_has_no_checkpoint() {
    let (sandbox, simulation) = (Sandbox::with_case(CASE), start(&case(CASE, &["time=unset"])));
    assert!(simulation.is_finished() && simulation.summary().unwrap().iterations.interface > 0);
    assert!(simulation.checkpoint(sandbox.path("out")).unwrap_err().to_string().contains("no [time]"));
    assert!(sandbox.list("out").is_empty());
}
