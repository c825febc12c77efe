//! The solver of Dong et al.: conjugate gradients on `-∇·(-Δ)⁻¹∇ p = g - ∇·(-Δ)⁻¹ f`, with one
//! FFT Poisson solve for each component in every iteration.

use rayon::prelude::*;

use super::walls::clear_upper_face;
use super::{BoxSettings, Outcome, WallVelocity};
use crate::error::Result;
use crate::grid::{Axis, Field, Fields, Grid, Site, by_axis, shifted};
use crate::krylov::{SymmetricSystem, conjugate_gradients};
use crate::parallel::World;
use crate::simd::{add_scaled, dot, vectorized};
use crate::transform::{Basis, Transforms, local_modes, mode_rows};

/// Velocity vanishes on every wall: the DST-I along a component and the DST-II across it.
fn basis(site: Site, axis: Axis) -> Basis {
    if site == Site::Face(axis) { Basis::Cosine } else { Basis::Sine }
}

pub struct SchurCg {
    grid: Grid,
    world: World,
    settings: BoxSettings,
    transforms: Transforms,
    residual: Field,
    direction: Field,
    product: Field,
    /// Each component of velocity in turn.
    work: Field,
}

impl SchurCg {
    pub fn new(grid: &Grid, world: &World, settings: BoxSettings) -> Result<Self> {
        let field = || world.agree(Field::new(grid, Site::Center));
        Ok(Self {
            grid: grid.clone(),
            world: world.clone(),
            settings,
            transforms: Transforms::new(grid, world, basis),
            residual: field()?,
            direction: field()?,
            product: field()?,
            work: field()?,
        })
    }

    pub fn solve(&mut self, fields: &mut Fields, walls: &WallVelocity) -> Result<Outcome> {
        let grid = self.grid.clone();
        for patch in walls.tangential() {
            let factor = self.settings.closure.weights()[0] / grid.spacing[patch.face.axis].powi(2);
            patch.add_to(&grid, &mut fields[patch.site()], 0, factor);
        }
        std::mem::swap(&mut self.residual, &mut fields.centers);
        for (axis, force) in grid.axes().zip(&fields.faces) {
            self.work.site = force.site;
            self.work.values_mut().copy_from_slice(force.values());
            poisson(&grid, &mut self.transforms, &mut self.work);
            subtract_divergence(&grid, &self.world, axis, &mut self.work, &mut self.residual);
        }
        let mean = self.world.sum_of(self.residual.local_sum(&grid)) / grid.cell_count();
        self.residual.add_constant(-mean);

        fields.centers.clear();
        self.direction.clear();
        let goal = self.settings.goal(self.dot(&self.residual, &self.residual).sqrt());
        let iterations = conjugate_gradients(
            &mut Pressure { solver: self, pressure: &mut fields.centers },
            goal.scale.powi(2),
            &goal,
        )?;

        fields.centers.exchange_planes(&grid, &self.world, 1);
        for (axis, velocity) in grid.axes().zip(&mut fields.faces) {
            gradient(&grid, &fields.centers, axis, velocity, |force, slope| force - slope);
            poisson(&grid, &mut self.transforms, velocity);
        }
        Ok(Outcome { iterations, ..Outcome::default() })
    }

    fn dot(&self, a: &Field, b: &Field) -> f64 {
        self.world.sum_of(self.grid.rows().map(|start| dot(a.row(start), b.row(start))).sum())
    }
}

struct Pressure<'a> {
    solver: &'a mut SchurCg,
    pressure: &'a mut Field,
}

impl SymmetricSystem for Pressure<'_> {
    fn search(&mut self, beta: f64) -> Result<f64> {
        let SchurCg { grid, world, transforms, residual, direction, product, work, .. } = self.solver;
        direction.for_each_row(grid, |start, row| {
            row.iter_mut().zip(residual.row(start)).for_each(|(d, r)| *d = r + beta * *d);
        });
        direction.exchange_planes(grid, world, 1);
        product.clear();
        for axis in grid.axes() {
            work.site = Site::Face(axis);
            gradient(grid, direction, axis, work, |_, slope| slope);
            poisson(grid, transforms, work);
            subtract_divergence(grid, world, axis, work, product);
        }
        Ok(self.solver.dot(&self.solver.direction, &self.solver.product))
    }

    fn advance(&mut self, alpha: f64) -> f64 {
        let SchurCg { grid, residual, direction, product, .. } = self.solver;
        self.pressure.for_each_row(grid, |start, row| add_scaled(row, alpha, direction.row(start)));
        residual.for_each_row(grid, |start, row| add_scaled(row, -alpha, product.row(start)));
        self.solver.dot(&self.solver.residual, &self.solver.residual)
    }
}

/// Applies `(-Δ)⁻¹` to one component of velocity.
fn poisson(grid: &Grid, transforms: &mut Transforms, field: &mut Field) {
    let [x, y, z] = by_axis(|axis| {
        let symbol = |k| basis(field.site, axis).symbol(k, grid.cells(axis)) / grid.spacing[axis];
        let eigenvalue = |k| if grid.has(axis) { f64::powi(symbol(k), 2) } else { 0.0 };
        local_modes(grid, axis).map(eigenvalue).collect::<Vec<f64>>()
    });
    transforms.forward(field);
    mode_rows(grid, field).into_par_iter().enumerate().for_each(|(index, row)| {
        let across = y[index % y.len()] + z[index / y.len()];
        vectorized(
            #[inline(always)]
            || row.iter_mut().zip(&x).for_each(|(mode, along)| *mode /= along + across),
        );
    });
    transforms.backward(field);
}

/// Combines each face value with the slope of `pressure` there. The value on the lower wall means
/// nothing, and the transforms do not read it.
fn gradient(
    grid: &Grid,
    pressure: &Field,
    axis: Axis,
    faces: &mut Field,
    combine: impl Fn(f64, f64) -> f64 + Sync,
) {
    let factor = grid.spacing[axis].recip();
    faces.for_each_row(grid, |start, row| {
        let (lower, upper) = (pressure.row(shifted(start, axis, -1)), pressure.row(start));
        for ((face, lower), upper) in row.iter_mut().zip(lower).zip(upper) {
            *face = combine(*face, factor * (upper - lower));
        }
    });
}

/// Takes one component's part of the divergence from `target`.
fn subtract_divergence(grid: &Grid, world: &World, axis: Axis, component: &mut Field, target: &mut Field) {
    clear_upper_face(grid, component, axis);
    if axis == grid.slab_axis() {
        component.exchange_planes(grid, world, 1);
    }
    let factor = grid.spacing[axis].recip();
    target.for_each_row(grid, |start, row| {
        let (lower, upper) = (component.row(start), component.row(shifted(start, axis, 1)));
        for ((cell, lower), upper) in row.iter_mut().zip(lower).zip(upper) {
            *cell -= factor * (upper - lower);
        }
    });
}
