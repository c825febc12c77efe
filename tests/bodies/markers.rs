//! Surfaces that stretch far, which they can only do if their markers stay spread.

use std::f64::consts::PI;

use crate::assert_same_flow;
use crate::common::{Sandbox, assert_close, bundled, distance, solve};

const POSTS: &str = include_str!("../cases/posts.toml");
const THREAD: &str = include_str!("../cases/thread.toml");
const DUMBBELL: &str = include_str!("../cases/dumbbell.toml");
const VORTEX: &str = include_str!("../cases/vortex.toml");

/// The values are those of a grid twice as fine, from a separate prototype.
#[test]
fn a_drop_passes_between_posts() {
    let summary = solve(POSTS, &[]);
    assert_close(summary.interfaces[0].centroid[0], 1.7839, 1e-3);
    assert_close(summary.interfaces[0].area, 5.209, 1e-3);
    assert_eq!(summary.warnings, [""; 0]);
}

#[test]
fn a_drop_squeezes_through_a_gap_half_its_size() {
    let narrow = ["interface.post.shape.radius=1.6", "fluid.body_force=[3, 0]", "time.end=7"];
    let [coarse, fine] = ["domain.cells=[216, 72]", "domain.cells=[288, 96]"]
        .map(|cells| solve(POSTS, &[&narrow[..], &[cells]].concat()).interfaces.remove(0));
    assert!(fine.centroid[0] > 1.5, "{fine:?}");
    assert!(distance(&coarse.centroid, &fine.centroid) < 0.02, "{coarse:?} {fine:?}");
}

/// The values are those of a grid twice as fine, from a separate prototype.
#[test]
fn a_drop_is_drawn_into_a_thread_over_twenty_times_as_long_as_it_is_wide() {
    let body = &solve(THREAD, &[]).interfaces[0];
    assert_close(body.area, 18.23, 3e-3);
    assert_close(body.deformation.unwrap(), 0.940, 1e-3);
    let (length, width) = (body.area / 2.0, PI / (body.area / 2.0));
    assert!(length > 20.0 * width);
}

#[test]
fn a_sphere_is_drawn_into_a_dumbbell() {
    let [coarse, fine] = ["domain.cells=[96, 30, 24]", "domain.cells=[128, 40, 32]"]
        .map(|cells| solve(DUMBBELL, &[cells, "time.end=9"]).interfaces.remove(0));
    assert!(fine.deformation.unwrap() > 0.75 && fine.volume_drift.unwrap().abs() < 1e-13, "{fine:?}");
    assert_close(coarse.area, fine.area, 0.02);
}

#[test]
fn a_tip_with_no_tension_is_rounded_off_with_a_warning_and_less_so_on_a_finer_grid() {
    let [coarse, fine] = ["domain.cells=64", "domain.cells=128"].map(|cells| {
        let summary = solve(VORTEX, &[cells]);
        assert!(summary.warnings.iter().any(|it| it.contains("`blob` has formed a tip")), "{summary:?}");
        summary.interfaces[0].deformation.unwrap()
    });
    assert!(fine < 0.5 * coarse && fine < 0.05, "{coarse} {fine}");
}

#[test]
fn a_shorter_vortex_on_coarser_grids_unwinds_too() {
    let [coarse, fine] = ["domain.cells=48", "domain.cells=96"]
        .map(|cells| solve(VORTEX, &[cells, "parameters.T=4"]).interfaces[0].deformation.unwrap());
    assert!(fine < 0.5 * coarse && fine < 0.05, "{coarse} {fine}");
}

#[test]
fn a_viscous_blob_with_no_tension_goes_on_past_its_tips() {
    let blob = [
        "interface.0.surface_tension=0",
        "interface.0.viscosity=0.5",
        "domain.cells=[200, 60]",
        "time.end=4",
    ];
    let summary = solve(THREAD, &blob);
    assert!(summary.warnings.iter().any(|it| it.contains("has formed a tip")), "{summary:?}");
    assert!(summary.interfaces[0].deformation.unwrap() > 0.85, "{summary:?}");
}

/// Both runs are respaced before the restart and after it.
#[test]
fn respacing_is_the_same_on_any_ranks_and_across_a_restart() {
    for (case, cells) in [(THREAD, "domain.cells=[240, 72]"), (DUMBBELL, "domain.cells=[80, 26, 20]")] {
        let sandbox = Sandbox::with_case(case);
        let run = |ranks: usize, folder: &str, flag: &str, end: usize| {
            let time = format!("time={{ end = {end}, step = 0.1 }}");
            sandbox.solve(ranks, folder, &[flag, "--set", cells, "--set", &time])
        };
        run(1, "whole", "--overwrite", 6);
        run(2, "broken", "--overwrite", 3);
        run(3, "broken", "--restart", 6);
        assert_same_flow(&sandbox, ["whole", "broken"], 1e-7);
    }
}

#[test]
fn a_capsule_that_wrinkles_gets_a_warning_and_one_that_is_only_stretched_gets_none() {
    let small = "domain={ lower = [-2, -2, -2], upper = [2, 2, 2], cells = 40 }";
    let run = |sets: &[&str]| solve(&bundled("capsule_in_shear"), &[&[small], sets].concat());
    // Wrinkles grow from the grid's error. By the first time the shape has settled.
    let [smooth, later, last] = [1.0, 1.5, 2.0]
        .map(|end| run(&["parameters.Ca=0.01", &format!("time={{ end = {end}, tolerance = 1e-4 }}")]));
    assert!(matches!(&last.warnings[..], [it] if it.contains("`capsule` wrinkles")), "{:?}", last.warnings);
    assert_close(later.interfaces[0].deformation.unwrap(), smooth.interfaces[0].deformation.unwrap(), 0.005);
    assert_eq!([smooth.warnings, run(&["parameters.Ca=0.1", "time.end=1"]).warnings].concat(), [""; 0]);
}

/// The shape has only odd degrees, and the last that these grids hold are 7 and 9. D is that of 96³.
#[test]
fn a_capsule_that_uses_all_its_degrees_stays_smooth() {
    let case = "domain = { lower = [-3, -3, -3], upper = [3, 3, 3], cells = 32 }
        boundary = { x = 'periodic', z = 'periodic', velocity = ['y', 0, 0] }
        time.end = 3
        [[interface]]
        shape = { kind = 'sphere', center = [0, 0, 0], radius = 1 }
        viscosity = 0.2
        membrane = { law = 'neo_hookean', shear_modulus = 2.2 }";
    for cells in ["domain.cells=32", "domain.cells=42"] {
        let summary = solve(case, &[cells]);
        assert_eq!(summary.warnings, [""; 0]);
        let found = summary.interfaces[0].inertia_deformation.unwrap();
        assert!((found - 0.523525).abs() < 0.005, "D = {found} with {cells}");
    }
}

/// The compression is 0.2.
#[test]
fn tension_keeps_a_compressed_membrane_smooth_as_advised() {
    let sandbox = Sandbox::with_case(
        "domain = { lower = [-2, -2], upper = [2, 2], cells = 64 }
        time.end = 60
        [[interface]]
        shape = { kind = 'ellipse', center = [0, 0], semi_axes = [1.05, 0.95] }
        membrane = { law = 'hookean', modulus = 1, rest_length = '2.5*pi' }",
    );
    let bare = sandbox.attempt(2, "bare", &[]).stderr;
    assert!(bare.contains("A surface_tension greater than the compression prevents them"), "{bare}");
    sandbox.attempt(1, "taut", &["interface.0.surface_tension=0.25"]).succeeds();
    assert_eq!(sandbox.summary("taut").warnings, [""; 0]);
}
