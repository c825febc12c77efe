//! The means over planes, which no wave carries. They obey plain sums along z, which every rank takes.

use crate::grid::Grid;

/// Takes the mean out of some values.
fn center(values: &mut [f64]) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
}

/// Turns the sources in every plane of the box, in the order of a column's, into the flow. What would make
/// them inconsistent is dropped, and what they leave open has no mean.
pub fn solve(grid: &Grid, [x, y, z, g]: [&mut [f64]; 4]) {
    let (spacing, is_periodic) = (grid.spacing[grid.slab_axis()], grid.is_periodic(grid.slab_axis()));
    let to_faces = |values: &mut [f64]| {
        let mut sum = 0.0;
        center(values);
        values.iter_mut().for_each(|value| (*value, sum) = (sum, sum + spacing * *value));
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
