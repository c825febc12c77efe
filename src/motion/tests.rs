use std::sync::Arc;

use super::{Motion, State};
use crate::admission::admit;
use crate::equations::Solver;
use crate::error::Result;
use crate::grid::Vector;
use crate::parallel::Clock;
use crate::physics::{Stiffness, SurfaceForce, SurfaceState, Transport};
use crate::problem::{Force, Problem};
use crate::shapes::Shape;
use crate::surface::Series;
use crate::{Case, World};

/// A passive circle in a linear flow, which the scheme solves exactly.
fn strained(time: &str) -> Problem {
    let case = Case::parse(&format!(
        "domain = {{ lower = [-3, -2], upper = [3, 2], cells = [72, 48] }}
         boundary.velocity = ['x', '-y']
         time = {time}
         [[interface]]
         shape = {{ kind = 'circle', center = [0.2, 0.1], radius = 0.8 }}"
    ));
    case.unwrap().problem().clone()
}

/// The states at the start and at the end.
fn run(problem: &Problem) -> [State; 2] {
    let (world, time) = (World::serial(), problem.time.as_ref().unwrap());
    let (model, geometry) = admit(problem, &world).unwrap();
    let start = State::start(&model, geometry, &world).unwrap();
    let mut solver = Solver::new(model, None, &world, Clock::start(&world)).unwrap();
    let mut motion = Motion::new(&mut solver, time, start.clone()).unwrap();
    while motion.state().time < time.end.value {
        motion.step(&mut solver, time.end.value).unwrap();
    }
    [start, motion.state().clone()]
}

/// It pulls on nothing, and carries a field whose waves fade as `exp(-2t)`.
#[derive(Debug)]
struct Memory;

impl SurfaceForce for Memory {
    fn traction(&self, _: &SurfaceState) -> Result<Vec<Vector>> {
        Ok(Vec::new())
    }

    fn stiffness(&self, _: &SurfaceState) -> Stiffness {
        Stiffness::default()
    }

    fn field(&self, start: &SurfaceState, _: &dyn Shape) -> Result<Series> {
        Ok(start.surface.fit(&Vec::from_iter(start.surface.markers.iter().map(|it| 2.0 + it.at.normal.x))))
    }

    fn transport(&self) -> Option<&dyn Transport> {
        Some(self)
    }
}

impl Transport for Memory {
    fn rate(&self, state: &SurfaceState, _: &Series, _: &Series) -> Series {
        state.field.clone().filtered(|degree| if degree == 0 { 0.0 } else { -2.0 })
    }

    fn stiffness(&self, _: &SurfaceState) -> Stiffness {
        Stiffness::default()
    }
}

#[test]
fn a_carried_field_takes_the_steps_of_a_third_order_method() {
    let mut problem = strained("{ end = 0.4, step = 0.1 }");
    problem.interfaces.raw[0].forces.push(Force { key: "memory", law: Arc::new(Memory) });
    let fields = run(&problem).map(|state| state.bodies.values[0].fields[0].clone());
    let [start, end] = fields.map(|field| field.norm_above(0) / field.terms[0]);
    let growth: f64 = 1.0 - 0.2 + 0.2f64.powi(2) / 2.0 - 0.2f64.powi(3) / 6.0;
    assert!((end / start - growth.powi(4)).abs() < 1e-14);
}

/// The tolerance is 1e-8 of the radius in each of about a hundred steps.
#[test]
fn an_ellipse_in_a_linear_flow_keeps_its_lowest_degree_while_its_markers_multiply() {
    let [start, end] =
        run(&strained("{ end = 0.8, tolerance = 1e-8 }")).map(|mut state| state.bodies.values.pop().unwrap());
    let (stretch, position) = (0.8f64.exp(), &end.position);
    assert!((position.term(0) - Vector::new(0.2 * stretch, 0.1 / stretch, 0.0)).norm() < 1e-6);
    assert!(position.degree() == 8 && position.norm_above(1) < 1e-6);
    assert!(2 * end.resolution.around > 3 * start.resolution.around);
}

#[test]
fn the_degree_rises_until_the_tail_is_small() {
    let mut problem = strained("{ end = 0.3 }");
    let swirl = Case::parse(
        "domain = { lower = [0, 0], upper = [1, 1], cells = 4 }\nfluid.body_force = ['60*sin(3*y)', '60*cos(2*x)']",
    );
    problem.fluid.body_force = swirl.unwrap().problem().fluid.body_force.clone();
    let [start, end] = run(&problem).map(|state| state.bodies.values[0].position.clone());
    assert!(end.degree() > start.degree() && end.norm_above(start.degree()) > 1e-4, "{end:?}");
}
