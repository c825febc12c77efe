//! Lists of spheres or of points, as any spreadsheet saves them.

use crate::error::Result;
use crate::input::{DataFile, encoding};

const MOST_MEBIBYTES: u64 = 256;

/// The titles of columns that only tell rows apart.
const LABELS: [&str; 6] = ["", "id", "index", "name", "label", "note"];

/// What a file lists.
#[derive(Debug)]
pub struct List<T> {
    /// Each with the number of its line.
    pub rows: Vec<(usize, T)>,
    /// The titles of the columns that were not read, other than labels.
    pub unread: Vec<String>,
}

/// The coordinates and the radius of each. In 2D there need be no z, and any is ignored.
pub fn spheres(file: &DataFile, dim: usize) -> Result<Vec<[f64; 4]>> {
    Ok(list(file, dim, true)?.rows.into_iter().map(|(_, sphere)| sphere).collect())
}

pub fn points(file: &DataFile, dim: usize) -> Result<List<[f64; 3]>> {
    let List { rows, unread } = list(file, dim, false)?;
    Ok(List { rows: rows.into_iter().map(|(line, [x, y, z, _])| (line, [x, y, z])).collect(), unread })
}

fn list(file: &DataFile, dim: usize, with_radius: bool) -> Result<List<[f64; 4]>> {
    let text = encoding::decode(&file.bytes(MOST_MEBIBYTES)?).0.replace("\r\n", "\n").replace('\r', "\n");
    // Excel may name its delimiter on a line of its own.
    let is_filler = |line: &str| {
        line.starts_with("sep=") || line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c))
    };
    let mut lines = (1..).zip(text.lines()).filter(|(_, line)| !is_filler(line));
    let header = lines.next().map_or("", |(_, line)| line.trim_start_matches(['#', ' ']));
    let delimiter =
        [b'\t', b';', b',', b'|'].into_iter().find(|delimiter| header.as_bytes().contains(delimiter));
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).delimiter(delimiter.unwrap_or(b' ')).buffer_capacity(256);
    let cells = |line: &str| -> Vec<String> {
        let record = builder.from_reader(line.as_bytes()).into_records().flatten().next().unwrap_or_default();
        let cells =
            record.iter().map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || c == '"').to_owned());
        cells.filter(|cell| delimiter.is_some() || !cell.is_empty()).collect()
    };
    let titles = cells(header);
    let column = |name: &'static str| {
        let found = titles.iter().position(|title| title.eq_ignore_ascii_case(name));
        let wanted = [["x and y", "x, y and z"], ["x, y and radius", "x, y, z and radius"]]
            [usize::from(with_radius)][dim - 2];
        Ok((
            name,
            found.ok_or_else(|| {
                file.error(format!("it has no column `{name}`; its first line must name {wanted}"))
            })?,
        ))
    };
    let columns = [
        Some(column("x")?),
        Some(column("y")?),
        (dim == 3).then(|| column("z")).transpose()?,
        with_radius.then(|| column("radius")).transpose()?,
    ];
    let mut rows = Vec::new();
    // A spreadsheet's errors start with `#` too, as in `#N/A`, but with no space after it.
    for (number, line) in lines.filter(|(_, line)| line.split_whitespace().next() != Some("#")) {
        let (cells, mut sphere) = (cells(line), [0.0; 4]);
        if cells.iter().skip(titles.len()).any(|cell| !cell.is_empty()) {
            return Err(file.error(format!(
                "line {number} has more cells than there are columns; write decimals with a point"
            )));
        }
        for (value, (name, column)) in
            sphere.iter_mut().zip(columns).filter_map(|(value, it)| Some((value, it?)))
        {
            let cell = cells.get(column).map_or("", String::as_str);
            let parsed = cell.replace(',', ".").replace('\u{2212}', "-").parse::<f64>().ok();
            *value = parsed
                .filter(|value| value.is_finite() && (name != "radius" || *value > 0.0))
                .ok_or_else(|| {
                    let kind = if name == "radius" { "a positive number" } else { "a number" };
                    file.error(format!(
                        "line {number}: `{name}` must be {kind}, but is {:?}",
                        String::from_iter(cell.chars().take(40))
                    ))
                })?;
        }
        rows.push((number, sphere));
    }
    if rows.is_empty() {
        return Err(file.error(if with_radius { "it lists no spheres" } else { "it lists no points" }));
    }
    let is_read = |k: usize| columns.iter().flatten().any(|&(_, column)| column == k);
    let is_label = |title: &str| LABELS.iter().any(|label| title.eq_ignore_ascii_case(label));
    let unread = titles.iter().enumerate().filter(|(k, title)| !is_read(*k) && !is_label(title));
    Ok(List { rows, unread: unread.map(|(_, title)| title.clone()).collect() })
}
