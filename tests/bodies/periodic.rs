//! It does not matter where in a periodic box a case is written, or in which period.

use sharpstokes::Summary;

use crate::common::{Sandbox, assert_close, distance, draws, solve};

#[test]
fn a_body_inside_another_feels_its_force_from_any_period() {
    let case = r#"
        domain = { lower = [0, 0, 0], upper = [4, 4, 4], cells = 40 }
        boundary.z = "periodic"
        [[interface]]
        shape = { kind = "sphere", center = [2, 2, 3.9], radius = 1.2 }
        body_force = [0, 0, "z"]
        [[interface]]
        shape = { kind = "sphere", center = [2, 2, -0.1], radius = 0.6 }
    "#;
    for body in solve(case, &[]).interfaces {
        assert_close(body.force[2], -3.9 * body.volume, 1e-3);
    }
}

#[test]
fn probes_in_a_drop_longer_than_a_period_agree_with_the_fields() {
    let row = 67;
    let probes: Vec<_> =
        (0..72).map(|i| [(f64::from(i) + 0.5) / 24.0 - 1.5, (row as f64 + 0.5) / 24.0 - 2.0]).collect();
    let sandbox = Sandbox::with_case(&format!(
        "domain = {{ lower = [-1.5, -2], upper = [1.5, 2], cells = [72, 96] }}
        boundary = {{ x = 'periodic', velocity = ['y', 0] }}
        time.end = 2.5
        output.probes = {probes:?}
        [[interface]]
        shape = {{ kind = 'circle', center = [0, 0], radius = 1 }}
        viscosity = 2
        surface_tension = 0.1"
    ));
    let found: Vec<f64> = sandbox.solve(2, "out", &[]).probes.iter().map(|probe| probe.pressure).collect();
    let [pressure, region] = ["p", "region"].map(|name| sandbox.dataset("out/solution.h5", name).1);
    assert!(distance(&found, &pressure[72 * row..][..72]) < 1e-12);
    assert_eq!([region[72 * row + 2], region[72 * row + 30]], [1.0, 0.0], "the tip has come round");
}

/// A long drop that holds a particle, and a fixed level set, in a box of side 4. Each body and then the
/// probes are moved by a vector of their own.
fn shifted(dim: usize, shifts: [[f64; 3]; 4]) -> Summary {
    let list = |vector: [f64; 3]| format!("{:?}", &vector[..dim]);
    let at = |point: [f64; 3], which: usize| list([0, 1, 2].map(|a| point[a] + shifts[which][a]));
    let (round, oval, cells) =
        if dim == 2 { ("circle", "ellipse", 128) } else { ("sphere", "ellipsoid", 48) };
    let squares: Vec<_> = (0..dim)
        .map(|a| format!("({} - ({}))^2", ["x", "y", "z"][a], [1.0, 3.0, 2.0][a] + shifts[2][a]))
        .collect();
    let probes = [[3.3, 1.2, 2.0], [0.7, 0.8, 2.0], [2.5, 3.0, 2.1]]
        .map(|point: [f64; 3]| list([0, 1, 2].map(|a| (point[a] + shifts[3][a]).rem_euclid(4.0))));
    let periodic: Vec<_> = ["x", "y", "z"][..dim].iter().map(|axis| format!("{axis} = 'periodic'")).collect();
    let case = format!(
        "domain = {{ lower = {}, upper = {}, cells = {cells} }}
        boundary = {{ {} }}
        output.probes = [{}]
        [[interface]]
        shape = {{ kind = '{oval}', center = {}, semi_axes = {}, angle = 10 }}
        viscosity = 2
        surface_tension = 0.2
        body_force = {}
        [[interface]]
        shape = {{ kind = '{round}', center = {}, radius = 0.35 }}
        rigid = {{ force = {} }}
        [[interface]]
        shape = {{ kind = 'level_set', expression = '{} - 0.36' }}
        rigid = 'fixed'",
        list([0.0; 3]),
        list([4.0; 3]),
        periodic.join(", "),
        probes.join(", "),
        at([2.0, 1.0, 2.0], 0),
        list([1.7, 0.8, 0.8]),
        list([1.0, 0.3, 0.2]),
        at([2.4, 1.1, 2.0], 1),
        list([0.5, -1.0, 0.3]),
        squares.join(" + "),
    );
    solve(&case, &[])
}

/// All are of order 1.
fn forces_and_probes(summary: &Summary) -> Vec<f64> {
    let bodies = summary.interfaces.iter().flat_map(|it| [&it.force[..], &it.velocity].concat());
    bodies.chain(summary.probes.iter().flat_map(|it| [&it.velocity[..], &[it.pressure]].concat())).collect()
}

#[test]
fn forces_and_probes_are_the_same_after_any_shift() {
    for (dim, count, grid_error) in [(2, 12, 3e-3), (3, 4, 2e-2)] {
        let expected = forces_and_probes(&shifted(dim, [[0.0; 3]; 4]));
        let periods = || [-1..=1, -1..=1, -1..=1];
        for (vector, periods) in
            draws(([-2.0..2.0, -2.0..2.0, -2.0..2.0], [(); 4].map(|()| periods())), count)
        {
            for (vector, tolerance) in [([0.0; 3], 1e-7), (vector, grid_error)] {
                let shifts =
                    periods.map(|whole: [i32; 3]| [0, 1, 2].map(|a| vector[a] + 4.0 * f64::from(whole[a])));
                let miss = distance(&forces_and_probes(&shifted(dim, shifts)), &expected);
                println!("{dim}D: {miss:.1e} after {shifts:.2?}");
                assert!(miss < tolerance, "{miss:e} after {shifts:?}");
            }
        }
    }
}
