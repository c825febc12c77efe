//! The means over planes, which no wave carries. They obey plain sums along z, which every rank takes.

use crate::grid::Grid;

/// Takes the mean out of some values.
fn center(values: &mut [f64]) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
}

/// Replaces each value by the sum of those before it times a factor, and returns that of all.
fn integrate(values: &mut [f64], factor: f64) -> f64 {
    values.iter_mut().fold(0.0, |sum, value| sum + factor * std::mem::replace(value, sum))
}

/// With an open end. Any force on the lower face has been halved, and there is none on the upper.
fn solve_open(ends: [bool; 2], spacing: f64, [x, y, z, g]: [&mut [f64]; 4]) {
    let planes = z.len() as f64;
    let add_line = |values: &mut [f64], start: f64, rise: f64| {
        values
            .iter_mut()
            .enumerate()
            .for_each(|(j, value)| *value += start + rise * (j as f64 + 0.5) / planes)
    };
    for values in [x, y] {
        // The shear on each face, and the velocities if there is none of either on the lowest.
        let shear = integrate(values, spacing);
        (1..values.len()).for_each(|j| values[j] = values[j - 1] - spacing * values[j]);
        let top = values[values.len() - 1] - spacing * shear / 2.0;
        match ends {
            [false, _] => add_line(values, -top, 0.0),
            [_, false] => add_line(values, 0.0, shear * spacing * planes),
            _ => add_line(values, 0.0, -top),
        }
    }
    (0..z.len()).for_each(|j| z[j] = spacing * z[j] + if j > 0 { z[j - 1] } else { 0.0 });
    match (ends, z[z.len() - 1]) {
        ([false, _], top) => add_line(z, -top, 0.0),
        ([_, true], top) => add_line(z, 0.0, -top),
        _ => {}
    }
    z.iter_mut().zip(&mut *g).for_each(|(z, g)| (*z, *g) = (*g, *g + *z));
    let top = integrate(z, spacing);
    match ends {
        [false, _] => {}
        [_, false] => add_line(z, -top, 0.0),
        _ => add_line(z, -(z.iter().sum::<f64>() + top / 2.0) / planes, 0.0),
    }
}

/// Turns the sources in every plane of the box, in the order of a column's, into the flow. What would make
/// them inconsistent is dropped, and what they leave open has no mean.
pub fn solve(grid: &Grid, [x, y, z, g]: [&mut [f64]; 4]) {
    let (spacing, is_periodic) = (grid.spacing[grid.slab_axis()], grid.is_periodic(grid.slab_axis()));
    if grid.open_ends(grid.slab_axis()).contains(&true) {
        return solve_open(grid.open_ends(grid.slab_axis()), spacing, [x, y, z, g]);
    }
    let to_faces = |values: &mut [f64]| {
        center(values);
        integrate(values, spacing);
        if is_periodic {
            center(values);
        }
    };
    let to_cells = |values: &mut [f64], factor: f64| {
        let mut sum = 0.0;
        for value in values.iter_mut() {
            sum += factor * spacing * *value;
            *value = sum;
        }
        center(values);
    };
    for force in [x, y] {
        to_faces(force);
        to_cells(force, -1.0);
    }
    if is_periodic {
        center(z);
    }
    to_cells(z, 1.0);
    center(g);
    z.iter_mut().zip(&mut *g).for_each(|(z, g)| (*z, *g) = (*g, *g + *z));
    to_faces(z);
}
