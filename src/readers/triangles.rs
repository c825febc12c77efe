//! STL and OBJ files.

use std::io::Cursor;

use crate::error::Result;
use crate::grid::Point;
use crate::input::{DataFile, encoding};

const MOST_MEBIBYTES: u64 = 1024;

/// The bytes of a binary STL file's header, and of each triangle after their count.
const HEADER: usize = 80;
const TRIANGLE: u64 = 50;

/// The corners of each triangle.
pub fn triangles(file: &DataFile) -> Result<Vec<[Point; 3]>> {
    let triangles = match &*file.extension() {
        "stl" => stl(file.bytes(MOST_MEBIBYTES)?),
        "obj" => obj(&file.bytes(MOST_MEBIBYTES)?),
        _ => Err("a mesh must be an .stl or an .obj file".to_owned()),
    };
    match triangles.map_err(|why| file.error(why))? {
        none if none.is_empty() => Err(file.error("it holds no triangles")),
        all if all.as_flattened().as_flattened().iter().all(|value| value.is_finite()) => Ok(all),
        _ => Err(file.error("some of its corners are not finite")),
    }
}

/// The first word of a file says nothing of its kind, and writers differ in names, letter case and the number of
/// solids. So the parser is given just what all have in common.
fn stl(mut bytes: Vec<u8>) -> Result<Vec<[Point; 3]>, String> {
    let count =
        bytes.get(HEADER..).and_then(<[u8]>::first_chunk).map(|&count| u64::from(u32::from_le_bytes(count)));
    let needed = count.map_or(u64::MAX, |count| HEADER as u64 + 4 + TRIANGLE * count);
    if needed <= bytes.len() as u64 && bytes[HEADER..].contains(&0) {
        bytes[..HEADER].fill(0);
    } else {
        let text = encoding::decode(&bytes).0.to_lowercase();
        if text.contains('\0') || !text.trim_start().starts_with("solid") {
            return Err("this is no STL file, or it is cut short".to_owned());
        }
        let is_geometry = |line: &&str| {
            ["outer", "vertex", "endloop", "endfacet"].iter().any(|word| line.starts_with(word))
        };
        let lines = text.split(['\n', '\r']).map(str::trim).filter(is_geometry);
        let lines = lines.flat_map(|line| {
            [if line.starts_with("outer") { "facet normal 0 0 0\n" } else { "" }, line, "\n"]
        });
        bytes = String::from_iter(["solid mesh\n"].into_iter().chain(lines).chain(["endsolid mesh\n"]))
            .into_bytes();
    }
    let (mut stream, broken) = (Cursor::new(bytes), |why| format!("this is no whole STL file: {why}"));
    let corners = |triangle: stl_io::Triangle| triangle.vertices.map(|corner| corner.0.map(f64::from));
    stl_io::create_stl_reader(&mut stream)
        .map_err(broken)?
        .map(|it| it.map(corners).map_err(broken))
        .collect()
}

fn obj(bytes: &[u8]) -> Result<Vec<[Point; 3]>, String> {
    let text = encoding::decode(bytes).0;
    // Textures, normals and materials do not matter, so a fault in them must not.
    let corner = |word| str::split(word, '/').next().unwrap_or_default();
    let lines = text.split(['\n', '\r']).map(|line| Vec::from_iter(line.split_whitespace().map(corner)));
    let geometry = String::from_iter(
        lines.filter(|words| matches!(words[..], ["v" | "f", ..])).map(|words| words.join(" ") + "\n"),
    );
    let options = tobj::LoadOptions {
        triangulate: true,
        ignore_points: true,
        ignore_lines: true,
        ..Default::default()
    };
    let (models, _) = tobj::load_obj_buf(&mut geometry.as_bytes(), &options, |_| Ok(Default::default()))
        .map_err(|why| format!("this is no whole OBJ file: {why}"))?;
    let of_model = |tobj::Model { mesh, .. }: &tobj::Model| -> Vec<_> {
        let points = mesh.positions.as_chunks().0;
        mesh.indices
            .as_chunks::<3>()
            .0
            .iter()
            .map(|corners| corners.map(|corner| points[corner as usize]))
            .collect()
    };
    Ok(models.iter().flat_map(of_model).collect())
}
