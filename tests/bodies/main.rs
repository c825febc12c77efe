//! Viscosity contrast, rigid bodies, moving interfaces and restarts, at sizes that are quick.
//!
//! A bound with no stated source is within a factor of three of the measured value, except that a power
//! of ten from 1e-7 down allows for round-off and the solvers' tolerances. An order must be that of the
//! method, less a little because errors wobble with how an interface cuts the grid.

#[path = "../common/mod.rs"]
pub mod common;

mod advice;
mod cells;
mod conduits;
mod contact;
mod contrast;
mod copies;
mod limits;
mod markers;
mod motion;
mod owners;
mod periodic;
mod records;
mod restart;
mod rigid;
mod simulation;
mod solids;
mod steps;
mod surfaces;
mod volume;

use common::{Sandbox, distance};
use sharpstokes::Summary;

/// The figures of all interfaces in one list.
fn figures(summary: &Summary) -> Vec<f64> {
    let of_interface = |it: &sharpstokes::InterfaceSummary| {
        let shape = [it.volume, it.area, it.deformation.unwrap()];
        [
            &shape[..],
            &it.centroid,
            &it.velocity,
            &it.force,
            &it.torque.vector(),
            &it.angular_velocity.vector(),
        ]
        .concat()
    };
    summary.interfaces.iter().flat_map(of_interface).chain(summary.mean_velocity.iter().copied()).collect()
}

/// Expects two result folders to hold the same flow.
#[track_caller]
fn assert_same_flow(sandbox: &Sandbox, folders: [&str; 2], tolerance: f64) {
    let [a, b] = folders.map(|folder| figures(&sandbox.summary(folder)));
    assert!(distance(&a, &b) < tolerance, "{folders:?}: {a:?}\n{b:?}");
    for name in ["u", "v", "p"] {
        let [a, b] = folders.map(|folder| sandbox.dataset(&format!("{folder}/solution.h5"), name).1);
        assert!(distance(&a, &b) < tolerance, "{folders:?}: {name} differs by {:e}", distance(&a, &b));
    }
}
