//! A figure on an infinitely fine grid, from its values on some, with a bound on the error of that.
//!
//! Smooth cases converge at second order, and those with corners at an order between one and two. Two grids cannot tell
//! which, so their error covers both. Three can.

use serde::Serialize;

/// The relative change between the two finest grids beyond which they are too coarse.
const COARSE: f64 = 0.25;

/// The orders within which one that is observed is taken for two, with some scatter.
const SECOND: [f64; 2] = [1.7, 2.6];

/// The least order at which a figure counts as converging.
const SLOWEST: f64 = 0.6;

const SAFETY: f64 = 1.5;

/// Those that are `None` could not be found.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Extrapolated {
    pub value: Option<f64>,
    pub error: Option<f64>,
    pub order: Option<f64>,
}

impl Extrapolated {
    /// With an error that also spans whatever another estimate allows.
    pub fn spanning(self, other: Self) -> Self {
        let error = || Some(self.error?.max(other.error? + (self.value? - other.value?).abs()));
        Self { error: error().or(self.error), ..self }
    }
}

/// The cells along an axis, and the figure.
type Sample = (f64, f64);

fn richardson([(coarse, before), (fine, after)]: [Sample; 2], order: f64) -> f64 {
    after + (after - before) / ((fine / coarse).powf(order) - 1.0)
}

/// The order at which both pairs of three grids extrapolate alike.
fn observed([a, b, c]: [Sample; 3]) -> Option<f64> {
    let gap = |order: f64| (richardson([b, c], order) - richardson([a, b], order)) * (c.1 - b.1).signum();
    let (mut low, mut high) = (0.05, 8.0);
    (gap(low) < 0.0 && gap(high) > 0.0).then(|| {
        for _ in 0..50 {
            let middle = (low + high) / 2.0;
            *(if gap(middle) < 0.0 { &mut low } else { &mut high }) = middle;
        }
        low
    })
}

/// From two or more grids, the finest last. `scale` is the size of the figures of its kind, and `noise` the part of that
/// which the solvers' tolerances and the solids' corners leave open.
pub fn extrapolate(samples: &[Sample], scale: f64, noise: f64) -> Extrapolated {
    let Some(&last @ [(_, before), (_, finest)]) = samples.last_chunk() else {
        return Extrapolated::default();
    };
    let (change, second) = ((finest - before).abs(), richardson(last, 2.0));
    let found = |value: f64, error: f64, order| Extrapolated {
        value: Some(value),
        error: Some(error + noise * scale),
        order,
    };
    if change > COARSE * scale {
        return Extrapolated::default();
    }
    let Some(&three @ [first, _, _]) = samples.last_chunk() else {
        return found(second, (richardson(last, 1.0) - second).abs(), None);
    };
    let drift = (second - richardson([first, last[0]], 2.0)).abs();
    match observed(three) {
        _ if change.max((before - first.1).abs()) <= noise * scale => found(finest, change, None),
        Some(order) if (SECOND[0]..SECOND[1]).contains(&order) => {
            found(second, SAFETY * drift.max(0.1 * (second - finest).abs()), Some(order))
        }
        Some(order) if (SLOWEST..SECOND[0]).contains(&order) => {
            let value = richardson(last, order);
            found(value, SAFETY * (value - second).abs().max(drift), Some(order))
        }
        // Errors of both signs, or scatter with where the walls cut the cells, hide the order.
        order => match SAFETY * drift.max((richardson(last, 1.0) - finest).abs()) {
            error if error < 0.1 * COARSE * scale || order.is_some_and(|order| order > SLOWEST) => {
                found(second, error, order.filter(|&order| order > SLOWEST))
            }
            _ => Extrapolated::default(),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_true_error_is_within_the_stated_one_at_any_order() {
        for (order, grids) in [1.05, 1.5, 2.0, 3.0]
            .into_iter()
            .flat_map(|order| [(order, &[32.0, 64.0][..]), (order, &[24.0, 40.0, 64.0])])
        {
            let samples = Vec::from_iter(
                grids.iter().map(|&n: &f64| (n, 1.0 + 0.05 * (24.0 / n).powf(order) + 20.0 / n.powi(4))),
            );
            let found = extrapolate(&samples, 1.0, 0.0);
            assert!(
                (found.value.unwrap() - 1.0).abs() <= found.error.unwrap(),
                "{order} on {grids:?}: {found:?}"
            );
            assert_eq!(found.order.map(|it| (it - order).abs() < 0.05), (grids.len() > 2).then_some(true));
        }
    }

    #[test]
    fn figures_that_do_not_settle_have_no_value() {
        for values in [&[1.0, 1.5][..], &[1.0, 1.1, 1.25], &[1.0, 1.1, 0.98]] {
            let samples = Vec::from_iter([16.0, 32.0, 64.0].into_iter().zip(values.iter().copied()));
            assert!(extrapolate(&samples, 1.2, 1e-6).value.is_none(), "{values:?}");
        }
    }
}
