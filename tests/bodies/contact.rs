//! The repulsion between surfaces, walls and solids.

use crate::common::{Sandbox, assert_close, bundled, distance, solve};
use crate::figures;

const SETTLING: &str = "domain = { lower = [-3, 0], upper = [3, 4], cells = [72, 48] }
    time = { end = 150, tolerance = 1e-4 }";
const DISC: &str = "shape = { kind = 'circle', center = [0, 1.6], radius = 1 }";
const FLOOR: &str = "[[solid]]\nshape = { kind = 'box', lower = [-4, -1], upper = [4, 0.31] }";

/// The gaps of a run, which must all be open.
fn gaps(sandbox: &Sandbox, folder: &str) -> Vec<f64> {
    let rows = sandbox.csv(&format!("{folder}/history.csv"));
    Vec::from_iter(rows.iter().filter_map(|row| row["smallest_gap"].parse().ok()))
}

/// In the end the repulsion bears its whole weight, and the fluid none.
#[test]
fn a_body_comes_to_rest_on_a_wall_or_a_solid() {
    let (rigid, drop) = ("rigid = { force = [0, -3] }", "surface_tension = 3\nbody_force = [0, '-3/pi']");
    for (table, keys, floor) in [
        ("interface", drop, ""),
        ("interface", rigid, ""),
        ("interface", drop, FLOOR),
        ("solid", rigid, ""),
        ("solid", rigid, FLOOR),
    ] {
        let sandbox = Sandbox::with_case(&format!("{SETTLING}\n[[{table}]]\n{DISC}\n{keys}\n{floor}"));
        let summary = sandbox.solve(1, "out", &["--set", "contact={}"]);
        let force = summary.interfaces.first().map_or_else(|| summary.solids[0].force[1], |it| it.force[1]);
        let gaps = gaps(&sandbox, "out");
        assert!(
            force.abs() < 0.1 && summary.warnings.is_empty(),
            "{table} {keys} {floor}: {force} {:?}",
            summary.warnings
        );
        assert!(
            gaps.iter().all(|&gap| gap > 0.05) && gaps[gaps.len() - 1] < 1.0 / 6.0,
            "{table} {keys} {floor}: {gaps:?}"
        );
    }
}

#[test]
fn the_message_at_a_near_contact_names_the_cure() {
    let sandbox =
        Sandbox::with_case(&format!("{SETTLING}\n[[interface]]\n{DISC}\nrigid = {{ force = [0, -3] }}"));
    sandbox.attempt(1, "out", &[]).fails(3, &["the gap between", "An empty [contact] table"]);
}

#[test]
fn a_plug_in_a_given_flow_rate_stops_with_the_strength_and_the_cause() {
    let sandbox = Sandbox::with_case(
        "domain = { lower = [-4, -2], upper = [4, 2], cells = [64, 32] }
        boundary.x = { periodic = true, flow_rate = 1 }
        time.end = 2
        contact = {}
        interface = [{ shape = { kind = 'circle', center = [-2, 0], radius = 0.7 }, rigid = 'free' }]
        solid = [
            { shape = { kind = 'circle', center = [0, 2], radius = 1.5 } },
            { shape = { kind = 'circle', center = [0, -2], radius = 1.5 } },
        ]",
    );
    sandbox
        .attempt(1, "weak", &[])
        .fails(3, &["contact.strength (now 16.4", "a given flow rate raises the pressure"]);
    sandbox.attempt(1, "strong", &["contact.strength=3000"]).succeeds();
}

/// The drop starts within range of the inlet, which holds nothing.
#[test]
fn a_body_that_is_held_at_an_outlet_gets_a_warning() {
    let sandbox = Sandbox::with_case(
        "domain = { lower = [-2, -2], upper = [2, 2], cells = 32 }
        boundary.x = { velocity = ['1 - y^2/4', 0] }
        time = { end = 3, tolerance = 1e-4 }
        contact = {}
        interface = [{ name = 'drop', shape = { kind = 'circle', center = [-1.1, 0], radius = 0.7 }, surface_tension = 20 }]",
    );
    for ranks in [1, 2] {
        let warnings = sandbox.solve(ranks, &format!("out{ranks}"), &[]).warnings;
        let held = Vec::from_iter(warnings.iter().filter(|it| it.contains("has reached the outlet")));
        assert!(held.len() == 1 && held[0].contains("`drop` has reached the outlet x_upper"), "{warnings:?}");
    }
}

#[test]
fn with_nothing_in_range_nothing_changes() {
    for (name, end) in [
        ("two_drops_passing", "time.end=0.2"),
        ("inclusion_in_shear", "output.fields=false"),
        ("drop_at_rest", "output.fields=false"),
    ] {
        assert_eq!(
            figures(&solve(&bundled(name), &[end])),
            figures(&solve(&bundled(name), &[end, "contact={}"])),
            "{name}"
        );
    }
}

/// Unequal bodies across a periodic face and a slab's end. Nothing else pushes, so any net force would show.
#[test]
fn the_forces_on_a_pair_are_equal_and_opposite_on_any_ranks() {
    let sandbox = Sandbox::with_case(
        "domain = { lower = [0, 0, 0], upper = [5, 5, 5], cells = 40 }
        boundary = { x = 'periodic', y = 'periodic', z = 'periodic' }
        contact.strength = 1
        interface = [
            { shape = { kind = 'sphere', center = [0.6, 2.5, 1.9], radius = 1 }, rigid = 'free' },
            { shape = { kind = 'sphere', center = [4.43, 2.7, 3.2], radius = 0.6 }, rigid = 'free' },
        ]",
    );
    let [one, three] = [1, 3].map(|ranks| sandbox.solve(ranks, &format!("{ranks}"), &[]));
    let [first, second] = [0, 1].map(|k| &one.interfaces[k].force);
    assert!(
        first[2] > 0.01 && distance(first, &Vec::from_iter(second.iter().map(|it| -it))) < 1e-10,
        "{first:?} {second:?}"
    );
    assert_close(first[0] / first[2], -1.17 / 1.3, 0.01);
    assert!(distance(&figures(&one), &figures(&three)) < 1e-8);
}

#[test]
fn the_default_strength_knows_no_hydrostatic_pressure_and_no_frame() {
    let strength = |set: &str| {
        solve(&bundled("emulsion"), &["time=unset", "domain.cells=96", set]).contact.unwrap().strength
    };
    for set in ["fluid.body_force=[0, -1000]", "boundary.velocity=['y + 20', 0]"] {
        assert_close(strength(set), strength("fluid.viscosity=1"), 1e-12);
    }
}

const SMALL: [&str; 3] = ["parameters.count=6", "parameters.fraction=0.4", "domain.cells=72"];

#[test]
fn a_crowd_keeps_apart_and_its_walls_bear_its_stress() {
    for body in [
        "interface.0.viscosity=1",
        "interface.0={ shape = { kind = 'circle', radius = 1 }, rigid = 'free', copies.count = 6 }",
    ] {
        let sandbox = Sandbox::with_case(&bundled("emulsion"));
        sandbox
            .attempt(
                1,
                "out",
                &[&SMALL[..], &[body, "time.end=8", "solver.interface_tolerance=1e-5"]].concat(),
            )
            .succeeds();
        let least = gaps(&sandbox, "out").into_iter().fold(1.0, f64::min);
        assert!((0.05..0.15).contains(&least), "{body}: {least}");
        let rows = sandbox.csv("out/history.csv");
        let mean = |name: &str| {
            rows.iter().map(|row| row[name].parse::<f64>().unwrap()).sum::<f64>() / rows.len() as f64
        };
        assert_close(mean("y_lower_traction_x"), 1.0 + mean("particle_stress_xy"), 0.01);
    }
}

#[test]
fn a_crowd_of_vesicles_restarts_on_other_ranks() {
    let vesicle = "interface.0={ shape = { kind = 'ellipse', semi_axes = [1.3, 0.77] }, copies = { count = 6, gap = 0.15 }, \
                   viscosity = 2, bending.modulus = 0.1, membrane.law = 'inextensible' }";
    let sandbox = Sandbox::with_case(&bundled("emulsion"));
    let run = |ranks: usize, folder: &str, end: &str, more: &[&str]| {
        let sets = SMALL
            .into_iter()
            .chain([vesicle, end, "solver.interface_tolerance=1e-10"])
            .flat_map(|set| ["--set", set]);
        sandbox.solve(ranks, folder, &Vec::from_iter(sets.chain(more.iter().copied())))
    };
    let whole = run(1, "whole", "time={ end = 0.2, step = 0.02 }", &[]);
    run(3, "parts", "time={ end = 0.1, step = 0.02 }", &[]);
    let parts = run(2, "parts", "time={ end = 0.2, step = 0.02 }", &["--restart"]);
    assert!(whole.smallest_gap.unwrap() < whole.contact.unwrap().range);
    assert!(
        distance(&figures(&whole), &figures(&parts)) < 1e-6,
        "{}",
        distance(&figures(&whole), &figures(&parts))
    );
    assert!(distance(&gaps(&sandbox, "whole"), &gaps(&sandbox, "parts")) < 1e-6);
}
