//! Steady problems of one viscosity, from the case file to the result folder.
//!
//! A bound with no stated source is within a factor of three of the measured value, except that a power
//! of ten from 1e-7 down allows for round-off and the solvers' tolerances. An order must be that of the
//! method, less a little because errors wobble with how an interface cuts the grid.

#[path = "../common/mod.rs"]
pub mod common;

mod bad_input;
mod bench;
mod cluster;
mod commands;
mod faults;
mod files;
mod flows;
mod folders;
mod geometry_files;
mod library;
mod manufactured;
mod measures;
mod memory;
mod paper;
mod permeability;
mod previews;
mod ranks;
mod shapes;

use sharpstokes::Summary;

/// The l2 and max norms of the errors in velocity, pressure and gradient.
fn norms(summary: &Summary) -> [f64; 6] {
    let e = summary.errors.expect("the case has an exact solution");
    [e.velocity_l2, e.velocity_max, e.pressure_l2, e.pressure_max, e.gradient_l2, e.gradient_max]
}

/// Expects each of the errors that `measure` gives on a grid to fall with at least this order.
#[track_caller]
fn assert_orders<const N: usize>(
    label: &str,
    cells: &[usize],
    least: f64,
    measure: impl Fn(usize) -> [f64; N],
) {
    let errors: Vec<[f64; N]> = cells.iter().copied().map(measure).collect();
    let orders: [f64; N] = std::array::from_fn(|k| {
        common::fitted_order(cells, &errors.iter().map(|row| row[k]).collect::<Vec<_>>())
    });
    println!("{label}: orders {orders:.2?}");
    assert!(orders.iter().all(|&order| order >= least), "{label}: orders {orders:.2?} from {errors:?}");
}

/// The files of a final state.
const RESULTS: [&str; 5] = ["case.toml", "preview.png", "solution.h5", "solution.xdmf", "summary.json"];

/// A coarse disc with surface tension, for tests of what surrounds the solve.
const DROP: &str = r#"
[domain]
lower = [-2, -2]
upper = [2, 2]
cells = 32

[[interface]]
name = "drop"
shape = { kind = "circle", center = [0, 0], radius = 1 }
surface_tension = "2 + x"
"#;
