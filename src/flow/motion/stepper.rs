//! One step of the Runge-Kutta pair of Bogacki and Shampine (1989): third order, with a second-order
//! estimate of the error. Its last stage is the next step's first, so a step costs three flows.

use super::shape::Shape;
use super::stage::{Setting, Stage};
use crate::error::Result;
use crate::flow::layers::Workspace;
use crate::simd::{add_scaled, dot};

/// The weights of the earlier rates in each stage.
const STAGES: [&[f64]; 3] = [&[0.5], &[0.0, 0.75], &[2.0 / 9.0, 1.0 / 3.0, 4.0 / 9.0]];
const FRACTIONS: [f64; 3] = [0.5, 0.75, 1.0];
const ERROR: [f64; 4] = [-5.0 / 72.0, 1.0 / 12.0, 1.0 / 9.0, -1.0 / 8.0];

/// The step times a rate of decay up to which the method damps it. The limit is 2.51.
pub const STABLE: f64 = 2.0;

pub struct Trial {
    pub end: Stage,
    /// For each surface, the root mean square of the error and of the fastest stage's displacement.
    pub errors: Vec<[f64; 2]>,
}

pub fn norm(series: &[f64]) -> f64 {
    dot(series, series).sqrt()
}

/// Collective.
pub fn try_step(
    setting: &Setting,
    workspace: &mut Workspace,
    shapes: &[Shape],
    start: &Stage,
    end_time: f64,
) -> Result<Trial> {
    let (step, mut rates, mut last) = (end_time - start.time, vec![start.rates.clone()], None::<Stage>);
    let combine = |rates: &[Vec<Vec<f64>>], weights: &[f64], mut sum: Vec<f64>, index: usize| {
        rates
            .iter()
            .zip(weights)
            .for_each(|(rates, weight)| add_scaled(&mut sum, step * weight, &rates[index]));
        sum
    };
    for (weights, fraction) in STAGES.into_iter().zip(FRACTIONS) {
        let series = start
            .series
            .iter()
            .enumerate()
            .map(|(index, series)| combine(&rates, weights, series.clone(), index))
            .collect();
        let guess = last
            .take()
            .map_or_else(|| start.solved.flow.unknowns.clone(), |stage| stage.solved.flow.unknowns);
        let stage = setting.stage(workspace, shapes, series, end_time - (1.0 - fraction) * step, &guess)?;
        rates.push(stage.rates.clone());
        last = Some(stage);
    }
    let error = |index: usize| {
        let fastest = rates.iter().map(|rates| norm(&rates[index])).fold(0.0, f64::max);
        [norm(&combine(&rates, &ERROR, vec![0.0; start.series[index].len()], index)), step * fastest]
    };
    Ok(Trial { errors: (0..shapes.len()).map(error).collect(), end: last.expect("there are three stages") })
}
