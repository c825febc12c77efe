//! The three examples of Dong et al. (arXiv 2302.08033).

use crate::common::{assert_close, bundled, solve};
use crate::{assert_orders, norms};

fn example(number: usize, cells: usize, setting: &str) -> sharpstokes::Summary {
    let text = bundled(&format!("example{number}"));
    solve(&text, &[&format!("domain.cells={cells}"), "output.fields=false", setting])
}

const LINEAR: &str = "solver.wall_closure=linear";
const QUADRATIC: &str = "solver.wall_closure=quadratic";

#[test]
fn example_1_gives_the_published_column() {
    for (cells, published) in
        [(128, 1.34e-4), (256, 3.38e-5), (512, 8.50e-6), (1024, 2.13e-6), (2048, 5.34e-7)]
    {
        let found = norms(&example(1, cells, LINEAR))[1];
        println!("{cells}: {found:.3e}");
        assert_close(found, published, 2.5e-3);
    }
}

/// The figures were computed with a separate model of the scheme, in Python.
#[test]
fn errors_match_an_independent_model() {
    for (number, closure, cells, computed) in [
        (1, LINEAR, 128, [1.449e-4, 1.341e-4, 2.952e-4]),
        (1, LINEAR, 256, [3.725e-5, 3.379e-5, 8.205e-5]),
        (1, QUADRATIC, 128, [1.597e-5, 1.640e-5, 4.297e-5]),
        (1, QUADRATIC, 512, [1.131e-6, 1.075e-6, 2.816e-6]),
        (2, LINEAR, 128, [1.595e-4, 1.465e-4, 6.191e-1]),
        (2, QUADRATIC, 128, [1.031e-5, 1.133e-5, 1.119e-2]),
        (3, LINEAR, 64, [1.917e-4, 5.637e-4, 1.160e-3]),
        (3, QUADRATIC, 64, [1.582e-4, 5.528e-4, 7.150e-4]),
        (3, QUADRATIC, 128, [3.905e-5, 1.402e-4, 1.769e-4]),
    ] {
        for (found, computed) in norms(&example(number, cells, closure)).into_iter().zip(computed) {
            // Rounding to four digits accounts for up to half of this.
            assert_close(found, computed, 1e-3);
        }
    }
}

#[test]
fn all_six_norms_are_of_second_order() {
    let planar: &[usize] = &[64, 128, 256, 512, 1024];
    for (number, cells) in [(1, planar), (2, planar), (3, &[64, 80, 96, 128])] {
        assert_orders(&format!("example {number}"), cells, 1.85, |n| norms(&example(number, n, QUADRATIC)));
    }
}

#[test]
fn iterations_stay_few_as_the_grid_grows() {
    for (number, cells, bounds) in [(1, 64, [3, 20]), (1, 256, [3, 20]), (3, 24, [9, 26]), (3, 48, [9, 26])] {
        for (method, most) in ["wall_force", "schur_cg"].into_iter().zip(bounds) {
            let iterations = example(number, cells, &format!("solver.method={method}")).iterations;
            println!("example {number}, {cells}, {method}: {iterations:?}");
            assert!((1..=most).contains(&iterations.box_solve), "{method}, {cells}: {iterations:?}");
            assert_eq!(iterations.interface, 0);
        }
    }
}
