//! Solids from meshes, images and lists, as programs save them.

use std::f64::consts::PI;

use png::{BitDepth, ColorType};
use tiff::encoder::{TiffEncoder, colortype::Gray16};

use crate::common::{Sandbox, assert_close, distance};

const ARRAY: &str = r#"
domain = { lower = [0, 0, 0], upper = [1, 1, 1], cells = 32 }
boundary = { x = "periodic", y = "periodic", z = "periodic" }
fluid.body_force = [1, 0, 0]
output.fields = false
[[solid]]
shape = { kind = "sphere", center = [0.45, 0.5, 0.55], radius = 0.4 }
"#;

const FLAT: &str = r#"
domain = { lower = [0, 0], upper = [1, 1], cells = 40 }
boundary.x = "periodic"
fluid.body_force = [1, 0]
time.end = 1
[[solid]]
shape = { kind = "spheres", file = "grains.csv" }
rigid.velocity = [0.01, 0]
"#;

const CENTER: [f64; 3] = [0.45, 0.5, 0.55];

/// The mean velocity along x and the solid's centroid, for a shape from a file.
fn flow(sandbox: &Sandbox, ranks: usize, kind: &str, file: &str, more: &str) -> (f64, Vec<f64>) {
    let shape = format!("solid.0.shape={{ kind = '{kind}', file = '{file}'{more} }}");
    let summary = sandbox.solve(ranks, "out", &["--overwrite", "--set", &shape]);
    (summary.mean_velocity[0], summary.solids[0].centroid.clone())
}

/// Those of the unit sphere.
fn triangles(rings: u32) -> Vec<[[f64; 3]; 3]> {
    let corner = |(i, j): (u32, u32)| {
        let [theta, phi] = [i, j % (2 * rings)].map(|k| PI * f64::from(k) / f64::from(rings));
        let width = if i % rings == 0 { 0.0 } else { theta.sin() };
        [width * phi.cos(), width * phi.sin(), theta.cos()]
    };
    let squares = (0..rings).flat_map(|i| (0..2 * rings).map(move |j| (i, j)));
    let halves = squares
        .flat_map(|(i, j)| [[(i, j), (i + 1, j), (i + 1, j + 1)], [(i, j), (i + 1, j + 1), (i, j + 1)]]);
    halves.map(|corners| corners.map(corner)).collect()
}

/// Whether each voxel is in a ball, x fastest.
fn voxels(count: usize, dim: usize, center: [f64; 3], radius: f64) -> Vec<bool> {
    let offset = |place: usize, a: usize| {
        ((place / count.pow(a as u32) % count) as f64 + 0.5) / count as f64 - center[a]
    };
    let is_inside = |place| (0..dim).map(|a| offset(place, a).powi(2)).sum::<f64>() < radius * radius;
    (0..count.pow(dim as u32)).map(is_inside).collect()
}

#[test]
fn a_mesh_of_a_sphere_has_the_drag_of_the_formula() {
    let (sandbox, triangles) = (Sandbox::with_case(ARRAY), triangles(160));
    let mut binary =
        [format!("{:80}", "solid yet binary").as_bytes(), &(triangles.len() as u32).to_le_bytes()].concat();
    let (mut text, mut obj) = ("SOLID ball\r\n".to_owned(), String::new());
    for corners in &triangles {
        let numbers = [0.0; 3].iter().chain(corners.as_flattened());
        binary.extend(numbers.flat_map(|&value| (value as f32).to_le_bytes()).chain([0, 0]));
        let lines =
            |word: &str| String::from_iter(corners.map(|[x, y, z]| format!("{word} {x:e} {y:e} {z:e}\r\n")));
        text += &format!("FACET NORMAL 0 0 0\r\nOUTER LOOP\r\n{}ENDLOOP\r\nENDFACET\r\n", lines("VERTEX"));
        obj += &(lines("v") + "f -3/1 -2/1 -1/1\n");
    }
    let expected = sandbox.solve(1, "formula", &[]).mean_velocity[0];
    let place = format!(", scale = 0.4, angle = 30, axis = [1, 1, 0], translate = {CENTER:?}");
    for (name, bytes) in [("a.stl", &binary[..]), ("b.STL", text.as_bytes()), ("c.obj", obj.as_bytes())] {
        sandbox.write(name, bytes);
        assert_close(flow(&sandbox, 1, "mesh", name, &place).0, expected, 1e-3);
    }
    sandbox.write("a.stl", &binary[..binary.len() / 2]);
    sandbox
        .attempt(2, "cut", &["solid.0.shape={ kind = 'mesh', file = 'a.stl' }"])
        .fails(2, &["a.stl", "cut short"]);
}

#[test]
fn an_image_of_a_sphere_has_the_drag_of_the_formula() {
    let (sandbox, solid) = (Sandbox::with_case(ARRAY), voxels(80, 3, CENTER, 0.4));
    let bytes = Vec::from_iter(solid.iter().map(|&it| u8::from(it)));
    let header = format!("{:117}\n", "{'descr': '|b1', 'fortran_order': False, 'shape': (80, 80, 80), }");
    sandbox.write("a.npy", [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), &bytes].concat());
    sandbox.write("a.raw", &bytes);
    let mut stack = TiffEncoder::new(std::fs::File::create(sandbox.path("a.tif")).unwrap()).unwrap();
    for page in solid.chunks(80 * 80) {
        stack
            .write_image::<Gray16>(80, 80, &Vec::from_iter(page.iter().map(|&it| 255 * u16::from(it))))
            .unwrap();
    }
    let (speed, centroid) = flow(&sandbox, 1, "image", "a.npy", "");
    assert_close(speed, sandbox.solve(1, "formula", &[]).mean_velocity[0], 1e-2);
    assert!(distance(&centroid, &CENTER) < 1e-3, "{centroid:?}");
    for (ranks, name, more) in [(3, "a.tif", ""), (1, "a.raw", ", size = [80, 80, 80], type = 'uint8'")] {
        let (other, middle) = flow(&sandbox, ranks, "image", name, more);
        assert_close(other, speed, 1e-5);
        assert!(distance(&middle, &centroid) < 1e-6, "{name}: {middle:?}");
    }
    let wrong = "solid.0.shape={ kind = 'image', file = 'a.raw', size = [80, 80, 80], type = 'uint16' }";
    sandbox.attempt(1, "wrong", &[wrong]).fails(2, &["1024000 bytes", "512000"]);
}

#[test]
fn a_picture_of_any_depth_appears_as_on_a_screen() {
    let sandbox =
        Sandbox::with_case(&FLAT.replace("time.end = 1", "").replace("rigid.velocity = [0.01, 0]", ""));
    let solid = voxels(80, 2, [0.4, 0.3, 0.0], 0.2);
    let pixels = |off: &[u8], on: &[u8]| {
        Vec::from_iter(solid.iter().flat_map(|&it| if it { on } else { off }).copied())
    };
    let bits =
        solid.chunks(8).map(|eight| eight.iter().fold(0, |byte, &it| byte << 1 | u8::from(it))).collect();
    for (color, depth, data) in [
        (ColorType::Grayscale, BitDepth::One, bits),
        (ColorType::Grayscale, BitDepth::Eight, pixels(&[0], &[1])),
        (ColorType::Grayscale, BitDepth::Sixteen, pixels(&[0, 0], &[0, 255])),
        (ColorType::Indexed, BitDepth::Eight, pixels(&[0], &[1])),
        (ColorType::Rgba, BitDepth::Eight, pixels(&[0, 0, 0, 255], &[255; 4])),
    ] {
        let mut encoder = png::Encoder::new(std::fs::File::create(sandbox.path("a.png")).unwrap(), 80, 80);
        encoder.set_color(color);
        encoder.set_depth(depth);
        if color == ColorType::Indexed {
            encoder.set_palette(&[0, 0, 0, 255, 255, 255][..]);
        }
        encoder.write_header().unwrap().write_image_data(&data).unwrap();
        let (_, centroid) = flow(&sandbox, 1, "image", "a.png", "");
        assert!(distance(&centroid, &[0.4, 0.7]) < 1e-3, "{color:?} {depth:?}: {centroid:?}");
    }
}

#[test]
fn a_list_of_spheres_may_come_from_any_spreadsheet() {
    let sandbox = Sandbox::with_case(&FLAT.replace("time.end = 1", ""));
    for text in [
        "x,y,radius\n# the first\n0.4,0.3,0.2\n",
        "\u{feff}sep=;\r\n\"Radius\";X;Y;note\r\n0,2;0,4;0,3;a\r\n;;;\r\n",
    ] {
        sandbox.write("grains.csv", text);
        let (_, centroid) = flow(&sandbox, 1, "spheres", "grains.csv", "");
        assert!(distance(&centroid, &[0.4, 0.3]) < 1e-3, "{text:?}: {centroid:?}");
    }
    sandbox.write("grains.csv", "x,y,radius\n# the first\n0.3,0.3,0.2\n#N/A,0.7,0.2\n");
    sandbox.attempt(1, "error", &[]).fails(2, &["line 4", "#N/A"]);
}

#[test]
fn a_restart_refuses_a_file_that_has_changed() {
    let sandbox = Sandbox::with_case(FLAT);
    let restart =
        || sandbox.run(2, &["run", "case.toml", "--out", "out", "--restart", "--set", "time.end=2"]);
    sandbox.write("grains.csv", "x,y,radius\n0.4,0.5,0.2\n");
    sandbox.solve(1, "out", &[]);
    sandbox.write("grains.csv", "x,y,radius\n0.4,0.5,0.3\n");
    restart().fails(2, &["grains.csv", "changed"]);
    sandbox.write("grains.csv", "x,y,radius\n0.4,0.5,0.2\n");
    restart().succeeds();
    assert!(distance(&sandbox.summary("out").solids[0].centroid, &[0.42, 0.5]) < 1e-3);
}
