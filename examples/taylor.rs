//! Sweeps a drop's capillary number, and compares its steady deformation with Taylor's law.
//!
//!     cargo build --release --example taylor && mpirun -n 2 target/release/examples/taylor

use sharpstokes::{Case, Result, World};

const DROP: &str = r#"
parameters.Ca = 0.1
domain = { lower = [-6, -6], upper = [6, 6], cells = 192 }
boundary = { x = "periodic", velocity = ["y", 0] }
time.end = "30*Ca"

[[interface]]
shape = { kind = "circle", center = [0, 0], radius = 1 }
surface_tension = "1/Ca"
"#;

fn main() -> Result<()> {
    let (world, case) = (World::start()?, Case::parse(DROP)?);
    for capillary in [0.025, 0.05, 0.1, 0.2] {
        let solution = case.with(&format!("parameters.Ca={capillary}"))?.solve(&world)?;
        if let (0, Some(deformation)) = (world.rank(), solution.summary().interfaces[0].deformation) {
            println!("Ca = {capillary:<5}  D = {deformation:.4}  D/Ca = {:.3}", deformation / capillary);
        }
    }
    Ok(())
}
