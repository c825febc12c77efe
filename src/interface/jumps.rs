//! The jumps of all the derivatives that the corrections need, from the given jumps alone.
//!
//! With unit viscosity, `J = [u]` and `q = [p]`, the data are `J = φ`, `[σ n] = ψ` and `F = [f]`.
//! Differentiating them along the surface gives the tangential derivatives. Incompressibility, the
//! traction and the momentum equation then give the normal ones, each in closed form. Written with
//! the tangential projection `P`, the same lines serve 2D and 3D and need no local frame.

use crate::grid::{Matrix, Site, Vector, by_axis, vector};
use crate::simd::{Isa, Portable, Quad};
use crate::surface::{Anchors, Jet, SurfacePoint};

/// What is given at a point of an interface, by Cartesian component.
#[derive(Clone, Copy, Debug, Default)]
pub struct JumpData {
    pub velocity: [Jet; 3],
    /// Its second derivatives are not used.
    pub traction: [Jet; 3],
    pub force: Vector,
}

/// The Taylor series of the jumps about a point of an interface: to second order for velocity and
/// first for pressure.
#[derive(Clone, Copy, Debug, Default)]
pub struct Jumps {
    pub point: Vector,
    pub velocity: Vector,
    /// Row `c` is the gradient of component `c`.
    pub gradient: Matrix,
    /// For each component, the factors of x², y², z², yz, xz and xy.
    squares: [[f64; 6]; 3],
    pub pressure: f64,
    pressure_gradient: Vector,
}

#[inline(always)]
fn gradients([x, y, z]: &[Jet; 3]) -> Matrix {
    Matrix::from([x.gradient.into(), y.gradient.into(), z.gradient.into()]).transpose()
}

impl Jumps {
    #[inline(always)]
    pub fn new(dim: usize, at: &SurfacePoint, data: &JumpData) -> Self {
        let (n, tangential) = (at.normal, at.tangential(dim));
        let psi = vector(|c| data.traction[c].value);

        // First derivatives: ∂ₙJ from ∇·J = 0 and from the tangential traction.
        let along = gradients(&data.velocity);
        let stretch = -along.trace();
        let across = n * stretch + tangential * psi - along.tr_mul(&n);
        let gradient = along + across * n.transpose();
        let pressure = 2.0 * stretch - psi.dot(&n);
        let stress = gradient + gradient.transpose() - Matrix::identity() * pressure;

        // Second derivatives along the surface, of φ and of the two relations above.
        let tangent = by_axis(
            #[inline(always)]
            |c| data.velocity[c].hessian + at.curvature * across[c],
        );
        let stress_slope = gradients(&data.traction) - stress * at.curvature;
        let stretch_slope = -(tangent[0].column(0) + tangent[1].column(1) + tangent[2].column(2));
        let normal_part = tangent[0] * n[0] + tangent[1] * n[1] + tangent[2] * n[2];
        let mixed = tangential * stress_slope - normal_part + n * stretch_slope.transpose();
        let pressure_along = stretch_slope * 2.0 - stress_slope.tr_mul(&n);

        // ∂ₙ²J and ∂ₙq from ∂ₙ(∇·J) = 0 and the momentum equation.
        let sources = data.force + vector(|c| tangent[c].trace());
        let twice_across = pressure_along - tangential * sources - n * mixed.trace();
        let pressure_across = (sources + twice_across).dot(&n);

        let squares = by_axis(
            #[inline(always)]
            |c| {
                // The Hessian is `tangent + row nᵀ + n rowᵀ`.
                let (t, row) = (&tangent[c], mixed.row(c as usize).transpose() + n * (0.5 * twice_across[c]));
                let (square, product) = (
                    |d: usize| 0.5 * t[(d, d)] + row[d] * n[d],
                    |d: usize, e: usize| t[(d, e)] + row[d] * n[e] + row[e] * n[d],
                );
                [square(0), square(1), square(2), product(1, 2), product(0, 2), product(0, 1)]
            },
        );
        Self {
            point: at.point,
            velocity: vector(|c| data.velocity[c].value),
            gradient,
            squares,
            pressure,
            pressure_gradient: pressure_along + n * pressure_across,
        }
    }

    /// The series of one field: its value, its gradient, and the factors of the second order.
    #[inline(always)]
    pub fn terms(&self, site: Site) -> (f64, [f64; 3], &[f64; 6]) {
        match site {
            Site::Face(c) => {
                (self.velocity[c], by_axis(|d| self.gradient[(c as usize, d as usize)]), &self.squares[c])
            }
            Site::Center => (self.pressure, self.pressure_gradient.into(), &[0.0; 6]),
        }
    }

    /// The jump of one field, continued to four points near the interface, given their coordinates.
    #[inline(always)]
    pub fn at_four<I: Isa>(&self, site: Site, points: [Quad<I>; 3]) -> Quad<I> {
        let ([x, y, z], (value, [gx, gy, gz], &[xx, yy, zz, yz, xz, xy])) = (
            by_axis(
                #[inline(always)]
                |a| points[a] - points[a].splat(self.point[a]),
            ),
            self.terms(site),
        );
        if site == Site::Center {
            return x.scaled_add(gx, y.scaled_add(gy, z.scaled_add(gz, x.splat(value))));
        }
        let by_x = x.scaled_add(xx, y.scaled_add(xy, z.scaled_add(xz, x.splat(gx))));
        let (by_y, by_z) = (y.scaled_add(yy, z.scaled_add(yz, x.splat(gy))), z.scaled_add(zz, x.splat(gz)));
        x.mul_add(by_x, y.mul_add(by_y, z.mul_add(by_z, x.splat(value))))
    }
}

impl Anchors {
    /// The jump of a field at four points, from the series at all anchors.
    #[inline(always)]
    pub fn jump_at_four<I: Isa>(&self, jumps: &[Jumps], site: Site, points: [Quad<I>; 3]) -> Quad<I> {
        let mut sum = points[0].splat(0.0);
        for (index, weight) in self.indices.into_iter().zip(self.weights) {
            if weight != 0.0 {
                sum = jumps[index as usize].at_four(site, points).scaled_add(weight, sum);
            }
        }
        sum
    }

    pub fn jump(&self, jumps: &[Jumps], site: Site, point: Vector) -> f64 {
        self.jump_at_four(jumps, site, by_axis(|a| Quad::new(Portable, [point[a]; 4]))).values[0]
    }
}
