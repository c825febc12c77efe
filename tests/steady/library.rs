//! A `Solution` in a Rust program holds and writes what the `run` command does.

use serde_json::Value;
use sharpstokes::{ErrorKind, Solution, World};

use crate::common::{Sandbox, case, distance};
use crate::{DROP, RESULTS};

const PEBBLE: &str = r#"
domain = { lower = [-2, -1.5, 0], upper = [2, 2, 3], cells = [16, 14, 13] }
boundary = { x = "periodic", velocity = ["y", 0, 0] }
output.probes = [[0.1, 0.2, 1.3]]

[[interface]]
shape = { kind = "ellipsoid", center = [1.5, 0.2, 1.4], semi_axes = [1.1, 0.9, 0.8], angle = 20 }
viscosity = 3
surface_tension = 1
"#;

/// Steady and timed cases, in 2D and 3D.
fn cases() -> [String; 4] {
    let timed = |text: &str, time: &str| format!("time = {{ {time} }}\n{text}");
    [DROP.into(), PEBBLE.into(), timed(DROP, "end = 0.2"), timed(PEBBLE, "end = 0.1, step = 0.05")]
}

fn solution(text: &str) -> Solution {
    case(text, &[]).solve(&World::serial()).unwrap()
}

/// Expects two folders to hold the same final state, to the last bit.
#[track_caller]
fn assert_same_results(sandbox: &Sandbox, folders: [&str; 2]) {
    for name in ["case.toml", "solution.xdmf", "preview.png"] {
        let [a, b] = folders.map(|folder| std::fs::read(sandbox.path(&format!("{folder}/{name}"))).unwrap());
        assert!(a == b, "{name} differs between {folders:?}");
    }
    let [a, b] = folders.map(|folder| {
        let mut summary: Value =
            serde_json::from_str(&sandbox.read(&format!("{folder}/summary.json"))).unwrap();
        for cost in ["seconds", "peak_bytes", "threads"] {
            summary[cost].take();
        }
        summary
    });
    assert_eq!(a, b);
    let [a, b] = folders
        .map(|folder| arrays(&hdf5::File::open(sandbox.path(&format!("{folder}/solution.h5"))).unwrap()));
    assert!(a.len() >= 9 && a == b, "solution.h5 differs between {folders:?}");
}

/// The name, shape and values of every dataset under a group.
fn arrays(group: &hdf5::Group) -> Vec<(String, Vec<usize>, Vec<f64>)> {
    let own = group.datasets().unwrap().into_iter().map(|it| (it.name(), it.shape(), it.read_raw().unwrap()));
    own.chain(group.groups().unwrap().iter().flat_map(arrays)).collect()
}

/// Sums over several threads round differently, so this uses one, as the sandbox does.
fn on_one_thread(test: impl FnOnce() + Send) {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(test);
}

#[test]
fn write_gives_the_final_state_of_run_and_gives_it_again() {
    on_one_thread(|| {
        for text in cases() {
            let (sandbox, solution) = (Sandbox::with_case(&text), solution(&text));
            sandbox.solve(1, "run", &[]);
            for folder in ["first", "deeper/second"] {
                solution.write(sandbox.path(folder)).unwrap();
                assert_eq!(sandbox.list(folder), RESULTS);
                assert_same_results(&sandbox, ["run", folder]);
            }
        }
    });
}

#[test]
fn cells_are_those_of_the_file_that_run_writes() {
    on_one_thread(|| {
        for text in cases() {
            let sandbox = Sandbox::with_case(&text);
            let counts = sandbox.solve(1, "run", &[]).cells;
            let [velocity, pressure, region] =
                ["velocity", "p", "region"].map(|name| sandbox.dataset("run/solution.h5", name).1);
            let file = hdf5::File::open(sandbox.path("run/solution.h5")).unwrap();
            let [lower, upper] =
                ["lower", "upper"].map(|name| file.attr(name).unwrap().read_raw::<f64>().unwrap());

            let cells: Vec<_> = solution(&text).cells().collect();
            assert_eq!(cells.len(), counts.iter().product::<usize>());
            for (k, cell) in cells.iter().enumerate() {
                assert_eq!(cell.velocity, velocity[3 * k..][..3], "{cell:?}");
                assert_eq!((cell.pressure, cell.region as f64), (pressure[k], region[k]), "{cell:?}");
                let mut center = [0.0; 3];
                for (axis, &count) in counts.iter().enumerate() {
                    let index = k / counts[..axis].iter().product::<usize>() % count;
                    center[axis] =
                        lower[axis] + (upper[axis] - lower[axis]) * (index as f64 + 0.5) / count as f64;
                }
                assert!(distance(&cell.center, &center) < 1e-12, "cell {k} is {cell:?}");
            }
        }
    });
}

#[test]
fn write_refuses_a_folder_that_holds_results_and_leaves_it_alone() {
    let sandbox = Sandbox::with_case(DROP);
    sandbox.solve(1, "finished", &["--set", "domain.cells=16"]);
    sandbox.write("stopped/checkpoint.h5", "all that is left of a long run");
    let solution = solution(DROP);
    for folder in ["finished", "stopped"] {
        let contents = || {
            let read = |name: String| (std::fs::read(sandbox.path(folder).join(&name)).unwrap(), name);
            sandbox.list(folder).into_iter().map(read).collect::<Vec<_>>()
        };
        let before = contents();
        let error = solution.write(sandbox.path(folder)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert!(error.to_string().contains("already holds results"), "{error}");
        assert!(contents() == before, "{folder} changed");
    }
}
