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
