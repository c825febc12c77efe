//! Walking the TOML tree. Each step knows its dotted key and its line or override.

use std::fmt::Display;
use std::ops::Range;

use toml_edit::{ArrayOfTables, Item, TableLike, Value};

use super::file::DataFile;
use super::given::Given;
use super::source::Source;
use super::words::{advice, keyword, shortened};
use crate::error::{Error, Origin, Result};

/// A TOML node, whether it was written inline or under a header.
#[derive(Clone, Copy)]
enum Node<'a> {
    Table(&'a dyn TableLike),
    Tables(&'a ArrayOfTables),
    Value(&'a Value),
}

impl<'a> Node<'a> {
    fn of(item: &'a Item) -> Option<Self> {
        let table = item.as_table_like().map(Node::Table);
        let tables = item.as_array_of_tables().map(Node::Tables);
        table.or(tables).or(item.as_value().map(Node::Value))
    }
}

#[derive(Clone, Copy)]
enum Place<'a> {
    File,
    Line(usize),
    Override(&'a str),
}

/// A value of the case.
#[derive(Clone)]
pub struct Entry<'a> {
    /// The dotted key, such as `interface.0.viscosity`.
    pub path: String,
    node: Node<'a>,
    place: Place<'a>,
    source: &'a Source,
}

impl<'a> Entry<'a> {
    pub fn root(source: &'a Source) -> Self {
        Self { path: String::new(), node: Node::Table(&source.root), place: Place::File, source }
    }

    fn child(&self, key: &str, node: Node<'a>, span: Option<Range<usize>>) -> Self {
        let path = match self.path.as_str() {
            "" => shortened(key),
            parent => format!("{parent}.{}", shortened(key)),
        };
        let within = |inner: &str, outer: &str| {
            let rest = inner.strip_prefix(outer);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        let place = match span {
            Some(span) => Place::Line(self.source.line(span.start)),
            None => {
                let mut overrides = self.source.overridden.iter().rev();
                let cause = overrides.find(|key| within(&path, key) || within(key, &path));
                cause.map_or(self.place, |key| Place::Override(key))
            }
        };
        Self { path, node, place, source: self.source }
    }

    pub fn origin(&self) -> Origin {
        let (label, path) = (&self.source.label, &self.path);
        Origin(match self.place {
            Place::File => label.clone(),
            Place::Line(line) => format!("{label}:{line}: {path}"),
            Place::Override(key) if key == path => format!("--set {key}"),
            Place::Override(key) => format!("--set {key}: {path}"),
        })
    }

    pub fn error(&self, message: impl Display) -> Error {
        self.origin().error(message)
    }

    pub fn given<T>(&self, value: T) -> Given<T> {
        let origin = self.origin();
        Given { value, origin }
    }

    /// Which of two entries that conflict to cite: this one, unless an override set the other.
    pub fn or_overridden<'b>(&'b self, other: &'b Self) -> &'b Self {
        match other.place {
            Place::Override(_) => other,
            _ => self,
        }
    }

    /// The error for a value of the wrong type.
    pub fn expected(&self, wanted: impl Display) -> Error {
        let found = match self.node {
            Node::Table(_) | Node::Value(Value::InlineTable(_)) => "a table".to_owned(),
            Node::Tables(_) => "a table in double brackets".to_owned(),
            Node::Value(Value::Array(list)) => format!("a list of {}", list.len()),
            Node::Value(Value::String(text)) => format!("{:?}", shortened(text.value())),
            Node::Value(Value::Integer(number)) => number.value().to_string(),
            Node::Value(Value::Float(number)) => format!("{:?}", number.value()),
            Node::Value(Value::Boolean(flag)) => flag.value().to_string(),
            Node::Value(Value::Datetime(_)) => "a date".to_owned(),
        };
        self.error(format!("expected {wanted}, but found {found}"))
    }

    /// The value, unless this is a table.
    pub fn value(&self) -> Option<&'a Value> {
        match self.node {
            Node::Value(value) => Some(value),
            _ => None,
        }
    }

    /// The file that this names: from the case's folder, or for an override from the working directory.
    pub fn file(&self) -> Result<DataFile> {
        let name = self.value().and_then(Value::as_str).filter(|name| !name.is_empty());
        let folder =
            if matches!(self.place, Place::Override(_)) { "".as_ref() } else { &*self.source.folder };
        Ok(DataFile::new(
            folder,
            name.ok_or_else(|| self.expected("the path of a file, in quotes"))?,
            self.origin(),
        ))
    }

    pub fn is_table(&self) -> bool {
        matches!(self.node, Node::Table(_))
    }

    /// An error that says what is `wanted`, unless this is a table.
    pub fn require_table(&self, wanted: &str) -> Result<()> {
        if self.is_table() { Ok(()) } else { Err(self.expected(wanted)) }
    }

    /// The elements, if this is a list.
    pub fn list(&self) -> Option<Vec<Self>> {
        let elements: Vec<_> = match self.node {
            Node::Tables(tables) => tables.iter().map(|t| (Node::Table(t), t.span())).collect(),
            Node::Value(Value::Array(values)) => {
                let node = |value: &'a Value| match value {
                    Value::InlineTable(table) => Node::Table(table),
                    _ => Node::Value(value),
                };
                values.iter().map(|v| (node(v), v.span())).collect()
            }
            _ => return None,
        };
        let entry = |(i, (node, span)): (usize, _)| self.child(&i.to_string(), node, span);
        Some(elements.into_iter().enumerate().map(entry).collect())
    }

    /// The elements of a list that may have at most `limit`.
    pub fn bounded_list(&self, limit: usize, wanted: &str) -> Result<Vec<Self>> {
        let elements = self.list().ok_or_else(|| self.expected(wanted))?;
        if elements.len() > limit {
            return Err(self.too_many(elements.len(), limit));
        }
        Ok(elements)
    }

    pub fn too_many(&self, count: usize, limit: usize) -> Error {
        self.error(format!("has {count} entries and the limit is {limit}; use fewer"))
    }

    /// The entries of a table, under their keys as `spell` writes them.
    pub fn pairs(&self, spell: fn(&str) -> String) -> Result<Vec<(String, Self)>> {
        let Node::Table(table) = self.node else {
            return Err(self.expected("a table of keys and values"));
        };
        let pair = |(key, item): (&str, &'a Item)| {
            // A table that dotted keys imply has no span, but the key that first named it has.
            let key_span = || table.key(key)?.span().filter(|_| item.is_table_like());
            let key = spell(key);
            let entry = self.child(&key, Node::of(item)?, item.span().or_else(key_span));
            Some((key, entry))
        };
        Ok(table.iter().filter_map(pair).collect())
    }

    /// This entry as a table that may have only the `known` keys, in any letter case.
    pub fn table(&self, known: &[&str]) -> Result<Table<'a>> {
        let entries = self.pairs(keyword)?;
        for (i, (key, entry)) in entries.iter().enumerate() {
            if !known.contains(&key.as_str()) {
                return Err(entry.error(format!("unknown key; {}", advice(key, known))));
            }
            if entries[..i].iter().any(|(earlier, _)| earlier == key) {
                return Err(entry.error("given twice, in different spellings; remove one"));
            }
        }
        let owner = self.clone();
        Ok(Table { owner, entries })
    }
}

/// A table whose keys are all known.
pub struct Table<'a> {
    pub owner: Entry<'a>,
    entries: Vec<(String, Entry<'a>)>,
}

impl<'a> Table<'a> {
    pub fn get(&self, key: &str) -> Option<&Entry<'a>> {
        let found = self.entries.iter().find(|(name, _)| name == key);
        found.map(|(_, entry)| entry)
    }

    /// The first of `keys` that the table has.
    pub fn any(&self, keys: &[&str]) -> Option<&Entry<'a>> {
        keys.iter().find_map(|key| self.get(key))
    }

    pub fn need(&self, key: &str) -> Result<&Entry<'a>> {
        let missing = || self.owner.error(format!("`{key}` is missing; add it"));
        self.get(key).ok_or_else(missing)
    }

    /// Reads a key that may be absent.
    pub fn read<T>(&self, key: &str, f: impl FnOnce(&Entry<'a>) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(f).transpose()
    }

    /// The table under `key`, which is empty if it is absent.
    pub fn section(&self, key: &str, known: &[&str]) -> Result<Table<'a>> {
        let empty = || Table { owner: self.owner.clone(), entries: Vec::new() };
        Ok(self.read(key, |entry| entry.table(known))?.unwrap_or_else(empty))
    }
}
