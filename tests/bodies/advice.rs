//! A body that the grid cannot hold is named, and what the message advises works.

use crate::common::{Sandbox, assert_close, bundled, distance, draws, solve};

const BODY: &str = r#"
    domain = { lower = [-2, -2], upper = [2, 2], cells = 64 }
    boundary.velocity = [1, 0]
    [[interface]]
    name = "grain"
    shape = { kind = "circle", center = [0, 0], radius = 0.5 }
    rigid = "fixed"
"#;

const IN_3D: [&str; 2] =
    ["domain={ lower = [-1, -1, -1], upper = [1, 1, 1], cells = 16 }", "boundary.velocity=[1, 0, 0]"];

/// The grid that a message advises, as an override.
#[track_caller]
fn advised(message: &str) -> String {
    let (_, rest) = message.split_once("domain.cells = ").unwrap_or_else(|| panic!("no grid in: {message}"));
    let (cells, _) = rest.split_once(" would resolve it").unwrap();
    format!("domain.cells={cells}")
}

/// Expects a complaint with a phrase, which goes on the grid that it advises.
#[track_caller]
fn follow(case: &str, sets: &[&str], phrase: &str) -> Sandbox {
    let sandbox = Sandbox::with_case(case);
    let sets = [sets, &["output.fields=false"]].concat();
    let first = sandbox.attempt(1, "coarse", &sets);
    let complaint = first.stderr.find(phrase).unwrap_or_else(|| panic!("no {phrase:?} in {first:?}"));
    if first.status == Some(0) {
        assert!(sandbox.summary("coarse").warnings.iter().any(|it| it.contains(phrase)));
    }
    let grid = advised(&first.stderr[complaint..]);
    let second = sandbox.attempt(1, "fine", &[&sets[..], &[&grid]].concat()).succeeds();
    assert!(!second.stderr.contains(phrase), "{grid}: {}", second.stderr);
    sandbox
}

#[test]
fn a_body_smaller_than_a_cell_is_named_and_has_its_drag_on_the_advised_grid() {
    let tiny = "interface.0.shape={ kind = 'circle', center = [0.02, 0.011], radius = 0.04375 }";
    let sandbox = follow(BODY, &[tiny], "`grain` is under-resolved");
    assert_close(sandbox.summary("fine").interfaces[0].force[0], 4.35, 0.02);
    let tiny = "interface.0.shape={ kind = 'sphere', center = [0.02, 0.011, 0], radius = 0.12 }";
    follow(BODY, &[IN_3D[0], IN_3D[1], tiny], "`grain` is under-resolved");
}

#[test]
fn the_smallest_body_that_gets_no_warning_has_about_the_right_speed_anywhere() {
    for (radius, offset) in draws((2.0..3.0, [0.0..1.0, 0.0..1.0]), 40) {
        let (center, radius) = (offset.map(|cells: f64| cells / 16.0), radius / 16.0f64);
        let shape =
            format!("interface.0.shape={{ kind = 'circle', center = {center:?}, radius = {radius} }}");
        let [coarse, fine] = ["domain.cells=64", "domain.cells=192"].map(|cells| {
            solve(BODY, &[&shape, cells, "boundary=unset", "interface.0.rigid={ force = [0, -1] }"])
        });
        let miss = distance(&coarse.interfaces[0].velocity, &fine.interfaces[0].velocity);
        assert!(
            coarse.warnings.is_empty() && miss < -0.05 * fine.interfaces[0].velocity[1],
            "{shape}: {miss}"
        );
    }
}

#[test]
fn a_tip_that_looks_like_a_neck_is_resolved_on_the_advised_grid() {
    let rod = "interface.0.shape={ kind = 'ellipse', center = [0, 0], semi_axes = [1, 0.1], angle = 10 }";
    follow(BODY, &[rod], "between two sheets of `grain`");
}

#[test]
fn a_tip_between_the_samples_is_found() {
    for angle in [0, 7, 45] {
        let rod = format!(
            "interface.0.shape={{ kind = 'ellipse', center = [0, 0], semi_axes = [1, 0.15], angle = {angle} }}"
        );
        follow(BODY, &[&rod], "`grain` is under-resolved");
    }
    let rod = "interface.0.shape={ kind = 'ellipsoid', center = [0, 0, 0], semi_axes = [0.6, 0.25, 0.25] }";
    follow(BODY, &[IN_3D[0], IN_3D[1], rod], "`grain` is under-resolved");
}

#[test]
fn a_narrow_gap_is_resolved_on_the_advised_grid() {
    for gap in [0.01, 0.03, 0.07, 0.1, 0.12] {
        follow(
            BODY,
            &[&format!("interface.0.shape.center=[0.013, {}]", 1.5 - gap)],
            "the gap between `grain` and",
        );
        let centre = (0.8 + gap) / 2f64.sqrt();
        let pair = format!(
            "{BODY}[[interface]]\nshape = {{ kind = 'circle', center = [{centre}, {centre}], radius = 0.3 }}"
        );
        for inside in ["interface.1.viscosity=1", "interface.1.viscosity=2"] {
            follow(&pair, &[inside], "the gap between `grain` and");
        }
    }
    let sphere = "interface.0.shape={ kind = 'sphere', center = [0, 0.03, 0.42], radius = 0.5 }";
    follow(BODY, &[IN_3D[0], IN_3D[1], sphere], "the gap between `grain` and");
}

#[test]
fn a_gap_that_grid_lines_pass_by_is_measured_all_the_same() {
    let pair = r#"
        domain = { lower = [0, 0, 0], upper = [4, 4, 4], cells = 20 }
        interface = [
            { shape = { kind = "sphere", center = [1.5, 1.5, 1.5], radius = 0.72 }, viscosity = 2 },
            { shape = { kind = "sphere", center = [2.5, 2.5, 2.5], radius = 0.72 }, viscosity = 2 },
        ]
    "#;
    let sandbox = follow(pair, &[], "the gap between");
    sandbox.attempt(3, "several", &[]).succeeds();
    for folder in ["coarse", "several"] {
        let warning = sandbox.summary(folder).warnings.concat();
        let cells = warning.split_once("is only ").unwrap().1.split(' ').next().unwrap();
        assert_close(cells.parse().unwrap(), (3f64.sqrt() - 2.0 * 0.72) / 0.2, 0.03);
    }
}

#[test]
fn a_crowd_of_tiny_bodies_gets_one_short_warning() {
    let grain = |k: usize| {
        let center = [-1.5 + 0.6 * (k % 6) as f64, -1.5 + 0.6 * (k / 6) as f64];
        format!("{{ shape = {{ kind = 'circle', center = {center:?}, radius = 0.08 }}, rigid = 'fixed' }}")
    };
    let grains = format!("interface=[{}]", Vec::from_iter((0..30).map(grain)).join(","));
    let warning = solve(BODY, &[&grains]).warnings.concat();
    assert!(warning.matches("as is").count() == 9 && warning.contains("as are 20 more"), "{warning}");
}

#[test]
fn a_gap_of_exactly_two_cells_needs_no_advice() {
    assert_eq!(solve(BODY, &["interface.0.shape.center=[0, -1.375]"]).warnings, [""; 0]);
}

#[test]
fn fine_details_are_held_on_the_advised_grid() {
    let gear = "interface.0.shape={ kind = 'radial', center = [0, 0], radius = '1 + 0.02*cos(24*theta)' }";
    follow(BODY, &[gear], "details too fine");
}

#[test]
fn no_grid_is_advised_for_a_corner_but_rounding_it_works() {
    let shape =
        |expression: &str| format!("interface.0.shape={{ kind = 'level_set', expression = '{expression}' }}");
    let refusal = Sandbox::with_case(BODY).attempt(2, "out", &[&shape("max(abs(x), abs(y)) - 0.5")]);
    assert!(!refusal.fails(2, &["`grain`", "corner", "x^4 + y^4"]).stderr.contains("would resolve"));
    assert_eq!(solve(BODY, &[&shape("x^4 + y^4 - 0.5^4")]).warnings, [""; 0]);
}

#[test]
fn a_very_viscous_drop_needs_the_advised_grid_only_for_its_position() {
    follow(
        &bundled("relaxing_ellipse"),
        &["time=unset", "output.every=unset", "parameters.lambda=2e4"],
        "so viscous",
    );
    assert!(
        solve(&bundled("relaxing_ellipse"), &["time=unset", "parameters.lambda=1e3"]).warnings.is_empty()
    );
}

const PEANUT: &str = r#"
    domain = { lower = [-2, -1.5], upper = [2, 1.5], cells = [64, 48] }
    time = { end = 60, tolerance = 1e-4 }
    output.fields = false
    [[interface]]
    name = "peanut"
    shape = { kind = "radial", center = [0, 0], radius = "0.7 + 0.25*cos(2*theta)" }
    traction_jump = ["-12*exp(-10*x^2)*nx", "-12*exp(-10*x^2)*ny"]
    surface_tension = 0.3
"#;

#[test]
fn a_run_that_stops_at_a_neck_goes_on_from_there_on_the_advised_grid() {
    let sandbox = Sandbox::with_case(PEANUT);
    let stop = sandbox.attempt(1, "coarse", &[]).fails(3, &["neck", "`peanut`", "run --from", "break-up"]);
    let (grid, stopped) = (advised(stop.stderr.split_once("error:").unwrap().1), sandbox.last_time("coarse"));
    let until = |time: f64| format!("time.end={time}");
    let later = ["--set", &grid, "--set", &until(1.1 * stopped)];
    let continued = sandbox.solve(2, "continued", &[&["--from", "coarse"], &later[..]].concat());
    let whole = sandbox.solve(2, "whole", &later);
    assert_eq!(sandbox.csv("continued/series.csv")[0]["time"].parse(), Ok(stopped));

    // The coarse grid's error is how far it was from the fine one when it stopped.
    sandbox.solve(1, "fine", &["--set", &grid, "--set", &until(stopped)]);
    let shape = |folder: &str| {
        let last = sandbox.csv(&format!("{folder}/series.csv")).pop().unwrap();
        ["area", "deformation"].map(|name| last[name].parse::<f64>().unwrap())
    };
    let (error, miss) =
        (distance(&shape("coarse"), &shape("fine")), distance(&shape("continued"), &shape("whole")));
    println!("{grid} at t = {stopped}: {miss:.1e}, where the coarse grid's error is {error:.1e}");
    assert!(miss < 1.5 * error && error < 0.05, "{miss} {error}");
    assert_eq!((continued.time, &continued.cells), (whole.time, &whole.cells));
}

#[test]
fn a_run_may_go_on_with_other_parameters_but_not_as_another_kind_of_case() {
    let sandbox = Sandbox::with_case(&bundled("relaxing_ellipse"));
    let first = sandbox.solve(1, "first", &["--set", "time.end=1", "--set", "domain.cells=48"]);
    // So viscous a drop hardly relaxes any further.
    let second = sandbox.solve(
        2,
        "second",
        &["--from", "first", "--set", "time.end=1.1", "--set", "parameters.lambda=1e3"],
    );
    assert_close(second.interfaces[0].deformation.unwrap(), first.interfaces[0].deformation.unwrap(), 5e-4);

    let from = |folder: &str, more: &[&str]| {
        sandbox.run(1, &[&["run", "case.toml", "--from", folder], more].concat())
    };
    from("third", &[]).fails(2, &["third/checkpoint.h5", "timed run"]);
    from("first", &["--set", "time=unset", "--set", "output.every=unset"]).fails(2, &["--from", "[time]"]);
    from("first", &["--set", "time.end=0.5"]).fails(2, &["time.end", "already at t = 1"]);
    from("first", &["--out", "first", "--overwrite"]).fails(2, &["own folder"]);
    sandbox.write("case.toml", bundled("drop_in_shear_3d"));
    from("first", &[]).fails(2, &["2D with 1 interfaces", "3D"]);
    assert_eq!(sandbox.summary("first").time, 1.0);
}

/// How many warnings with a phrase `BODY` gets in one short step as a fluid body.
fn warnings_of_a_step(sets: &[&str], phrase: &str) -> usize {
    let fluid = ["interface.0.rigid=unset", "time={ end = 1e-6, step = 1e-6 }", "output.fields=false"];
    let sandbox = Sandbox::with_case(BODY);
    sandbox.attempt(1, "out", &[&fluid, sets].concat()).succeeds();
    sandbox.summary("out").warnings.iter().filter(|it| it.contains(phrase)).count()
}

#[test]
fn a_negative_tension_gets_a_warning() {
    for (tension, count) in [("-1", 1), ("'0.4 + x'", 1), ("'0.6 + x'", 0), ("0", 0)] {
        let tension = format!("interface.0.surface_tension={tension}");
        assert_eq!(warnings_of_a_step(&[&tension], "negative surface_tension"), count, "{tension}");
    }
}

#[test]
fn a_rest_shape_of_another_size_gets_a_warning() {
    let sphere =
        [IN_3D[0], IN_3D[1], "interface.0.shape={ kind = 'sphere', center = [0, 0, 0], radius = 0.5 }"];
    for (sets, law, kind) in [
        (&[][..], "law = 'hookean', modulus = 1", "circle"),
        (&sphere, "law = 'skalak', shear_modulus = 1", "sphere"),
    ] {
        for (radius, phrase, count) in
            [(1.0, "far smaller", 1), (0.25, "far larger", 1), (0.4, "rest_shape", 0)]
        {
            let membrane = format!(
                "interface.0.membrane={{ {law}, rest_shape = {{ kind = '{kind}', radius = {radius} }} }}"
            );
            assert_eq!(warnings_of_a_step(&[sets, &[&membrane]].concat(), phrase), count, "{membrane}");
        }
    }
}
