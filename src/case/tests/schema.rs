//! The schema against the reader, which lists all that it knows when it meets a word that is like nothing.

use std::collections::BTreeSet;

use serde_json::Value;
use toml_edit::{DocumentMut, Item};

use super::build;
use crate::case::schema;

/// With the bundled cases, it has every table and every choice.
const REST: &str = r#"
domain = { lower = [0, 0, 0], upper = [4, 4, 4], cells = 16 }
solver = { method = "wall_force", wall_closure = "linear" }
output.plane.x = 1
[[interface]]
shape = { kind = "sphere", center = [2, 2, 2], radius = 1 }
surface_tension = 1
surfactant = { initial = 0.5, elasticity = 0.1, law = "linear" }
[[interface]]
shape = { kind = "sphere", center = [2, 2, 2], radius = 0.5 }
rigid = { force = [0, 0, 1] }
[[solid]]
shape = { kind = "box", lower = [0, 0, 0], upper = [1, 1, 1] }
rigid = { velocity = [0, 0, 1] }
[[solid]]
shape = [{ kind = "image", file = "bundled:pack.csv", size = [2, 2, 2], type = "uint8" }]
"#;

type Words = BTreeSet<String>;

/// The keys of a table, or the words of a choice.
fn offered(schema: &Value) -> Option<Words> {
    let words =
        schema["enum"].as_array().map(|all| all.iter().map(|it| it.as_str().unwrap().into()).collect());
    words.or(schema["properties"].as_object().map(|keys| keys.keys().cloned().collect()))
}

fn all_offered(schema: &Value, all: &mut BTreeSet<Words>) {
    all.extend(offered(schema));
    let keys = schema["properties"].as_object().into_iter().flat_map(|keys| keys.values());
    let others = schema["anyOf"].as_array().into_iter().flatten().chain(schema.get("items"));
    keys.chain(others).for_each(|inner| all_offered(inner, all));
}

/// Asks the reader at each table and choice under `path` that is not among those `checked`.
fn compare(case: &str, path: &str, item: &Item, schema: &Value, checked: &mut BTreeSet<Words>) {
    let is_list = item.is_array() || item.is_array_of_tables();
    let fits =
        |it: &&Value| (it["type"] == "object", it["type"] == "array") == (item.is_table_like(), is_list);
    let options = schema["anyOf"].as_array().map_or(std::slice::from_ref(schema), Vec::as_slice);
    let schema =
        options.iter().find(fits).unwrap_or_else(|| panic!("the schema has another type for {path}"));
    if let Some(words) = offered(schema).filter(|words| checked.insert(words.clone())) {
        let edit =
            if item.is_table_like() { format!("{path}.qqqqqqqq=1") } else { format!("{path}=qqqqqqqq") };
        let refusal = build(case, &[edit.trim_start_matches('.')]).unwrap_err().to_string();
        let (_, known) = refusal.split_once("use one of ").unwrap_or_else(|| panic!("{refusal}"));
        assert_eq!(words, known.split(", ").map(String::from).collect(), "{path}");
    }
    for (key, inner) in item.as_table_like().into_iter().flat_map(|table| table.iter()) {
        let own = schema["properties"].get(key).unwrap_or(&schema["additionalProperties"]);
        compare(case, &format!("{path}.{key}"), inner, own, checked);
    }
    for (index, inner) in (0..).map_while(|index: usize| item.get(index).map(|inner| (index, inner))) {
        compare(case, &format!("{path}.{index}"), inner, &schema["items"], checked);
    }
}

#[test]
fn the_schema_has_just_the_keys_and_words_that_the_reader_knows() {
    let files = std::fs::read_dir("configs")
        .unwrap()
        .filter_map(|it| std::fs::read_to_string(it.unwrap().path()).ok());
    let (schema, mut checked, mut all) = (schema(), BTreeSet::new(), BTreeSet::new());
    for case in files.chain([REST.to_owned()]) {
        compare(&case, "", case.parse::<DocumentMut>().unwrap().as_item(), &schema, &mut checked);
    }
    all_offered(&schema, &mut all);
    assert_eq!(Vec::from_iter(all.difference(&checked)), [] as [&Words; 0], "no case here has these");
}
