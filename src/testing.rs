//! Helpers for the unit tests.

use proptest::test_runner::{Config, RngSeed};

use crate::grid::{Boundary, Domain, Matrix, Vector};
use crate::surface::{Harmonics, Resolution, Series, Surface};

/// Property-test settings that give the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A box of unequal sides with one entry of `cells` and `faces` for each axis.
pub fn domain(cells: &[usize], faces: &[[Boundary; 2]]) -> Domain {
    let dim = cells.len();
    let within = |values: [f64; 3]| std::array::from_fn(|a| if a < dim { values[a] } else { 0.0 });
    Domain {
        dim,
        lower: within([-1.0, -1.5, -1.25]),
        upper: within([1.5, 1.5, 1.0]),
        cells: std::array::from_fn(|a| cells.get(a).copied().unwrap_or(1)),
        boundaries: std::array::from_fn(|a| faces.get(a).copied().unwrap_or([Boundary::Slip; 2])),
    }
}

/// A repeatable stream of numbers between -1 and 1.
pub fn noise(seed: u64) -> impl FnMut() -> f64 {
    let mut state = seed;
    move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }
}

/// Semi-axes turned about z in 2D, and about a slanting axis in 3D.
pub fn turned(dim: usize, semi_axes: [f64; 3], angle: f64) -> Matrix {
    let axis = if dim == 2 { Vector::z() } else { Vector::new(1.0, 2.0, 2.0) / 3.0 };
    nalgebra::Rotation3::new(axis * angle) * Matrix::from_diagonal(&semi_axes.into())
}

/// The image of the unit sphere or circle.
pub fn mapped_sphere(dim: usize, [around, degree]: [usize; 2], map: impl Fn(Vector) -> Vector) -> Surface {
    let resolution = Resolution::isotropic(dim, around, degree);
    let harmonics = Harmonics::shared(dim, resolution);
    let points: Vec<Vector> = (0..harmonics.points()).map(|k| map(harmonics.direction(k))).collect();
    Surface::new(resolution, Series::fit(&harmonics, &points))
}

/// Has the test whose name holds `name` run itself under `mpirun`, where each rank does `work`. Gives
/// the job's status and standard error, or `None` in the ranks.
pub fn as_job(ranks: usize, name: &str, work: impl FnOnce()) -> Option<(Option<i32>, String)> {
    if std::env::var_os("IS_RANK_OF_TEST").is_some() {
        work();
        return None;
    }
    let settings = [
        "ALLOW_RUN_AS_ROOT",
        "ALLOW_RUN_AS_ROOT_CONFIRM",
        "MCA_rmaps_base_oversubscribe",
        "MCA_mpi_yield_when_idle",
    ];
    // Launchers that start together race to make and remove a shared session folder.
    let session = tempfile::tempdir().unwrap();
    let output = std::process::Command::new("mpirun")
        .args(["-n", &ranks.to_string()])
        .args([std::env::current_exe().unwrap().as_os_str(), name.as_ref(), "--nocapture".as_ref()])
        .envs(settings.map(|name| (format!("OMPI_{name}"), "1")))
        .envs([("IS_RANK_OF_TEST", "1"), ("MPIEXEC_TIMEOUT", "60")])
        .env("OMPI_MCA_orte_tmpdir_base", session.path())
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("running 1 test"), "{output:?}");
    Some((output.status.code(), String::from_utf8_lossy(&output.stderr).into_owned()))
}
