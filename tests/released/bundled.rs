//! The cases in `configs` give what they gave in the release.

use std::collections::BTreeMap;

use crate::common::{Sandbox, bundled};
use crate::comparison::assert_as_released;
use crate::{RANKS, read_stored, stored_summary};

#[test]
fn every_released_case_is_still_bundled_and_gives_the_same_figures() {
    let cases: BTreeMap<String, Vec<String>> =
        serde_json::from_str(&read_stored("bundled/overrides.json")).unwrap();
    assert_eq!(cases.len(), 22, "the release had 22 cases");
    for (name, overrides) in &cases {
        let sets = overrides.iter().map(String::as_str).chain(["output.fields=false"]);
        let arguments: Vec<&str> = sets.flat_map(|set| ["--set", set]).collect();
        let released = stored_summary(&format!("bundled/{name}.json"));
        for ranks in RANKS {
            let found = Sandbox::with_case(&bundled(name)).solve(ranks, "out", &arguments);
            assert_as_released(&format!("{name} with -n {ranks}"), &bundled(name), &found, &released);
        }
    }
}
