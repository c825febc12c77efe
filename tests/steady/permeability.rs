//! The `permeability` command, and extrapolated figures.

use serde_json::Value;

use crate::common::{Sandbox, assert_close, bundled};

const SLIT: &str = r#"
domain = { lower = [0, 0], upper = [2, 1], cells = [64, 32] }
[[solid]]
shape = [
    { kind = "box", lower = [-1, 0.11], upper = [3, 0.41] },
    { kind = "box", lower = [-1, 0.52], upper = [3, 0.72] },
    { kind = "circle", center = [1, 0.86], radius = 0.08 },
]
outside = true
"#;

fn command(case: &str, arguments: &[&str], file: &str) -> (Value, String) {
    let sandbox = Sandbox::with_case(case);
    let printed = sandbox.run(1, &[arguments, &["case.toml", "--out", "out"]].concat()).succeeds().stdout;
    (serde_json::from_str(&sandbox.read(&format!("out/{file}"))).unwrap(), printed)
}

fn permeability(case: &str, arguments: &[&str]) -> (Value, String) {
    command(case, &[&["permeability"], arguments].concat(), "permeability.json")
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn the_gyroid_is_extrapolated_to_within_its_stated_error() {
    let (found, _) = permeability(&bundled("gyroid"), &["--axes", "y", "--cells", "16,24,32"]);
    let [value, error] = ["tensor", "error"].map(|key| number(&found[key][1][1]));
    assert_close(value, 2.249e-3, 1e-3);
    assert!((value - 2.249e-3).abs() < error && error < 0.01 * value, "{found}");
    assert!(found["tensor"][1][0].is_null());
    assert_close(number(&found["porosity"]), 0.5, 1e-3);
}

#[test]
fn the_tensor_of_a_periodic_medium_is_symmetric() {
    let shape = "solid.0.shape={ kind = 'ellipsoid', center = [0.4, 0.5, 0.3], semi_axes = [0.7, 0.3, 0.2], angle = 35, axis = [1, 2, 3] }";
    let (found, _) = permeability(&bundled("gyroid"), &["--set", shape, "--set", "domain.cells=24"]);
    let entry = |i: usize, j: usize| number(&found["tensor"][i][j]);
    for (i, j) in [(0, 1), (0, 2), (1, 2)] {
        assert!(entry(i, j).abs() > 1e-3 * entry(0, 0), "{found}");
        assert!((entry(i, j) - entry(j, i)).abs() < 1e-5 * entry(0, 0), "{found}");
    }
}

#[test]
fn separate_channels_add_up_and_closed_pores_pass_nothing() {
    let (found, printed) = permeability(SLIT, &["--cells", "64,128"]);
    let [value, error] = ["tensor", "error"].map(|key| number(&found[key][0][0]));
    let expected = (0.3f64.powi(3) + 0.2f64.powi(3)) / 12.0;
    assert!((value - expected).abs() < error.min(0.01 * expected), "{found}");
    assert_eq!(number(&found["tensor"][1][1]), 0.0);
    assert!(printed.contains("no path through the medium along y"), "{printed}");
}

#[test]
fn converge_extrapolates_or_says_that_the_grids_are_too_coarse() {
    let converge =
        |case: &str, cells| command(&bundled(case), &["converge", "--cells", cells], "extrapolated.json");
    let rate = &converge("pipe", "18,36,72").0["faces.x_lower.flow_rate"];
    let [value, error, order] = ["value", "error", "order"].map(|key| number(&rate[key]));
    assert!((value - std::f64::consts::PI / 8.0).abs() < error && error < 1e-3 && order > 1.8, "{rate}");
    let (found, printed) = converge("random_pack", "12,24");
    assert!(found["mean_velocity.0"]["value"].is_null() && printed.contains("too coarse"), "{printed}");
}

/// A shift cannot change the permeability, so the stated ranges must all meet that of the finest grids.
#[test]
fn the_stated_error_covers_where_corners_lie_in_their_cells() {
    let range = |shift: f64, cells: &str| {
        let points = [[0.2, 0.2 + shift], [0.8, 0.3 + shift], [0.45, 0.83 + shift]];
        let case = format!(
            "domain = {{ lower = [0, 0], upper = [1, 1], cells = 64 }}\nboundary = {{ x = 'periodic', y = 'periodic' }}\n\
             [[solid]]\nshape = {{ kind = 'polygon', points = {points:?} }}"
        );
        let (found, _) = permeability(&case, &["--axes", "x", "--cells", cells]);
        ["tensor", "error"].map(|key| number(&found[key][0][0]))
    };
    let [best, _] = range(0.0, "320,640");
    for (shift, cells) in [(0.0, "96,128,192"), (0.0, "64,128"), (0.003, "64,128"), (0.0055, "64,128")] {
        let [value, error] = range(shift, cells);
        assert!(
            (value - best).abs() < error && error < 0.02 * best,
            "{value} +- {error} on {cells}, for {best}"
        );
    }
}

#[test]
fn converge_looks_only_at_the_fluid() {
    let sandbox = Sandbox::with_case(&bundled("pipe").replace("exact", "# exact"));
    sandbox.run(2, &["converge", "case.toml", "--cells", "24,48", "--out", "out"]).succeeds();
    let change: f64 = sandbox.csv("out/convergence.csv")[0]["pressure_max"].parse().unwrap();
    assert!(change < 1e-3, "{change}");
}
