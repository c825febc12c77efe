//! A case as a TOML tree with its overrides applied, and the places its values came from.

use std::path::{Path, PathBuf};

use toml_edit::{Document, DocumentMut, Table, TomlError};

use super::depth::{check_depth, too_deep};
use super::encoding::check_size;
use super::file::anchor_paths;
use super::overrides::Override;
use super::tidy::tidy;
use super::words::excerpt;
use crate::error::{Error, Origin, Result};

pub struct Source {
    pub label: String,
    /// What the paths in the file start from.
    pub folder: PathBuf,
    /// The tree to read. What came from the file still has its span.
    pub root: Table,
    /// The dotted paths that overrides set, in order, spelt as entries spell them.
    pub overridden: Vec<String>,
    /// The same tree, to print. It cannot serve for both, because making it printable drops spans.
    printable: DocumentMut,
    line_starts: Vec<usize>,
}

impl Source {
    pub fn new(label: &str, text: &str, overrides: &[String]) -> Result<Self> {
        check_size(&Origin(label.to_owned()), text.len())?;
        let text = tidy(text);
        let document = Document::parse(&*text).map_err(|why| syntax_error(label, &text, &why))?;
        check_depth(&Origin(label.to_owned()), document.as_item())?;
        let mut root = document.as_item().clone();
        let mut printable = document.into_mut();
        let folder =
            Path::new(label).parent().filter(|folder| !folder.starts_with("/dev")).unwrap_or(Path::new(""));
        anchor_paths(&mut printable, folder);
        let mut overridden = Vec::new();
        for assignment in overrides {
            let assignment = Override::parse(assignment)?;
            overridden.push(assignment.apply(&mut root)?);
            assignment.apply(printable.as_item_mut())?;
        }
        anchor_paths(&mut printable, Path::new(""));
        let line_starts = text.match_indices('\n').map(|(i, _)| i + 1);
        let line_starts = [0].into_iter().chain(line_starts).collect();
        let root = root.into_table().unwrap_or_default();
        Ok(Self {
            label: label.to_owned(),
            folder: folder.to_owned(),
            root,
            overridden,
            printable,
            line_starts,
        })
    }

    /// The line, counted from 1, that holds a byte.
    pub fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    pub fn into_text(self) -> String {
        self.printable.to_string()
    }
}

fn syntax_error(label: &str, text: &str, error: &TomlError) -> Error {
    let reason = error.message().trim_end().replace('\n', "; ");
    let advice = if reason.contains("recurs") {
        &format!("; {}", too_deep())
    } else if reason.contains("unexpected key or value") {
        "; give one key a line, decimals with a point, and lists in [ ]"
    } else if reason.contains("duplicate") {
        "; give each key and table once, and each interface as [[interface]]"
    } else if reason.contains("must be quoted") || reason.contains("invalid float") {
        "; put formulas and words in quotes, as in \"2*pi\""
    } else {
        ""
    };
    let Some(before) = error.span().and_then(|span| text.get(..span.start)) else {
        return Origin(label.to_owned()).error(format!("not valid TOML: {reason}{advice}"));
    };
    let start = before.rfind('\n').map_or(0, |i| i + 1);
    let line = before.matches('\n').count() + 1;
    let column = before[start..].chars().count() + 1;
    let (origin, faulty) =
        (Origin(format!("{label}:{line}")), text[start..].lines().next().unwrap_or_default());
    if ["```", "~~~"].iter().any(|fence| faulty.trim_start().starts_with(fence)) {
        return origin.error(format!(
            "this line is a Markdown fence, which is no part of the case; remove the lines that start with {}",
            &faulty.trim_start()[..3]
        ));
    }
    let excerpt = excerpt(faulty, column);
    origin.error(format!("not valid TOML at column {column}: {reason}{advice}{excerpt}"))
}
