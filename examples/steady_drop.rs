//! Steps a drop in shear until its shape is steady, and writes that flow.
//!
//!     cargo build --release --example steady_drop && mpirun -n 2 target/release/examples/steady_drop

use sharpstokes::{Case, Result, Simulation, World};

const DROP: &str = r#"
domain = { lower = [-6, -4], upper = [6, 4], cells = [192, 128] }
boundary = { x = "periodic", velocity = ["y", 0] }
time.end = 100

[[interface]]
shape = { kind = "circle", center = [0, 0], radius = 1 }
surface_tension = 5
"#;

/// The rate of change of the deformation below which the drop counts as steady.
const STEADY: f64 = 1e-4;

fn main() -> Result<()> {
    let world = World::start()?;
    let mut simulation = Simulation::start(&Case::parse(DROP)?, &world)?;
    let (mut deformation, mut rate) = (0.0, f64::INFINITY);
    while rate > STEADY && !simulation.is_finished() {
        let (then, before) = (simulation.time(), deformation);
        simulation.step()?;
        deformation = simulation.interfaces()?[0].deformation.unwrap_or_default();
        rate = (deformation - before).abs() / (simulation.time() - then);
    }
    if world.rank() == 0 {
        let (time, steps) = (simulation.time(), simulation.steps());
        println!("D = {deformation:.4} at t = {time:.2}, after {steps} steps; dD/dt = {rate:.1e}");
    }
    simulation.write("results/steady_drop")
}
