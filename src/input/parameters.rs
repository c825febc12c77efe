//! `[parameters]`: named constants, each evaluated after those it uses.

use std::collections::HashMap;

use toml_edit::Value;

use super::entry::Entry;
use super::values::Reader;
use super::words::MAX_NAME;
use crate::error::Result;
use crate::formula::{is_name, names};

pub const MAX_PARAMETERS: usize = 10_000;

/// The other variables make good parameters, so they clash only in a formula that has both.
const RESERVED: [&str; 5] = ["x", "y", "z", "t", "pi"];

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unread,
    Waiting,
    Known,
}

pub fn read(reader: &mut Reader, table: &Entry) -> Result<()> {
    let parameters = table.pairs(str::to_owned)?;
    if parameters.len() > MAX_PARAMETERS {
        return Err(table.too_many(parameters.len(), MAX_PARAMETERS));
    }
    let mut numbers = HashMap::new();
    for (i, (name, entry)) in parameters.iter().enumerate() {
        check_name(name, entry)?;
        numbers.insert(name, i);
        // Known from the start, so that a misspelling can be matched with any of them.
        reader.parameters.insert(name.clone(), f64::NAN);
    }
    let uses = |(_, entry): &(String, Entry)| {
        let text = entry.value().and_then(Value::as_str).unwrap_or_default();
        let used = names(text).into_iter().rev();
        used.filter_map(|name| numbers.get(&name).copied()).collect()
    };
    let mut needs: Vec<Vec<usize>> = parameters.iter().map(uses).collect();

    // A depth-first search with its own stack, since a chain of parameters can be long.
    let mut states = vec![State::Unread; parameters.len()];
    for start in 0..parameters.len() {
        let mut waiting = Vec::from_iter((states[start] == State::Unread).then_some(start));
        while let Some(&current) = waiting.last() {
            let (name, entry) = &parameters[current];
            states[current] = State::Waiting;
            match needs[current].pop().map(|next| (next, states[next])) {
                Some((_, State::Known)) => {}
                Some((next, State::Unread)) => waiting.push(next),
                Some((next, State::Waiting)) => {
                    let circle = waiting.iter().skip_while(|&&i| i != next).chain([&next]);
                    let circle: Vec<_> = circle.map(|&i| &*parameters[i].0).collect();
                    return Err(parameters[next].1.or_overridden(entry).error(format!(
                        "parameters refer to each other in a circle, {}; give one of them a number",
                        circle.join(" -> ")
                    )));
                }
                None => {
                    let value = reader.number(entry)?;
                    reader.parameters.insert(name.clone(), value);
                    states[current] = State::Known;
                    waiting.pop();
                }
            }
        }
    }
    Ok(())
}

fn check_name(name: &str, entry: &Entry) -> Result<()> {
    if RESERVED.contains(&name) {
        return Err(entry.error(format!("`{name}` already has a meaning in formulas; rename the parameter")));
    }
    if !is_name(name) || name.chars().count() > MAX_NAME {
        return Err(entry.error(format!(
            "formulas could not use this name; write up to {MAX_NAME} letters, digits and `_`, \
             starting with a letter"
        )));
    }
    Ok(())
}
