//! The XDMF file that tells a viewer how to read the HDF5 files.
//!
//! Its dimensions, origin and spacing run z, y, x, while vectors and points stay x, y, z. Readers
//! put a 2D mesh in the y-z plane, so a 2D grid is written as a 3D one that is one cell thick.

use super::stored::Snapshot;
use crate::grid::Grid;
use crate::problem::Problem;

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

    fn flow(&self, grid: &Grid) -> Vec<String> {
        let (mut origin, mut spacing) = (grid.domain.lower, grid.spacing);
        if grid.dim() == 2 {
            // The interfaces lie on its upper face, where they can be seen.
            (origin[2], spacing[2]) = (-grid.finest_spacing(), grid.finest_spacing());
        }
        let triple = |[x, y, z]: [f64; 3]| {
            format!(r#"    <DataItem Dimensions="3" {FLOAT} Format="XML">{z:e} {y:e} {x:e}</DataItem>"#)
        };
        let [nx, ny, nz] = grid.domain.cells;
        let corners = format!("{} {} {}", nz + 1, ny + 1, nx + 1);
        let attribute = |name: &str, dataset: &str, kind: &str, is_vector: bool| {
            let (shape, width) = if is_vector { ("Vector", " 3") } else { ("Scalar", "") };
            let item = self.item(dataset, kind, &format!("{nz} {ny} {nx}{width}"));
            format!(r#"  <Attribute Name="{name}" AttributeType="{shape}" Center="Cell">{item}</Attribute>"#)
        };
        vec![
            r#"<Grid Name="flow" GridType="Uniform">"#.to_owned(),
            format!(r#"  <Topology TopologyType="3DCoRectMesh" Dimensions="{corners}"/>"#),
            r#"  <Geometry GeometryType="ORIGIN_DXDYDZ">"#.to_owned(),
            triple(origin),
            triple(spacing),
            "  </Geometry>".to_owned(),
            attribute("velocity", "velocity", FLOAT, true),
            attribute("pressure", "p", FLOAT, false),
            attribute("region", "region", INTEGER, false),
            "</Grid>".to_owned(),
        ]
    }

    fn interface(&self, dim: usize, index: usize, name: &str) -> Vec<String> {
        let [points, facets] = self.meshes[index];
        let shape = format!("{points} 3");
        let vectors = |dataset: &str| self.item(&format!("interfaces/{index}/{dataset}"), FLOAT, &shape);
        let attribute = |name: &str| {
            let item = vectors(name);
            format!(r#"  <Attribute Name="{name}" AttributeType="Vector" Center="Node">{item}</Attribute>"#)
        };
        let corners = self.item(&format!("interfaces/{index}/facets"), INTEGER, &format!("{facets} {dim}"));
        let kind = if dim == 2 { "Polyline" } else { "Triangle" };
        vec![
            format!(r#"<Grid Name="{}" GridType="Uniform">"#, escape(name)),
            format!(
                r#"  <Topology TopologyType="{kind}" NodesPerElement="{dim}" NumberOfElements="{facets}">{corners}</Topology>"#
            ),
            format!(r#"  <Geometry GeometryType="XYZ">{}</Geometry>"#, vectors("points")),
            attribute("velocity"),
            attribute("traction"),
            "</Grid>".to_owned(),
        ]
    }
}

fn nested(opening: &str, lines: impl IntoIterator<Item = String>, closing: &str) -> Vec<String> {
    let inner = lines.into_iter().map(|line| format!("  {line}"));
    std::iter::once(opening.to_owned()).chain(inner).chain([closing.to_owned()]).collect()
}

pub fn document(problem: &Problem, snapshots: &[Snapshot]) -> String {
    let grid = Grid::new(&problem.domain.value, 0, 1);
    let moment = |snapshot: &Snapshot| {
        let time = format!(r#"<Time Value="{:e}"/>"#, snapshot.time);
        let interfaces = (0..snapshot.meshes.len())
            .flat_map(|index| snapshot.interface(grid.dim(), index, &problem.interfaces.raw[index].name));
        let parts = [time].into_iter().chain(snapshot.flow(&grid)).chain(interfaces);
        nested(r#"<Grid Name="solution" GridType="Collection" CollectionType="Spatial">"#, parts, "</Grid>")
    };
    // A steady flow is a series of one, since pyvista fails on a file without a time.
    let series = r#"<Grid Name="series" GridType="Collection" CollectionType="Temporal">"#;
    let lines = nested(series, snapshots.iter().flat_map(moment), "</Grid>");
    let lines = nested(r#"<Xdmf Version="2.0">"#, nested("<Domain>", lines, "</Domain>"), "</Xdmf>");
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}\n", lines.join("\n"))
}
