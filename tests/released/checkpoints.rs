//! Runs that the release began continue as they did under it.

use std::path::Path;

use sharpstokes::Summary;

use crate::common::Sandbox;
use crate::comparison::assert_as_released;
use crate::{RANKS, read_stored, stored, stored_summary};

fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() {
            copy_folder(&from, &to);
        } else {
            std::fs::copy(from, to).unwrap();
        }
    }
}

/// What the release found at the end of a run, on a finer grid if one is stored. The run's own cells still set the tolerance.
fn released_end(name: &str) -> Summary {
    let (continued, finer) =
        (stored_summary(&format!("runs/{name}/continued.json")), format!("runs/{name}/finer.json"));
    if !stored(&finer).exists() {
        return continued;
    }
    let mut finer = stored_summary(&finer);
    finer.cells = continued.cells;
    finer
}

/// Continues a stored run in the folder `out` of the sandbox that it returns.
fn assert_continues(name: &str, ranks: usize) -> Sandbox {
    let released = released_end(name);
    let sandbox = Sandbox::with_case(&read_stored(&format!("runs/{name}/case.toml")));
    copy_folder(&stored(&format!("runs/{name}")), &sandbox.path("out"));
    let earlier_rows = sandbox.csv("out/series.csv");

    let found = sandbox.solve(ranks, "out", &["--restart", "--set", &format!("time.end={}", released.time)]);
    let label = format!("{name} with -n {ranks}");
    assert_as_released(&label, &sandbox.read("case.toml"), &found, &released);
    let rows = sandbox.csv("out/series.csv");
    for (mut earlier, row) in earlier_rows.into_iter().zip(&rows) {
        row.keys().for_each(|column| _ = earlier.entry(column.clone()).or_default());
        assert_eq!(&earlier, row, "{label}: an earlier row changed");
    }
    assert_eq!(rows.len(), (found.steps + 1) * found.interfaces.len(), "{label}");
    assert!(rows.iter().any(|row| !row["leak"].is_empty()) || name.starts_with("rigid"), "{label}");
    sandbox
}

fn assert_all_continue(names: &[&str]) {
    for name in names {
        for ranks in RANKS {
            assert_continues(name, ranks);
        }
    }
}

#[test]
fn drops_and_membranes_continue_in_2d() {
    assert_all_continue(&["soft_2d_adaptive", "soft_2d_fixed"]);
}

#[test]
fn drops_and_membranes_continue_in_3d() {
    assert_all_continue(&["soft_3d_adaptive", "soft_3d_fixed"]);
}

#[test]
fn rigid_bodies_continue_in_2d() {
    assert_all_continue(&["rigid_2d_adaptive", "rigid_2d_fixed"]);
}

#[test]
fn rigid_bodies_continue_in_3d() {
    assert_all_continue(&["rigid_3d_adaptive", "rigid_3d_fixed"]);
}

#[test]
fn surfaces_whose_resolution_changes_continue() {
    assert_all_continue(&["stretching_2d", "stretching_3d"]);
}

/// The lines of an index that give a time, name a block, or read from a file.
fn times_and_files(index: &str) -> Vec<&str> {
    index.lines().filter(|line| ["<Time", "<Grid", ".h5:"].iter().any(|mark| line.contains(mark))).collect()
}

#[test]
fn the_index_names_the_snapshots_from_before_and_after_the_checkpoint() {
    for ranks in RANKS {
        let sandbox = assert_continues("snapshots_2d", ranks);
        assert_eq!(sandbox.list("out/snapshots"), ["000000.h5", "000001.h5", "000002.h5", "000003.h5"]);
        let [now, then] =
            [sandbox.read("out/solution.xdmf"), read_stored("runs/snapshots_2d/continued.xdmf")];
        // A surface that has been respaced since has its own count of points, which the index must give.
        let recounted = |line: &str| {
            let later = ["snapshots/000003.h5", "solution.h5"]
                .into_iter()
                .find(|file| line.contains(&format!("{file}:/interfaces")));
            let count =
                later.map_or(48, |file| sandbox.dataset(&format!("out/{file}"), "interfaces/0/points").0[0]);
            line.replace("=\"48", &format!("=\"{count}"))
        };
        // The release wrote no tension, so only later files may be said to have it.
        let (tensions, rest): (Vec<_>, Vec<_>) =
            times_and_files(&now).into_iter().partition(|it| it.contains("/tension"));
        assert!(tensions.len() == 3 && tensions[0].contains("000002.h5"), "{tensions:?}");
        assert_eq!(rest, Vec::from_iter(times_and_files(&then).into_iter().map(recounted)));
        for old in ["snapshots/000000.h5", "snapshots/000001.h5"] {
            let [now, then] = [sandbox.path("out"), stored("runs/snapshots_2d")]
                .map(|folder| std::fs::read(folder.join(old)).unwrap());
            assert!(now == then, "{old} changed");
        }
    }
}
