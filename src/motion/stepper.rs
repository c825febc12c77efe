//! One step of the Runge-Kutta pair of Bogacki and Shampine (1989): third order, with a second-order
//! estimate of the error. Its last stage is the next step's first, so a step costs three flows.

use std::iter::zip;

use super::poses::Drift;
use super::stage::{Rate, Stage};
use super::state::BodyState;
use super::stiffness::{Decay, STABLE};
use crate::equations::Solver;
use crate::error::{Error, Result};
use crate::interface::Held;
use crate::surface::Series;

/// The weights of the earlier rates in each stage.
const STAGES: [&[f64]; 3] = [&[0.5], &[0.0, 0.75], &[2.0 / 9.0, 1.0 / 3.0, 4.0 / 9.0]];
const FRACTIONS: [f64; 3] = [0.5, 0.75, 1.0];
const ERROR: [f64; 4] = [-5.0 / 72.0, 1.0 / 12.0, 1.0 / 9.0, -1.0 / 8.0];
/// The weights of the rates in the same sum of the stages' states. The error over that sum is the step times the rate of
/// decay of the wave that causes it.
const SPREAD: [f64; 3] = [1.0 / 72.0, 1.0 / 24.0, -1.0 / 18.0];

pub struct Trial {
    pub end: Stage,
    /// Of the bodies that this rank owned at the start.
    pub errors: Held<StepError>,
    /// The largest of the solids', over their radii, and the farthest that one has moved.
    pub solids: StepError,
}

/// Each is a root mean square over a surface.
#[derive(Clone, Copy)]
pub struct StepError {
    pub estimate: f64,
    /// That of its fields, as a length.
    pub fields: f64,
    /// Whether most of the estimate is a wave that is too fast for the step.
    pub rings: bool,
    /// The displacement at the fastest stage's speed.
    pub moved: f64,
}

/// A trial stage that could not be solved.
pub struct Failure {
    pub error: Error,
    /// The farthest that a surface had moved, as a root mean square.
    pub moved: f64,
}

/// The solver is left with the flow at the end. Collective.
pub fn try_step(solver: &mut Solver, start: &Stage, end_time: f64) -> Result<Trial, Failure> {
    let (step, decays) = (end_time - start.state.time, start.state.bodies.par_map(|id, _| start.decays(id)));
    let taken = |stage: &Stage| decays.par_map(|id, decays| slowed(&stage.rates[id], step, decays));
    let mut rates = vec![taken(start)];
    let mut drifts = vec![start.drifts.clone()];
    let drift = |drifts: &[Vec<(Drift, f64)>], solid: usize, weights: &[f64]| {
        Drift::sum(zip(weights, drifts).map(|(weight, all)| (step * weight, all[solid].0)))
    };
    let solids_moved =
        start.drifts.iter().map(|(rate, radius)| step * rate.length(*radius)).fold(0.0, f64::max);
    let mut stage = |k: usize, previous: &Stage| {
        let mut state = start.state.clone();
        state.time = end_time - (1.0 - FRACTIONS[k]) * step;
        state
            .poses
            .iter_mut()
            .enumerate()
            .for_each(|(solid, pose)| *pose = drift(&drifts, solid, STAGES[k]).applied(pose));
        state.bodies = state.bodies.par_map(|id, body| {
            let mut body = body.clone();
            zip(&rates, STAGES[k]).for_each(|(rates, weight)| advance(&mut body, step * weight, &rates[id]));
            if FRACTIONS[k] == 1.0 && start.model.interface(id).can_deform() {
                body.conserve_after_step();
            }
            body
        });
        let guess = previous.foretold(state.time);
        let stage = Stage::solve(solver, state, &guess).map_err(|error| {
            let speeds = rates.iter().flat_map(|rates| &rates.values).map(|rate| rate.position.norm());
            Failure { error, moved: solids_moved.max(step * speeds.fold(0.0, f64::max)) }
        });
        stage.map(|mut stage| {
            rates.push(taken(&stage));
            drifts.push(stage.drifts.clone());
            stage.earlier = Some((start.state.time, start.unknowns.clone()));
            stage
        })
    };
    let end = stage(0, start).and_then(|first| stage(1, &first)).and_then(|second| stage(2, &second))?;
    let errors = start.state.bodies.par_map(|id, body| {
        let error = |decay: &Decay, part: &dyn Fn(&Rate) -> &Series| {
            let [error, spread, change] = [&ERROR[..], &SPREAD, STAGES[2]].map(|weights| {
                let mut sum = Series::default();
                zip(&rates, weights).for_each(|(rates, weight)| sum.add(step * weight, part(&rates[id])));
                sum
            });
            let (error, lag) = (error.norm(), decay.lag(step, change));
            (error.hypot(lag), lag > 0.0 && error > lag.max(STABLE * spread.norm()))
        };
        // A field's relative error counts as much as one of the shape.
        let fields = (0..body.fields.len()).filter(|&k| body.amounts[k].is_some_and(|amount| amount > 0.0));
        let fields =
            fields.map(|k| error(&decays[id][1 + k], &|rate| &rate.fields[k]).0 / body.fields[k].norm());
        let (estimate, rings) = error(&decays[id][0], &|rate| &rate.position);
        let moved = rates.iter().map(|rates| step * rates[id].position.norm()).fold(0.0, f64::max);
        StepError { estimate, rings, fields: start.radii[id] * fields.fold(0.0, f64::max), moved }
    });
    let estimates = start
        .drifts
        .iter()
        .enumerate()
        .map(|(solid, &(_, radius))| drift(&drifts, solid, &ERROR).length(radius) / radius);
    Ok(Trial {
        end,
        errors,
        solids: StepError {
            estimate: estimates.fold(0.0, f64::max),
            fields: 0.0,
            rings: false,
            moved: solids_moved,
        },
    })
}

fn slowed(rate: &Rate, step: f64, decays: &[Decay]) -> Rate {
    let fields = zip(&rate.fields, &decays[1..]).map(|(rate, decay)| decay.slowed(step, rate)).collect();
    Rate { position: decays[0].slowed(step, &rate.position), fields, ..*rate }
}

fn advance(body: &mut BodyState, time: f64, rate: &Rate) {
    body.position.add(time, &rate.position);
    zip(&mut body.fields, &rate.fields).for_each(|(field, rate)| field.add(time, rate));
    body.volume += time * rate.volume;
    body.leak += time * rate.leak;
}
