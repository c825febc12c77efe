//! The plane that a 3D preview shows.

use crate::common::Sandbox;

/// A rising drop off the middle of a box, with its axes in some order.
fn rising(order: [usize; 3]) -> Sandbox {
    let [upper, cells, center, force] =
        [[3.0, 2.0, 4.0], [24.0, 16.0, 32.0], [0.81, 1.19, 3.06], [1.0, 2.0, 3.0]]
            .map(|values| order.map(|axis| values[axis]));
    Sandbox::with_case(&format!(
        "domain = {{ lower = [0, 0, 0], upper = {upper:?}, cells = {cells:?} }}
         [[interface]]
         shape = {{ kind = 'sphere', center = {center:?}, radius = 0.5 }}
         body_force = {force:?}"
    ))
}

fn pixels(sandbox: &Sandbox, ranks: usize, arguments: &[&str]) -> Vec<u8> {
    sandbox.solve(ranks, "out", &[&["--overwrite"], arguments].concat());
    let file = std::fs::File::open(sandbox.path("out/preview.png")).unwrap();
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size()];
    reader.next_frame(&mut pixels).unwrap();
    pixels
}

/// The part of two pictures that differs.
fn difference(a: &[u8], b: &[u8]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).filter(|(a, b)| a.abs_diff(**b) > 1).count() as f64 / a.len() as f64
}

#[test]
fn the_plane_passes_through_the_body_unless_the_case_chooses_another() {
    let sandbox = rising([0, 1, 2]);
    let usual = pixels(&sandbox, 1, &[]);
    assert_eq!(difference(&usual, &pixels(&sandbox, 1, &["--set", "output.plane.z=3.06"])), 0.0);
    assert!(difference(&usual, &pixels(&sandbox, 1, &["--set", "output.plane.z=2"])) > 0.1);
    // Turned with its case, a plane keeps all but its labels.
    for (order, normal) in [([2, 0, 1], "x"), ([0, 2, 1], "y")] {
        let turned = pixels(&rising(order), 3, &["--set", &format!("output.plane.{normal}=3.06")]);
        assert!(difference(&usual, &turned) < 0.01, "{normal}: {}", difference(&usual, &turned));
    }
}

#[test]
fn a_plane_is_one_coordinate_in_the_box() {
    let sandbox = rising([0, 1, 2]);
    for (plane, cause) in
        [("{ y = 2.1 }", "outside the box"), ("{ x = 1, y = 1 }", "just one"), ("1", "z = 0.3")]
    {
        sandbox.attempt(1, "out", &[&format!("output.plane={plane}")]).fails(2, &["output.plane", cause]);
    }
    Sandbox::with_case(crate::DROP).attempt(1, "out", &["output.plane.z=0"]).fails(2, &["2D"]);
}
