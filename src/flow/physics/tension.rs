//! Surface tension γ: the force per area is `∇ₛγ - γ κ n`.

use crate::formula::{Expr, Var};
use crate::grid::Vector;
use crate::interface::{LevelSet, Surface};

/// The force on a level set, as a formula.
pub fn formula(level: &LevelSet, tension: &Expr) -> [Expr; 3] {
    let (tension, normal) = (level.extend(tension), Var::NORMAL.map(Expr::var));
    let slope = Var::SPACE.map(|var| tension.derivative(var));
    let inward = (0..3).map(|a| &slope[a] * &normal[a]).sum::<Expr>() + tension * Expr::var(Var::Kappa);
    std::array::from_fn(|a| &slope[a] - &inward * &normal[a])
}

/// The force at each marker, from the tension there.
pub fn at_markers(surface: &dyn Surface, tension: &[f64]) -> Vec<Vector> {
    let laplace = surface
        .markers()
        .iter()
        .zip(tension)
        .map(|(marker, gamma)| marker.at.normal * (-gamma * marker.at.bending.trace()));
    if tension.iter().all(|&gamma| gamma == tension[0]) {
        return laplace.collect();
    }
    let marangoni = surface.evaluate(&surface.fit(tension), &surface.all());
    laplace.zip(marangoni).map(|(force, jet)| force + jet.gradient).collect()
}
