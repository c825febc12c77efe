//! Valid cases give the problem they describe.

use super::*;
use crate::grid::{Boundary, Grid, Matrix};
use crate::input::parameters::MAX_PARAMETERS;
use crate::problem::{Problem, Rigid, Stepping};
use crate::stokes::{Closure, Method};

fn problem(base: &str, more: &str) -> Problem {
    let case = build(&format!("{base}{more}"), &[]).unwrap();
    case.problem().clone()
}

#[test]
fn defaults_are_as_documented() {
    let p = problem(DISC, "[time]\nend = 3");
    let domain = &p.domain.value;
    assert_eq!((domain.dim, domain.cells), (2, [16, 16, 1]));
    assert_eq!(domain.boundaries, [[Boundary::Wall; 2], [Boundary::Wall; 2], [Boundary::Slip; 2]]);
    assert_eq!(p.domain.origin.0, "a.toml:9: domain.cells");
    assert_eq!((p.solver.method, p.solver.closure), (Method::WallForce, Closure::Quadratic));
    assert_eq!((p.solver.tolerance, p.solver.max_iterations), (1e-10, 500));
    assert_eq!((p.interface_tolerance, p.output.checkpoint_every), (1e-8, 600.0));
    assert!(p.output.fields && p.fluid.viscosity.is_none());
    assert!(matches!(p.time.unwrap().stepping, Stepping::Adaptive { tolerance: 1e-5 }));

    let p = problem(BALL, "[solver]\nmethod = 'schur_cg'");
    assert_eq!((p.solver.closure, &*p.interfaces.raw[0].name), (Closure::Linear, "interface_0"));
}

#[test]
fn the_most_specific_boundary_key_wins() {
    let more = "[boundary]\nvelocity = ['y', 't', 0]\nx = 'periodic'\nz_upper = 'slip'
        y = { velocity = [1, 0, 0] }\ny_upper.velocity = [2, 0, 'z']";
    let p = problem(BALL, more);
    let faces = [[Boundary::Periodic; 2], [Boundary::Wall; 2], [Boundary::Wall, Boundary::Slip]];
    assert_eq!(p.domain.value.boundaries, faces);
    let [x, y, z] = p.wall_velocity.map(|pair| pair.map(|v| v.as_ref().map(sample)));
    assert_eq!(x, [None, None]);
    assert_eq!(y, [Some(vec![1.0, 0.0, 0.0]), Some(vec![2.0, 0.0, 3.0])]);
    assert_eq!(z, [Some(vec![2.0, 4.0, 0.0]), None]);
}

#[test]
fn ellipsoids_turn_by_the_right_hand_rule() {
    let [x, y, z] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    for (turn, expected) in
        [("angle = 90", [y, [-1.0, 0.0, 0.0], z]), ("angle = 120, axis = [3, 3, 3]", [y, z, x])]
    {
        let p = problem(&BALL.replace("0.25]", &format!("0.25], {turn}")), "");
        let (shape, grid) = (&p.interfaces.raw[0].shape, Grid::new(&p.domain.value, 0, 1));
        let map = shape.value.implicit().unwrap().outline(&grid, &shape.origin).unwrap().chart.unwrap().map;
        assert!(
            (map - Matrix::from(expected) * Matrix::from_diagonal(&[1.0, 0.5, 0.25].into())).amax() < 1e-14,
            "{map}"
        );
    }
}

#[test]
fn interfaces_take_every_key() {
    let more = "viscosity = '5/Ca'\nbody_force = [0, '-y']\nsurface_tension = '1 + kappa'
        velocity_jump = ['x', 0]\ntraction_jump = [0, 't']
        membrane = { law = 'hookean', modulus = 2, rest_length = 3 }
        [[interface]]\nrigid = { angular_velocity = '2*t' }
        shape = { kind = 'radial', center = [1, 0], radius = '1 + cos(theta)/4' }
        [[interface]]\nrigid = { force = [0, -1], torque = 3 }
        shape = { kind = 'level_set', expression = 'x^2 + y^2 - 1' }";
    let p = problem(DISC, more);
    let [drop, driven, free] = &p.interfaces.raw[..] else {
        panic!("not three interfaces");
    };
    assert_eq!(drop.inside.viscosity, Some(10.0));
    let fields = [&drop.inside.body_force, &drop.velocity_jump, &drop.traction_jump];
    let fields = fields.map(|field| sample(field.as_ref().unwrap()));
    assert_eq!(fields, [[0.0, -2.0, 0.0], [1.0, 0.0, 0.0], [0.0, 4.0, 0.0]]);
    assert_eq!(
        drop.forces.iter().map(|force| force.key).collect::<Vec<_>>(),
        ["surface_tension", "membrane"]
    );
    assert!(format!("{:?}", drop.forces[0].law).contains("Kappa"));
    assert!(format!("{:?}", drop.forces[1].law).contains("Hookean { modulus: 2.0, rest_length: Some(3.0) }"));
    assert!(format!("{:?}", driven.shape.value).contains("Theta"));
    assert!(matches!(&driven.rigid, Some(Rigid::Driven { velocity, angular_velocity })
        if sample(velocity) == [0.0; 3] && sample(angular_velocity) == [0.0, 0.0, 8.0]));
    assert!(matches!(&free.rigid, Some(Rigid::Free { force, torque })
        if sample(force) == [0.0, -1.0, 0.0] && sample(torque) == [0.0, 0.0, 3.0]));

    let p = problem(BALL, "membrane = { law = 'Skalak', shear_modulus = 2 }");
    let law = format!("{:?}", p.interfaces.raw[0].forces[0].law);
    assert!(law.contains("Skalak { shear_modulus: 2.0, c: 1.0 }"));
}

#[test]
fn a_rigid_body_needs_no_exact_solution() {
    let p = problem(DISC, "rigid = 'fixed'\n[fluid.exact]\nvelocity = ['y', 0]\npressure = 0");
    assert!(matches!(p.interfaces.raw[0].rigid, Some(Rigid::Driven { .. })));
    assert_eq!(sample(&p.fluid.exact.unwrap().velocity), [2.0, 0.0, 0.0]);
}

#[test]
fn parameters_may_come_in_any_order_and_form_a_long_chain() {
    let last = MAX_PARAMETERS - 1;
    let chain: String = (0..last).map(|i| format!("p{i} = 'p{} + 1'\n", i + 1)).collect();
    let p = problem(BALL, &format!("viscosity = 'p0'\n[parameters]\n{chain}p{last} = 1"));
    assert_eq!(p.interfaces.raw[0].inside.viscosity, Some(MAX_PARAMETERS as f64));
}

#[test]
fn rounding_spoils_neither_a_count_nor_a_probe_on_a_face() {
    let sets = ["domain.cells=1.1*100", "domain.upper.0=0.3", "output.probes=[['0.1*3', 0]]"];
    let case = build(DISC, &sets).unwrap();
    assert_eq!(case.problem().domain.value.cells[0], 110);
    assert_eq!(case.problem().output.probes, [[0.3, 0.0, 0.0]]);
}

#[test]
fn physics_ignores_spelling_and_settings_but_not_the_flow() {
    let text = DISC.replace("Ca = 0.5", "T = 1\nCa = 0.5");
    let base = build(&format!("{text}body_force = [0, '2*x^2']\n[time]\nend = 'T'"), &[]).unwrap();
    let changes = |set: &str| -> Vec<String> {
        let physics = base.with(set).unwrap().physics().into_iter();
        let changed = physics.filter(|pair| !base.physics().contains(pair));
        changed.map(|(key, value)| format!("{key} = {value}")).collect()
    };
    for same in [
        "domain.cells=[16.0, '4^2']",
        "interface.0.shape.kind=Sphere",
        "interface.0.body_force=[-0.0, ' 2.0 * x**2']",
        "parameters.T=5",
        "time.step=0.1",
        "solver.tolerance=1e-6",
        "output.probes=[[0, 0]]",
    ] {
        assert_eq!(changes(same), [""; 0], "{same}");
    }
    assert_eq!(changes("domain.cells=32"), ["domain.cells = [32, 32]"]);
    assert_eq!(changes("boundary.x=Slip"), ["boundary.x = slip"]);
    assert_eq!(changes("interface.0.body_force.1=2*y"), ["interface.0.body_force = [0, 2*y]"]);
    let through_radius = ["interface.0.shape.radius = 2", "parameters.Ca = 1", "parameters.radius = 2"];
    assert_eq!(changes("parameters.Ca=1"), through_radius);
}

#[test]
fn the_examples_in_the_reference_are_valid() {
    let reference = include_str!("../../../docs/case-file.md");
    let examples: Vec<_> = reference.split("```toml\n").skip(1).collect();
    assert!(!examples.is_empty());
    for example in examples {
        let text = example.split("```").next().unwrap();
        let domain = if text.contains("[domain]") {
            ""
        } else {
            "[domain]\nlower = [-2, -2]\nupper = [2, 2]\ncells = 8"
        };
        problem(text, domain);
    }
}
