//! Each kind of bad input gets a message with its file, line and key, and what to do.

use super::*;
use crate::case::interfaces::MAX_INTERFACES;
use crate::case::settings::MAX_PROBES;
use crate::input::parameters::MAX_PARAMETERS;

/// Checks rows of `old => new => message`, where `old` is `$` for the end of the case.
#[track_caller]
fn check(base: &str, rows: &str) {
    for row in rows.trim().lines() {
        let [old, new, pattern] = row.trim().split(" => ").collect::<Vec<_>>()[..] else {
            panic!("not a row: {row}");
        };
        let text = format!("{base}$").replace(old, &new.replace(" ; ", "\n"));
        assert_refused(build(text.trim_end_matches('$'), &[]), &format!("a.toml:{pattern}"));
    }
}

#[test]
fn syntax_keys_and_types() {
    check(
        DISC,
        r#"
        0.5 => 0,5 => 3: not valid TOML at column 7…decimals with a point
        16 => 16 16 => 9: not valid TOML at column
        0.5 => pi/2 => 3: not valid TOML at column 6…in quotes
        0.5 => 2*pi => 3: not valid TOML at column…in quotes
        $ => [domain] => 14: not valid TOML…each key and table once
        [domain] => [domian] => 6: domian: unknown key; did you mean `domain`?
        $ => viscocity = 1 => 14: interface.0.viscocity: unknown key; did you mean `viscosity`?
        $ => rest_shape.kind = 'circle' => 14: interface.0.rest_shape: belongs inside `membrane`
        $ => time.end = 3 => 14: interface.0.time: belongs at the top level, but is inside `interface`
        $ => [solver] ; contact = {} => 15: solver.contact: belongs at the top level
        $ => tension = 1 => 14: interface.0.tension: …`surface_tension`?
        $ => [fluid] ; density.x = 1 => 15: fluid.density: …use one of viscosity, body_force, exact
        $ => NAME = 'b' => 14: interface.0.name: given twice
        cells = 16 => # => 6: domain: `cells` is missing
        [[interface]] => [interface] => 11: interface: …[[interface]] in double brackets
        [domain] => [[domain]] => 6: domain: expected a table…double brackets
        16 => true => 9: domain.cells: expected a number…found true
        [2, 2] => [2, 2, 2] => 8: domain.upper: expected a list of 2…found a list of 3
        [-2, -2] => -2 => 7: domain.lower: expected a list of 2 numbers for 2D, or of 3
        $ => body_force = [ ; 0, ; [1]] => 16: interface.0.body_force.1: expected a number
        "circle" => "cirlce" => 13: interface.0.shape.kind: …did you mean `circle`?
        "circle" => 1 => 13: interface.0.shape.kind: expected one of "sphere"
        $ => [output] ; fields = 1 => 15: output.fields: expected true or false
    "#,
    );
}

#[test]
fn formulas_and_parameters() {
    check(
        DISC,
        r#"
        2*Ca => 2*ca => 4: parameters.radius: column 3: unknown name `ca`; did you mean `Ca`?
        0.5 => 'radius' => 3: parameters.Ca: …in a circle, Ca -> radius -> Ca
        0.5 => 'Ca' => 3: parameters.Ca: …in a circle, Ca -> Ca
        Ca = => t = => 3: parameters.t: …rename the parameter
        Ca = => mu-in = => 3: parameters.mu-in: formulas could not use this name
        0.5 => '1/0' => 3: parameters.Ca: must be finite, but is inf
        $ => viscosity = '1 + x' => 14: interface.0.viscosity: column 5: `x` cannot be used in a constant
        $ => body_force = ['z', 0] => 14: interface.0.body_force.0: column 1: `z` does not exist in 2D
        $ => traction_jump = [0, 'nz'] => 14: interface.0.traction_jump.1: …`nz` does not exist in 2D
        $ => body_force = ['kappa', 0] => 14: …`kappa` exists only on an interface
        $ => [boundary] ; velocity = ['nx', 0] => 15: …`nx` exists only on an interface
        $ => surface_tension = 'theta' => 14: …`theta` exists only in a radial shape
        $ => rigid.force = ['x', 0] => 14: …`x` cannot be used for a whole rigid body
        $ => body_force = [0, 'sqrt(-1)'] => 14: interface.0.body_force.1: must be finite, but is NaN
    "#,
    );
}

#[test]
fn a_mark_stands_under_the_mistake_even_in_a_long_formula() {
    for terms in [1, 200] {
        let text = format!("{DISC}surface_tension = '{}?{}'", "x + ".repeat(terms), " + y".repeat(terms));
        let message = build(&text, &[]).unwrap_err().to_string();
        let lines: Vec<_> = message.lines().collect();
        assert_eq!(lines[1].find('?'), lines[2].find('^'));
        assert!(lines[1].contains("+ ? +") && lines[1].len() < 120);
    }
}

#[test]
fn the_box_and_its_faces() {
    check(
        DISC,
        r#"
        [2, 2] => [2, -2] => 8: domain.upper: the box runs from -2 to -2 along y; make `upper` greater
        [2, 2] => [2, Inf] => 8: domain.upper.1: must be finite
        [2, 2] => [2, 1e300] => 8: domain.upper: …choose units
        [2, 2] => [2, -1.99999999999] => 8: domain.upper: …lost in rounding
        16 => 3 => 9: domain.cells: must be a whole number from 4 to 1000000, but is 3
        16 => -16 => 9: domain.cells: must be a whole number
        16 => [16, 16.5] => 9: domain.cells.1: must be a whole number
        16 => 1e300 => 9: domain.cells: …but is 1e300
        $ => [boundary] ; z = 'slip' => 15: boundary.z: a 2D box has no z faces
        $ => [boundary] ; x = [1, 0] => 15: boundary.x: …{ velocity = [...] }
        $ => [boundary] ; x_lower = 'periodic' => 15: boundary.x_lower: …write x = "periodic"
        $ => [boundary] ; y = 'periodic' ; y_upper = 'wall' => 16: boundary.y_upper: …remove one
    "#,
    );
    check(BALL, "16 => 1e6 => 1: domain.cells: makes 1.0e18 cells and the limit is 1e15");
}

#[test]
fn shapes_and_regions() {
    check(
        DISC,
        r#"
        "radius" => 0 => 13: interface.0.shape.radius: must be positive, but is 0
        "radius" => 1, angle = 3 => 13: interface.0.shape.angle: unknown key; use one of kind, center, radius
        shape = { => shape = 'circle' # => 13: interface.0.shape: expected a table such as
        "circle" => 'radial', center = [0, 0], radius = -1 } # => 13: …a positive radius
        "circle" => 'radial', center = [0, 0], radius = 'x' } # => 13: …cannot be used in a radius
        "circle" => 'level_set', expression = 'Ca' } # => 13: …negative inside
        "circle" => 'level_set', expression = 'x - t' } # => 13: …`t` cannot be used in a shape
        "circle" => 'ellipse', center = [0, 0], semi_axes = [1, 1], axis = [0, 1] } # => 13: …turns about z
        "drop" => '' => 12: interface.0.name: expected a name of 1 to 100
        "drop" => "a\u0007" => 12: interface.0.name: …printable
        $ => [[interface]] ; name = 'drop' ; shape = { kind = 'level_set', expression = 'x' } => 15: interface.1.name: interface.0 is also named
        $ => viscosity = -1 => 14: interface.0.viscosity: must be positive
        $ => [fluid] ; viscosity = nan => 15: fluid.viscosity: must be finite
        $ => exact = { velocity = [0, 0], pressure = 0 } => 14: interface.0.exact: `fluid` has no `exact`
        $ => [fluid.exact] ; velocity = [0, 0] ; pressure = 0 => 14: fluid.exact: `interface.0` has no
        $ => exact.velocity = [0, 0] => 14: interface.0.exact: `pressure` is missing
    "#,
    );
    check(
        BALL,
        r#"
        0.25] => -1] => 3: interface.0.shape.semi_axes.2: must be positive
        0.25] => 1], axis = [1, 0, 0] => 3: interface.0.shape: `angle` is missing
        0.25] => 1], angle = 1, axis = [0, 0, 0] => 3: interface.0.shape.axis: has no direction
    "#,
    );
}

#[test]
fn rigid_bodies_and_membranes() {
    check(
        DISC,
        r#"
        $ => rigid = 'free' ; viscosity = 2 => 15: interface.0.viscosity: "drop" is rigid
        $ => rigid = 'free' ; surface_tension = 2 => 15: interface.0.surface_tension: "drop" is rigid
        $ => rigid = 'free' ; traction_jump = [0, 0] => 15: interface.0.traction_jump: "drop" is rigid
        $ => rigid = 'free' ; bending.modulus = 1 => 15: interface.0.bending: "drop" is rigid
        $ => squirmer.b1 = 1 => 14: interface.0.squirmer: only a rigid body can have this
        $ => rigid = 'free' ; squirmer = { b1 = 1, heading = [0, 0] } => 15: interface.0.squirmer.heading: has no direction
        $ => membrane = 'inextensible' => 14: interface.0.membrane: expected a table such as
        $ => bending = 1 => 14: interface.0.bending: expected a table such as
        $ => surfactant = { initial = 0.5, elasticity = 1 } => 14: …give that as `surface_tension`
        $ => membrane = { law = 'inextensible', modulus = 1 } => 14: interface.0.membrane.modulus: unknown key
        $ => membrane = { law = 'hookean', modulus = 1, rest_shape = { kind = 'level_set', expression = 'x' } } => 14: …a level set has none
        $ => copies = 3 => 14: interface.0.copies: expected a table such as
        $ => copies = { count = 3, file = 'a.csv' } => 14: interface.0.copies.count: is for random places
        $ => [[contact]] => …contact: expected a table, which may be empty
        $ => [contact] ; range = 1e-9 => 15: contact.range: must be a length from one cell
        $ => rigid = true => 14: interface.0.rigid: expected one of "fixed", "free"
        $ => rigid = { velocity = [0, 0], torque = 1 } => 14: interface.0.rigid: give either
        $ => rigid = {} => 14: interface.0.rigid: give either
        $ => rigid.torque = [0, 1] => 14: interface.0.rigid.torque: expected one number in 2D
        $ => membrane.law = 'skalak' => 14: interface.0.membrane.law: is a 3D law
        $ => membrane = { law = 'hookean', modulus = 0 } => 14: …modulus: must be positive
    "#,
    );
    check(
        BALL,
        r#"
        $ => membrane.law = 'hookean' => 4: interface.0.membrane.law: is a 2D law
        $ => membrane = { law = 'Neo-Hookean', modulus = 1 } => 4: …did you mean `shear_modulus`?
        $ => membrane = { law = 'skalak', c = -0.5 } => 4: interface.0.membrane.c: must be above -0.5
    "#,
    );
}

#[test]
fn solver_time_and_output() {
    check(
        DISC,
        r#"
        $ => [solver] ; method = 'schur_cg' ; [boundary] ; y_upper = 'slip' => 15: solver.method: …along y
        $ => [solver] ; method = 'schur_cg' ; wall_closure = 'quadratic' => 15: solver.method: …"linear"
        $ => [solver] ; tolerance = 0 => 15: solver.tolerance: must be at least 1e-16 and below 1
        $ => [solver] ; interface_tolerance = 1e8 => 15: solver.interface_tolerance: must be at least
        $ => [solver] ; max_iterations = 0 => 15: solver.max_iterations: must be a whole number from 1
        $ => [time] ; end = 0 => 15: time.end: must be positive
        $ => [time] ; end = 1 ; step = 0.1 ; tolerance = 0.1 => 16: time.step: …remove one
        $ => [time] ; end = 1 ; step = 1e-12 => 16: time.step: makes 1.0e12 steps
        $ => [time] ; end = 1 ; [output] ; every = 1e-9 => 17: output.every: makes 1.0e9 snapshots
        $ => [output] ; checkpoint_every = -1 => 15: output.checkpoint_every: must be zero or more
        $ => [output] ; probes = [0, 0] => 15: output.probes: put each point in its own brackets
        $ => [output] ; probes = [[0, 0], [0, 3]] => 15: output.probes.1: y = 3 is outside the box
    "#,
    );
}

#[test]
fn limits_of_size_and_nesting() {
    // The TOML parser limits brackets and dots, but not their product.
    let deep = format!("{{ {}a = ", "a.".repeat(77)).repeat(78) + "1" + &"}".repeat(78);
    let set = format!("fluid={deep}");
    assert_refused(build(&set, &[]), "a.toml: …nested at most 32 deep");
    assert_refused(build(BALL, &[&set]), "--set fluid: …nested at most 32 deep");

    let parameters: String = (0..=MAX_PARAMETERS).map(|i| format!("p{i} = 1\n")).collect();
    for (more, pattern) in [
        (format!("[parameters]\n{parameters}"), "parameters: has 10001 entries"),
        ("[[interface]]\n".repeat(MAX_INTERFACES), "interface: has 50001 entries"),
        (format!("[output]\nprobes = [{}]", "1,".repeat(MAX_PROBES + 1)), "limit is 100000"),
        (format!("a = {}", "[".repeat(100_000)), "nested at most 32 deep"),
        (format!("{}a = 1", "a.".repeat(100_000)), "nested at most 32 deep"),
        (format!("viscosity = '{}1'", "-".repeat(50_000)), "limit of 200"),
    ] {
        assert_refused(build(&format!("{BALL}{more}"), &[]), &format!("a.toml:…{pattern}"));
    }
}
