//! CSV files that grow by a few rows at each step, and whose first column is the time.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::path::Path;

/// Copies the whole rows up to a time under a header, after which come any other columns that they have. Cells that they
/// lack stay empty. Returns the copy's length and its number of columns.
pub fn rewrite(source: &Path, copy: &Path, header: &[String], time: f64) -> io::Result<(u64, usize)> {
    let (mut reader, mut rows) = (csv::Reader::from_path(source)?, csv::Writer::from_path(copy)?);
    let (old, known) = (
        reader.headers().cloned().unwrap_or_default(),
        HashSet::<&str>::from_iter(header.iter().map(|it| &**it)),
    );
    let names =
        Vec::from_iter(header.iter().map(|it| &**it).chain(old.iter().filter(|name| !known.contains(name))));
    let places: HashMap<&str, usize> = old.iter().zip(0..).collect();
    rows.write_record(&names)?;
    let is_due = |record: &csv::StringRecord| record[0].parse().is_ok_and(|when: f64| when <= time);
    for record in reader.records().map_while(Result::ok).filter(is_due) {
        rows.write_record(names.iter().map(|name| places.get(name).map_or("", |&place| &record[place])))?;
    }
    let file = rows.into_inner().map_err(csv::IntoInnerError::into_error)?;
    file.sync_all().and_then(|()| Ok((file.metadata()?.len(), names.len())))
}

/// A row as the file holds it.
pub fn line(cells: impl IntoIterator<Item = String>) -> String {
    let mut row = csv::WriterBuilder::new().buffer_capacity(256).from_writer(Vec::new());
    row.write_record(cells).expect("memory can be written");
    String::from_utf8(row.into_inner().expect("memory can be written")).expect("the cells are text")
}

/// Cuts the file back to `length` bytes, adds some lines, and returns the new length.
pub fn append(path: &Path, length: u64, rows: &str) -> io::Result<u64> {
    let mut file = std::fs::OpenOptions::new().create(true).append(true).open(path)?;
    file.set_len(length)?;
    // A full disk must not leave half a row.
    file.write_all(rows.as_bytes()).inspect_err(|_| drop(file.set_len(length)))?;
    Ok(length + rows.len() as u64)
}
