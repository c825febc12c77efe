//! Each kind of bad input ends with status 2 and one message, and touches no earlier results.
//! The reader's own tests, in `src/case`, go through its messages key by key.

use crate::DROP;
use crate::common::Sandbox;

/// Expects `run` and `check` to refuse each case. A row is `old => new => phrase => phrase ...`,
/// where `$` is the end of the case and ` ; ` a line break. The last row also runs on three ranks.
#[track_caller]
fn assert_refused(rows: &str) {
    let sandbox = Sandbox::with_case(DROP);
    sandbox.solve(1, "out", &[]);
    let contents = || {
        let read = |name: String| (std::fs::read(sandbox.path(&format!("out/{name}"))).unwrap(), name);
        sandbox.list("out").into_iter().map(read).collect::<Vec<_>>()
    };
    let (before, rows) = (contents(), rows.trim().lines().collect::<Vec<_>>());
    for (index, row) in rows.iter().enumerate() {
        let parts: Vec<&str> = row.trim().split(" => ").collect();
        let text = format!("{DROP}$").replace(parts[0], &parts[1].replace(" ; ", "\n"));
        sandbox.write("bad.toml", text.trim_end_matches('$'));
        let ranks = if index + 1 == rows.len() { 3 } else { 1 };
        let outcome =
            sandbox.run(ranks, &["run", "bad.toml", "--out", "out", "--overwrite"]).fails(2, &parts[2..]);
        assert_eq!(outcome.stdout, "");
        sandbox.run(1, &["check", "bad.toml"]).fails(2, &parts[2..]);
        assert!(contents() == before, "{row} changed the results");
    }
}

#[test]
fn keys_types_and_formulas() {
    assert_refused(
        r#"
        $ => viscocity = 2 => bad.toml:11: interface.0.viscocity => did you mean `viscosity`?
        32 => true => bad.toml:5: domain.cells => expected a number
        [0, 0] => [0, 0, 0] => bad.toml:9: interface.0.shape.center => a list of 2
        2 + x => 2 + * x => bad.toml:10: interface.0.surface_tension: column 5
        2 + x => sine(x) => bad.toml:10 => did you mean `sin
        $ => [parameters] ; a = "b" ; b = "2*a" => bad.toml:12: parameters.a => a -> b -> a
        "#,
    );
}

#[test]
fn a_case_pasted_with_its_markdown_fence() {
    assert_refused(
        "$ => ``` => bad.toml:11 => Markdown fence
         [domain] => ~~~ ; [domain] => bad.toml:2 => start with ~~~
         [domain] => ```toml ; [domain] => bad.toml:2 => Markdown fence => start with ```",
    );
}

#[test]
fn sizes_and_viscosities() {
    assert_refused(
        r#"
        radius = 1 => radius = 0 => bad.toml:9: interface.0.shape.radius => must be positive
        $ => viscosity = -1 => bad.toml:11: interface.0.viscosity => positive
        $ => [fluid] ; viscosity = inf => bad.toml:12: fluid.viscosity => finite
        [2, 2] => [2, -3] => bad.toml:4: domain.upper => make `upper` greater
        32 => 2 => bad.toml:5: domain.cells => from 4
        "#,
    );
}

#[test]
fn formulas_that_are_not_finite_where_they_are_needed() {
    assert_refused(
        r#"
        2 + x => sqrt(x) => bad.toml:10: interface.0.surface_tension => not finite at (-
        $ => body_force = ["log(y)", 0] => bad.toml:11: interface.0.body_force => not finite at
        $ => velocity_jump = [0, "sqrt(y)"] => bad.toml:11: interface.0.velocity_jump => not finite at
        $ => [boundary] ; y_upper.velocity = ["sqrt(x)", 0] => bad.toml:12: boundary.y_upper => not finite at
        "circle", center = [0, 0], radius = 1 => "level_set", expression = "x^2 + y^2 - sqrt(y + 0.5)" => bad.toml:9 => not a number at
        $ => [fluid] ; body_force = [0, "sqrt(1.8 - y)"] => bad.toml:12: fluid.body_force => not finite at
        "#,
    );
}

#[test]
fn a_formula_may_be_singular_outside_its_own_region() {
    let forces =
        "body_force = ['sqrt(1.01 - x^2 - y^2)', 0]\n[fluid]\nbody_force = [0, 'log(x^2 + y^2 - 0.99)']";
    let summary = Sandbox::with_case(&format!("{DROP}{forces}")).solve(2, "out", &[]);
    assert!(summary.interfaces[0].velocity[0].abs() > 0.015);
}

#[test]
fn misplaced_interfaces() {
    assert_refused(
        r#"
        radius = 1 => radius = 2 => bad.toml:9: interface.0.shape => touches or passes the face x_lower
        [0, 0] => [0, 7] => bad.toml:9 => the face y_upper
        "circle", center = [0, 0], radius = 1 => "level_set", expression = "1 - x^2 - y^2" => negative inside
        "circle", center = [0, 0], radius = 1 => "level_set", expression = "1 + x^2 + y^2" => the grid misses `drop`
        "circle", center = [0, 0], radius = 1 => "level_set", expression = "(x - 0.06)^2 + (y - 1.5)^2 - 0.2501" => the face y_upper
        "circle", center = [0, 0], radius = 1 => "radial", center = [0, 0], radius = "1 + theta/9" => does not close
        "circle", center = [0, 0], radius = 1 => "radial", center = [0, 0], radius = "cos(theta)" => must be positive
        radius = 1 => radius = 0.01 => bad.toml:9 => the grid misses `drop` => use more cells
        "circle", center = [0, 0], radius = 1 } => "ellipse", center = [0, 0], semi_axes = [2.2, 1] } ; [boundary] ; x = "periodic" ; [[interface]] ; shape = { kind = "circle", center = [0, 1.5], radius = 0.3 } => periodic image
        $ => [[interface]] ; shape = { kind = "circle", center = [0, 0], radius = 1 } => bad.toml:12 => touch or cross
        $ => [[interface]] ; shape = { kind = "circle", center = [0, 1.2], radius = 0.5 } => bad.toml:9 => `drop` lies partly inside `interface_1`
        $ => [[interface]] ; shape = { kind = "circle", center = [0.8, 0.9], radius = 0.5 } => bad.toml:12 => `drop` and `interface_1` touch or cross near
        "#,
    );
}

#[test]
fn an_under_resolved_interface_is_warned_of_with_a_grid_that_would_do() {
    let sandbox = Sandbox::with_case(&DROP.replace("radius = 1", "radius = 0.15"));
    let warning = sandbox.run(2, &["run", "case.toml"]).succeeds().stderr;
    assert_eq!(warning.matches("`drop` is under-resolved").count(), 1, "{warning}");
    let advice = &warning[warning.find("domain.cells").unwrap()..warning.find(" would resolve it").unwrap()];
    let finer = sandbox.run(1, &["check", "case.toml", "--set", advice]).succeeds();
    assert!(!finer.stderr.contains("under-resolved"), "{}", finer.stderr);
}

#[test]
fn data_that_incompressibility_forbids() {
    assert_refused(
        r#"
        $ => [boundary] ; x_lower.velocity = [1, 0] => bad.toml:12: boundary.x_lower => net inflow of 4.0000e0
        $ => [boundary] ; x_lower.velocity = [1, 0] ; x_upper.velocity = [1.01, 0] => net outflow of 4.0000e-2
        $ => exact = { velocity = ["x", "y"], pressure = 0 } ; [fluid.exact] ; velocity = [0, 0] ; pressure = 0 => bad.toml:11: interface.0.exact.velocity => divergence
        $ => velocity_jump = ["nx", "ny"] => bad.toml:11: interface.0.velocity_jump => incompressible => `drop` 6.28
        "#,
    );
}

#[test]
fn a_velocity_jump_may_feed_an_outlet() {
    let source = "velocity_jump = ['-nx', '-ny']\n[boundary]\nx_upper.velocity = ['pi/2', 0]";
    let summary = Sandbox::with_case(&format!("{DROP}{source}")).solve(1, "out", &[]);
    // The mean is the moment of the sources and sinks: 2 pi leaves at x = 2, from a box of area 16.
    crate::common::assert_close(summary.mean_velocity[0], std::f64::consts::PI / 4.0, 1e-9);
}

#[test]
fn cases_past_a_limit() {
    let brackets = format!("{}x{}", "(".repeat(5000), ")".repeat(5000));
    let lists = format!("{}{}", "[".repeat(5000), "]".repeat(5000));
    assert_refused(&format!(
        "2 + x => {brackets} => bad.toml:10 => 200
         2 + x => {} => bad.toml:10 => characters
         $ => #{} => bad.toml => 8 MiB
         32 => {lists} => bad.toml:5 => nested",
        "x + ".repeat(30_000) + "1",
        "-".repeat(9 << 20),
    ));
}

#[test]
fn a_grid_too_large_for_memory_gets_an_estimate() {
    let sandbox =
        Sandbox::with_case(&crate::common::bundled("example3").replace("cells = 128", "cells = 4096"));
    for (ranks, arguments) in [(1, "run"), (2, "run"), (1, "check"), (1, "converge --cells 16,4096")] {
        let arguments: Vec<&str> = arguments.split(' ').chain(["case.toml"]).collect();
        sandbox.run(ranks, &arguments).fails(2, &["domain", "needs about 2.", "TiB of memory"]);
    }
    assert_eq!(sandbox.list("results/case"), [""; 0]);
}

#[test]
fn bad_arguments() {
    let sandbox = Sandbox::with_case(DROP);
    sandbox.run(2, &["run", "missing.toml"]).fails(2, &["missing.toml"]);
    sandbox.run(1, &["run", "."]).fails(2, &["cannot read"]);
    sandbox.run(1, &["run", "case.toml", "--set", "domain.cels=8"]).fails(2, &["--set", "`cells`"]);
    sandbox.run(1, &["run", "case.toml", "--set", "cells"]).fails(2, &["KEY=VALUE"]);
    sandbox.run(1, &["run", "case.toml", "--restart"]).fails(2, &["no [time]"]);
    sandbox.run(2, &["run", "case.toml", "--thread", "2"]).fails(2, &["--threads"]);
    sandbox.run(1, &["converge", "case.toml", "--cells", "32"]).fails(2, &["two different grids"]);
}
