//! Flows that each block must give exactly, or to the tolerance of 1e-8.

use super::{Flow, Solver, Unknowns};
use crate::admission::admit;
use crate::grid::{Axis, Point, Vector, shifted};
use crate::parallel::Clock;
use crate::{Case, World};

const ELLIPSE: &str = "
    domain = { lower = [-2, -2], upper = [2, 2], cells = 48 }
    fluid.viscosity = 3
    [[interface]]
    shape = { kind = 'ellipse', center = [0.4, -0.3], semi_axes = [1, 0.7], angle = 20 }";

const PERIODIC: &str = "boundary={ x = 'periodic', y = 'periodic' }";

fn solve(overrides: &[&str], guess: &Unknowns) -> Flow {
    let case = overrides.iter().fold(Case::parse(ELLIPSE).unwrap(), |case, set| case.with(set).unwrap());
    let world = World::serial();
    let (model, geometry) = admit(case.problem(), &world).unwrap();
    let mut solver = Solver::new(model, None, &world, Clock::start(&world)).unwrap();
    solver.solve(geometry, 0.0, guess).unwrap();
    solver.flow.unwrap()
}

#[test]
fn any_body_turns_with_a_rigid_rotation_of_the_fluid() {
    let driven = "rigid={ velocity = [1.6, 0.8], angular_velocity = 2 }";
    for inside in ["viscosity=3", "viscosity=300", "viscosity=0.03", "rigid=free", driven] {
        let flow = solve(
            &["boundary.velocity=['1 - 2*y', '2*x']", &format!("interface.0.{inside}")],
            &Unknowns::new(),
        );
        let body = &flow.resultants(&World::serial()).values[0];
        // Without markers the integrals are a quadrature, of fourth order.
        let bound = if inside == "viscosity=3" { 1e-3 } else { 1e-7 };
        assert!((body.motion.linear - Vector::new(1.6, 0.8, 0.0)).norm() < bound, "{inside}");
        assert!(
            (body.motion.angular.z - 2.0).abs() < bound && body.load.dot(&body.load).sqrt() < 1e-6,
            "{inside}"
        );
    }
}

#[test]
fn a_bubble_at_rest_has_its_pressure_off_the_grid() {
    let bubble = ["shape.semi_axes=[0.8, 0.8]", "viscosity=1e-6", "surface_tension=2"]
        .map(|set| format!("interface.0.{set}"));
    let flow = solve(&bubble.each_ref().map(String::as_str), &Unknowns::new());
    let [inside, outside] = flow.at_points(&World::serial(), &[[0.4, 0.0, 0.0], [1.7, 1.7, 0.0]])[..] else {
        panic!()
    };
    assert!((inside[3] - outside[3] - 2.5).abs() < 1e-9 && flow.iterations.interface == 0);
}

#[test]
fn the_stream_makes_a_fixed_body_bear_the_force_on_the_fluid() {
    let flow = solve(&[PERIODIC, "fluid.body_force=[1, -2]", "interface.0.rigid=fixed"], &Unknowns::new());
    let (force, fluid) = (
        flow.resultants(&World::serial()).values[0].load.linear,
        16.0 - flow.geometry.bodies.values[0].volume,
    );
    assert!(flow.mean_pressure_gradient().norm() < 1e-8);
    // The force is second order; its error is 1e-3 of itself here.
    assert!((force / fluid - Vector::new(1.0, -2.0, 0.0)).norm() < 5e-3, "{force:?}");
}

#[test]
fn a_solve_starts_from_the_unknowns_of_another_at_any_degree() {
    let sheared = ["boundary.velocity=['y', 0]", "interface.0.viscosity=30"];
    let cold = solve(&sheared, &Unknowns::new());
    let padded = cold.unknowns().iter().map(|(&region, z)| (region, z.with_degree(z.degree() + 5))).collect();
    assert!(cold.iterations.interface > 3);
    assert_eq!(solve(&sheared, &padded).iterations.interface, 0);
}

/// The body lies across a corner of the periodic box, and nothing holds the fluid.
#[test]
fn rows_and_probes_read_the_same_flow_whose_means_are_zero() {
    for inside in ["viscosity=300", "viscosity=0.03", "rigid={ force = [1, 2], torque = 3 }"] {
        let body = ["shape.center=[1.9, -1.8]", "body_force=[1, 'x']", inside]
            .map(|set| format!("interface.0.{set}"));
        let (flow, world) =
            (solve(&[PERIODIC, &body[0], &body[1], &body[2]], &Unknowns::new()), World::serial());
        let (grid, mut row) = (&flow.model.grid, [0.0; 48]);
        for (site, start) in grid.sites().flat_map(|site| grid.rows().map(move |start| (site, start))) {
            flow.read_row(site, start, &mut row);
            let points: Vec<Point> =
                (0..48).map(|i| grid.position(site, shifted(start, Axis::X, i))).collect();
            for (probe, value) in flow.at_points(&world, &points).iter().zip(row) {
                assert!((probe[site.index()] - value).abs() < 1e-10, "{inside}: {site:?} in row {start:?}");
            }
        }
        assert!(
            flow.mean_velocity(&world, &[Axis::X, Axis::Y]).norm() + flow.mean_pressure(&world).abs() < 1e-12
        );
    }
}
