mod files;
mod messages;
mod overrides;
mod reading;
mod schema;

use super::Case;
use crate::ErrorKind;
use crate::formula::Tape;
use crate::input::VectorField;

/// Valid cases, to which tests add keys and lines.
const DISC: &str = r#"# A drop
[parameters]
Ca = 0.5   # capillary number
radius = "2*Ca"

[domain]
lower = [-2, -2]
upper = [2, 2]
cells = 16   # on each axis

[[interface]]
name = "drop"
shape = { kind = "circle", center = [0, 0], radius = "radius" }
"#;

const BALL: &str = r#"domain = { lower = [-2, -2, -2], upper = [2, 2, 2], cells = 16 }
[[interface]]
shape = { kind = "ellipsoid", center = [0, 0, 0], semi_axes = [1, 0.5, 0.25] }
"#;

fn build(text: &str, overrides: &[&str]) -> crate::Result<Case> {
    let overrides: Vec<_> = overrides.iter().map(|&o| o.to_owned()).collect();
    Case::from_text("a.toml", text, &overrides)
}

/// Asserts bad input whose message has the parts of `pattern` between its `…`s, the first in front.
#[track_caller]
fn assert_refused(result: crate::Result<Case>, pattern: &str) {
    let Err(error) = result else {
        panic!("accepted, instead of: {pattern}");
    };
    let message = error.to_string();
    let mut parts = pattern.split('…');
    let matches = message.starts_with(parts.next().unwrap()) && parts.all(|p| message.contains(p));
    assert!(matches, "got: {message}\nnot: {pattern}");
    assert_eq!(error.kind(), ErrorKind::Input);
}

/// The whole problem as text, without the origins of its values.
fn meaning(case: &Case) -> String {
    let text = format!("{:#?}", case.problem());
    let is_origin = |line: &&str| line.contains(".toml") || line.contains("--set");
    text.lines().filter(|line| !is_origin(line)).collect()
}

/// A field at (1, 2, 3) and t = 4.
fn sample(field: &VectorField) -> Vec<f64> {
    Tape::new(&field.value).at([1.0, 2.0, 3.0], 4.0)
}
