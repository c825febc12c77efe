//! The jumps of all the derivatives that the corrections need, from the given jumps alone.
//!
//! With unit viscosity, `J = [u]` and `q = [p]`, the data are `J = φ`, `[σ n] = ψ` and `F = [f]`.
//! Differentiating them along the surface gives the tangential derivatives. Incompressibility, the
//! traction and the momentum equation then give the normal ones, each in closed form. Written with
//! the tangential projection `P`, the same lines serve 2D and 3D and need no local frame.

use crate::grid::{Matrix, Site, Vector};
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
    /// For each component: xx, yy, zz, yz, xz, xy.
    hessian: [[f64; 6]; 3],
    pub pressure: f64,
    pressure_gradient: Vector,
}

fn gradients(jets: &[Jet; 3]) -> Matrix {
    Matrix::from_fn(|c, d| jets[c].gradient[d])
}

impl Jumps {
    pub fn new(dim: usize, at: &SurfacePoint, data: &JumpData) -> Self {
        let (n, tangential) = (at.normal, at.tangential(dim));
        let psi = Vector::from_fn(|c, _| data.traction[c].value);

        // First derivatives: ∂ₙJ from ∇·J = 0 and from the tangential traction.
        let along = gradients(&data.velocity);
        let stretch = -along.trace();
        let across = n * stretch + tangential * psi - along.tr_mul(&n);
        let gradient = along + across * n.transpose();
        let pressure = 2.0 * stretch - psi.dot(&n);
        let stress = gradient + gradient.transpose() - Matrix::identity() * pressure;

        // Second derivatives along the surface, of φ and of the two relations above.
        let tangent: [Matrix; 3] =
            std::array::from_fn(|c| data.velocity[c].hessian + at.curvature * across[c]);
        let stress_slope = gradients(&data.traction) - stress * at.curvature;
        let stretch_slope = -(tangent[0].column(0) + tangent[1].column(1) + tangent[2].column(2));
        let normal_part = tangent[0] * n[0] + tangent[1] * n[1] + tangent[2] * n[2];
        let mixed = tangential * stress_slope - normal_part + n * stretch_slope.transpose();
        let pressure_along = stretch_slope * 2.0 - stress_slope.tr_mul(&n);

        // ∂ₙ²J and ∂ₙq from ∂ₙ(∇·J) = 0 and the momentum equation.
        let sources = data.force + Vector::from_fn(|c, _| tangent[c].trace());
        let twice_across = pressure_along - tangential * sources - n * mixed.trace();
        let pressure_across = (sources + twice_across).dot(&n);

        let hessian = std::array::from_fn(|c| {
            [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)].map(|(d, e)| {
                tangent[c][(d, e)]
                    + mixed[(c, d)] * n[e]
                    + mixed[(c, e)] * n[d]
                    + twice_across[c] * n[d] * n[e]
            })
        });
        Self {
            point: at.point,
            velocity: Vector::from_fn(|c, _| data.velocity[c].value),
            gradient,
            hessian,
            pressure,
            pressure_gradient: pressure_along + n * pressure_across,
        }
    }

    /// The jump of one field, continued to a point near the interface.
    #[inline(always)]
    pub fn at(&self, site: Site, point: Vector) -> f64 {
        let d = point - self.point;
        let Site::Face(c) = site else {
            return self.pressure + self.pressure_gradient.dot(&d);
        };
        let ([xx, yy, zz, yz, xz, xy], g) = (self.hessian[c], self.gradient.row(c as usize));
        self.velocity[c]
            + d.z * (g[2] + 0.5 * zz * d.z)
            + d.y * (g[1] + 0.5 * yy * d.y + yz * d.z)
            + d.x * (g[0] + 0.5 * xx * d.x + xy * d.y + xz * d.z)
    }
}

impl Anchors {
    /// The jump of a field at a point, from the series at all anchors.
    #[inline]
    pub fn jump(&self, jumps: &[Jumps], site: Site, point: Vector) -> f64 {
        let terms = self.indices.iter().zip(self.weights).filter(|(_, weight)| *weight != 0.0);
        terms.map(|(&index, weight)| weight * jumps[index as usize].at(site, point)).sum()
    }
}
