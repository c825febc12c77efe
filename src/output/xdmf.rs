//! The XDMF file that tells a viewer how to read the HDF5 files.
//!
//! Its dimensions run z, y, x, while vectors and points stay x, y, z. Readers put a 2D mesh in the y-z
//! plane, so a 2D grid is written as a 3D one that is one cell thick.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::stored::Snapshot;
use crate::error::{Error, Result};
use crate::grid::{Axis, Grid, by_axis, share};
use crate::problem::Problem;

/// A parallel viewer gives each block to one rank. So a flow of more cells than the first is cut into
/// pieces of about the second.
const PIECE_CELLS: [f64; 2] = [(1 << 27) as f64, (1 << 24) as f64];

/// The number of pieces, if the user has set it.
pub fn requested_pieces() -> Result<Option<usize>> {
    const VARIABLE: &str = "SHARPSTOKES_XDMF_PIECES";
    let number = |text: String| {
        let refusal = || Error::input(format!("{VARIABLE}: `{text}` is not a whole number from 1"));
        text.parse().ok().filter(|&pieces| pieces > 0).ok_or_else(refusal)
    };
    std::env::var(VARIABLE).ok().map(number).transpose()
}

/// The cells of each piece of the flow.
fn pieces(grid: &Grid) -> Vec<[Range<usize>; 3]> {
    let (cells, slab) = (grid.cell_count(), grid.slab_axis());
    let usual = if cells > PIECE_CELLS[0] { (cells / PIECE_CELLS[1]).ceil() as usize } else { 1 };
    let count = requested_pieces().ok().flatten().unwrap_or(usual).min(grid.cells(slab));
    (0..count)
        .map(|piece| {
            by_axis(|a| if a == slab { share(grid.cells(slab), count, piece) } else { 0..grid.cells(a) })
        })
        .collect()
}

fn list<T: ToString>(values: impl IntoIterator<Item = T>) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(" ")
}

/// The topology and geometry of some cells. VTK reads an origin and a spacing as z, y, x, and VisIt as
/// x, y, z, so unless those agree the coordinates are spelt out.
fn mesh(grid: &Grid, cells: &[Range<usize>; 3]) -> Vec<String> {
    let (mut origin, mut spacing) = (grid.domain.lower, grid.spacing);
    if grid.dim() == 2 {
        // The interfaces lie on its upper face, where they can be seen.
        (origin[2], spacing[2]) = (-grid.finest_spacing(), grid.finest_spacing());
    }
    let corner = |a: Axis, index: usize| origin[a] + index as f64 * spacing[a];
    let start = by_axis(|a| corner(a, cells[a].start));
    let (topology, geometry, items) = if start[0] == start[2] && spacing[0] == spacing[2] {
        ("3DCoRectMesh", "ORIGIN_DXDYDZ", vec![start.to_vec(), spacing.to_vec()])
    } else {
        let along = |a: Axis| (cells[a].start..=cells[a].end).map(|index| corner(a, index)).collect();
        ("3DRectMesh", "VXVYVZ", by_axis(along).into())
    };
    let item = |values: Vec<f64>| {
        let (length, values) = (values.len(), list(values.iter().map(|value| format!("{value:e}"))));
        format!(r#"<DataItem Dimensions="{length}" {FLOAT} Format="XML">{values}</DataItem>"#)
    };
    let corners = list(cells.iter().rev().map(|range| range.len() + 1));
    let topology = format!(r#"<Topology TopologyType="{topology}" Dimensions="{corners}"/>"#);
    let opening = format!(r#"<Geometry GeometryType="{geometry}">"#);
    [vec![topology], nested(&opening, items.into_iter().map(item), "</Geometry>")].concat()
}

fn escape(text: &str) -> String {
    let escape = |c: char| {
        if "&<>\"'".contains(c) || !c.is_ascii() { format!("&#{};", u32::from(c)) } else { c.to_string() }
    };
    text.chars().map(escape).collect()
}

const FLOAT: &str = r#"NumberType="Float" Precision="8""#;
const INTEGER: &str = r#"NumberType="Int" Precision="4""#;

impl Snapshot {
    fn item(&self, dataset: &str, kind: &str, dimensions: &str) -> String {
        let file = &self.file;
        format!(r#"<DataItem Dimensions="{dimensions}" {kind} Format="HDF">{file}:/{dataset}</DataItem>"#)
    }

    /// The values of a dataset in some cells, with `width` in each if it holds vectors.
    fn in_cells(
        &self,
        grid: &Grid,
        cells: &[Range<usize>; 3],
        dataset: &str,
        kind: &str,
        width: Option<usize>,
    ) -> String {
        let shape = list(cells.iter().rev().map(Range::len).chain(width));
        if Axis::ALL.iter().all(|&a| cells[a].len() == grid.cells(a)) {
            return self.item(dataset, kind, &shape);
        }
        // A selection has the dataset's own axes, of which z is none in 2D.
        let whole = self.item(dataset, kind, &list(grid.axes().rev().map(|a| grid.cells(a)).chain(width)));
        let ranges: Vec<_> =
            grid.axes().rev().map(|a| cells[a].clone()).chain(width.map(|width| 0..width)).collect();
        let [starts, strides, counts] =
            [|range: &Range<usize>| range.start, |_: &Range<usize>| 1, Range::len]
                .map(|part| list(ranges.iter().map(part)));
        let rank = ranges.len();
        let selection =
            format!(r#"<DataItem Dimensions="3 {rank}" Format="XML">{starts} {strides} {counts}</DataItem>"#);
        format!(r#"<DataItem ItemType="HyperSlab" Dimensions="{shape}" {kind}>{selection}{whole}</DataItem>"#)
    }

    fn piece(&self, grid: &Grid, name: &str, cells: &[Range<usize>; 3]) -> Vec<String> {
        let attribute = |name: &str, dataset: &str, kind: &str, width: Option<usize>| {
            let shape = if width.is_some() { "Vector" } else { "Scalar" };
            let item = self.in_cells(grid, cells, dataset, kind, width);
            format!(r#"<Attribute Name="{name}" AttributeType="{shape}" Center="Cell">{item}</Attribute>"#)
        };
        let attributes = [
            attribute("velocity", "velocity", FLOAT, Some(3)),
            attribute("pressure", "p", FLOAT, None),
            attribute("region", "region", INTEGER, None),
        ];
        let opening = format!(r#"<Grid Name="{name}" GridType="Uniform">"#);
        nested(&opening, mesh(grid, cells).into_iter().chain(attributes), "</Grid>")
    }

    fn flow(&self, grid: &Grid) -> Vec<String> {
        match &pieces(grid)[..] {
            [whole] => self.piece(grid, "flow", whole),
            pieces => {
                let piece = |(number, cells)| self.piece(grid, &format!("flow piece {number}"), cells);
                let opening = r#"<Grid Name="flow" GridType="Collection" CollectionType="Spatial">"#;
                nested(opening, pieces.iter().enumerate().flat_map(piece), "</Grid>")
            }
        }
    }

    fn surface(
        &self,
        dim: usize,
        group: &str,
        name: &str,
        scalars: &BTreeSet<&str>,
        [points, facets]: [usize; 2],
    ) -> Vec<String> {
        let shape = format!("{points} 3");
        let vectors = |dataset: &str| self.item(&format!("{group}/{dataset}"), FLOAT, &shape);
        let attribute = |name: &str| {
            let item = vectors(name);
            format!(r#"  <Attribute Name="{name}" AttributeType="Vector" Center="Node">{item}</Attribute>"#)
        };
        let corners = self.item(&format!("{group}/facets"), INTEGER, &format!("{facets} {dim}"));
        let kind = if dim == 2 { "Polyline" } else { "Triangle" };
        let scalar = |name: &&str| {
            let item = self.item(&format!("{group}/{name}"), FLOAT, &points.to_string());
            format!(r#"  <Attribute Name="{name}" AttributeType="Scalar" Center="Node">{item}</Attribute>"#)
        };
        let lines = [
            format!(r#"<Grid Name="{}" GridType="Uniform">"#, escape(name)),
            format!(
                r#"  <Topology TopologyType="{kind}" NodesPerElement="{dim}" NumberOfElements="{facets}">{corners}</Topology>"#
            ),
            format!(r#"  <Geometry GeometryType="XYZ">{}</Geometry>"#, vectors("points")),
            attribute("velocity"),
            attribute("traction"),
        ];
        let scalars = scalars.iter().filter(|_| self.has_scalars).map(scalar);
        lines.into_iter().chain(scalars).chain(["</Grid>".to_owned()]).collect()
    }
}

fn nested(opening: &str, lines: impl IntoIterator<Item = String>, closing: &str) -> Vec<String> {
    let inner = lines.into_iter().map(|line| format!("  {line}"));
    std::iter::once(opening.to_owned()).chain(inner).chain([closing.to_owned()]).collect()
}

/// What follows the last snapshot in a document.
const CLOSING: &str = "    </Grid>\n  </Domain>\n</Xdmf>\n";

fn moment(problem: &Problem, snapshot: &Snapshot) -> String {
    let (grid, time) =
        (Grid::new(&problem.domain.value, 0, 1), format!(r#"<Time Value="{:e}"/>"#, snapshot.time));
    let interfaces = problem
        .interfaces
        .iter()
        .enumerate()
        .map(|(index, it)| (format!("interfaces/{index}"), &it.name, it.shown()));
    let solids = problem
        .solids
        .iter()
        .enumerate()
        .map(|(index, it)| (format!("solids/{index}"), &it.name, BTreeSet::new()));
    let meshes = interfaces.chain(solids).zip(&snapshot.meshes).filter(|(_, [_, facets])| *facets > 0);
    let interfaces = meshes.flat_map(|((group, name, scalars), &size)| {
        snapshot.surface(grid.dim(), &group, name, &scalars, size)
    });
    let parts = [time].into_iter().chain(snapshot.flow(&grid)).chain(interfaces);
    let lines =
        nested(r#"<Grid Name="solution" GridType="Collection" CollectionType="Spatial">"#, parts, "</Grid>");
    lines.iter().flat_map(|line| ["      ", line, "\n"]).collect()
}

pub fn document(problem: &Problem, snapshots: &[Snapshot]) -> String {
    // A steady flow is a series of one, since pyvista fails on a file without a time.
    const OPENING: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<Xdmf Version="2.0">
  <Domain>
    <Grid Name="series" GridType="Collection" CollectionType="Temporal">
"#;
    let moments: String = snapshots.iter().map(|snapshot| moment(problem, snapshot)).collect();
    [OPENING, &moments, CLOSING].concat()
}

/// Adds a snapshot to a document, in one write. It fails if that does not end as it was left.
pub fn append(path: &Path, problem: &Problem, snapshot: &Snapshot) -> std::io::Result<()> {
    let (mut file, mut ending) = (File::options().read(true).write(true).open(path)?, String::new());
    let start = file.seek(SeekFrom::End(-(CLOSING.len() as i64)))?;
    if file.read_to_string(&mut ending).map(|_| ending != CLOSING)? {
        return Err(ErrorKind::InvalidData.into());
    }
    file.write_all_at((moment(problem, snapshot) + CLOSING).as_bytes(), start).inspect_err(|_| {
        file.write_all_at(CLOSING.as_bytes(), start)
            .and_then(|()| file.set_len(start + CLOSING.len() as u64))
            .ok();
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::domain;

    #[test]
    fn only_large_grids_are_cut_into_pieces() {
        let planes = |cells: usize| pieces(&Grid::new(&domain(&[cells; 3], &[]), 0, 1));
        assert_eq!(planes(512).len(), 1);
        let thickest = planes(2048).iter().map(|[.., z]| z.len()).max();
        assert_eq!((planes(2048).len(), thickest), (512, Some(4)));
    }
}
