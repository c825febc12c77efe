//! `--set KEY=VALUE`: edits to the TOML tree, made before it is validated.

use toml_edit::{InlineTable, Item, Table, TableLike, Value};

use super::depth::check_depth;
use super::tidy::tidy;
use super::words::{keyword, shortened};
use crate::error::{Origin, Result};
use crate::formula::nearest;

/// More parts than the path of any real key has.
const MAX_PARTS: usize = 8;

pub struct Override {
    origin: Origin,
    parts: Vec<String>,
    /// `None` removes the key.
    value: Option<Value>,
}

impl Override {
    pub fn parse(assignment: &str) -> Result<Self> {
        let (key, text) = assignment.split_once('=').unwrap_or((assignment, ""));
        let (key, text) = (key.trim(), text.trim());
        let origin = Origin(format!("--set {}", shortened(key)));
        let key = key.replace('[', ".").replace(']', "");
        let parts: Vec<_> = key.split('.').map(|part| part.trim().to_owned()).collect();
        if text.is_empty() || parts.len() > MAX_PARTS || parts.iter().any(String::is_empty) {
            return Err(origin.error("expected KEY=VALUE, as in --set domain.cells=256"));
        }
        let value = match tidy(text).parse::<Value>() {
            _ if keyword(text) == "unset" => None,
            Ok(value) => {
                let item = Item::Value(value);
                check_depth(&origin, &item)?;
                item.into_value().ok()
            }
            Err(why) if text.starts_with(['[', '{', '"', '\'']) => {
                return Err(origin.error(format!(
                    "the value is not valid TOML: {}; keep its quotes from the shell, as in \
                     --set 'boundary.velocity=[\"y\", 0]'",
                    why.message().trim_end()
                )));
            }
            Err(_) => Some(text.into()),
        };
        Ok(Self { origin, parts, value })
    }

    /// Edits the tree, and returns the path of what changed as entries spell it.
    pub fn apply(&self, root: &mut Item) -> Result<String> {
        let mut path = Vec::new();
        self.descend(root, &mut path).map_err(|why| self.origin.error(why))?;
        Ok(path.join("."))
    }

    /// Follows the parts of the key that `path` has not yet.
    fn descend(&self, item: &mut Item, path: &mut Vec<String>) -> Result<(), String> {
        let Some(part) = self.parts.get(path.len()) else {
            replace(item, self.value.clone());
            return Ok(());
        };
        let remove = self.value.is_none() && path.len() + 1 == self.parts.len();

        if item.is_array() || item.is_array_of_tables() || part.parse::<usize>().is_ok() {
            let index = position(item, part, &path.join("."))?;
            path.push(index.to_string());
            match item {
                Item::ArrayOfTables(tables) if remove => drop(tables.remove(index)),
                Item::Value(Value::Array(values)) if remove => drop(values.remove(index)),
                _ => {
                    let holds_tables = item.is_array_of_tables();
                    let element = &mut item[index];
                    let place = element.as_table().and_then(Table::position);
                    self.descend(element, path)?;
                    if holds_tables {
                        let table = std::mem::take(element).into_table();
                        let mut table = table.map_err(|_| "expected a table, in { }")?;
                        if let Some(place) = place {
                            table.set_position(place);
                        }
                        *element = Item::Table(table);
                    }
                }
            }
            return Ok(());
        }

        // A word such as `rigid = "free"` gives way to the table that spells it out.
        if !item.is_table_like() {
            replace(item, Some(InlineTable::new().into()));
        }
        let table = item.as_table_like_mut().ok_or("expected a table")?;
        let is_parameter = *path == ["parameters"];
        let (key, name) = if is_parameter {
            (parameter(table, part)?, part.clone())
        } else {
            let name = keyword(part);
            let written = table.iter().find(|(key, _)| keyword(key) == name);
            (written.map_or(&*name, |(key, _)| key).to_owned(), name)
        };
        let empty = match path[..] {
            [] => Item::Table(Table::new()),
            _ => Item::Value(InlineTable::new().into()),
        };
        path.push(name);
        if self.value.is_none() && !table.contains_key(&key) {
            return Err(format!("the case has no `{}` to unset", path.join(".")));
        }
        if remove {
            table.remove(&key);
            return Ok(());
        }
        self.descend(table.entry(&key).or_insert(empty), path)
    }
}

/// Replaces an item, keeping the comment beside it.
fn replace(item: &mut Item, value: Option<Value>) {
    let decor = item.as_value().map(|old| old.decor().clone());
    *item = value.map_or(Item::None, |mut value| {
        *value.decor_mut() = decor.unwrap_or_default();
        Item::Value(value)
    });
}

/// A new parameter could change nothing, so it is a mistake.
fn parameter(table: &dyn TableLike, name: &str) -> Result<String, String> {
    if table.contains_key(name) {
        return Ok(name.to_owned());
    }
    let advice = match nearest(name, table.iter().map(|(key, _)| key)) {
        Some(near) => format!("did you mean `{near}`?"),
        None => "define it under [parameters] first".to_owned(),
    };
    Err(format!("the case has no parameter `{name}`; {advice}"))
}

/// The element of a list that `part` picks, by its number or its `name`.
fn position(list: &Item, part: &str, path: &str) -> Result<usize, String> {
    let elements: Vec<_> = (0..).map_while(|i: usize| list.get(i)).collect();
    let names: Vec<_> = elements.iter().map(|element| name(element)).collect();
    let numbered = part.parse().ok().filter(|&i| i < elements.len());
    let found = numbered.or_else(|| names.iter().position(|&name| name == Some(part)));
    found.ok_or_else(|| match (nearest(part, names.into_iter().flatten()), elements.len()) {
        (_, 0) => format!("the case has no list `{path}` to pick from; set `{path}` as a whole"),
        (Some(near), _) => format!("`{path}` has no entry `{part}`; did you mean `{near}`?"),
        (None, len) => format!(
            "`{path}` has no entry `{part}`; pick one by its number, from {path}.0 to {path}.{}",
            len - 1
        ),
    })
}

fn name(element: &Item) -> Option<&str> {
    let mut keys = element.as_table_like()?.iter();
    keys.find(|(key, _)| keyword(key) == "name")?.1.as_str()
}
