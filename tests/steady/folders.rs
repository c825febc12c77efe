//! A result folder on a cluster's file system either works or is refused before the solve.

use std::process::Command;

use crate::common::{Job, Outcome, Sandbox};
use crate::faults::{run_with, traced};
use crate::{DROP, RESULTS};

const RUN: &str = "run case.toml --out out";

/// Two steps, with three snapshots.
fn timed() -> String {
    format!("{DROP}[time]\nend = 0.02\nstep = 0.01\n[output]\nevery = 0.01")
}

#[track_caller]
fn assert_refused_at_once(outcome: Outcome, phrases: &[&str]) {
    let stderr = outcome.fails(2, phrases).stderr;
    assert!(stderr.contains("cannot write to the folder") && !stderr.contains("placing"), "{stderr}");
}

/// Each rank works in a folder of its own, as if on its own host's disk.
#[test]
fn ranks_must_share_the_folder_if_they_write_fields() {
    for case in [DROP.to_owned(), timed()] {
        let sandbox = Sandbox::with_case(&case);
        sandbox.write("elsewhere/out/notes.txt", "");
        let apart = |options: &str| {
            let shared = sandbox.command(2, &[]);
            let script = format!(
                r#"[ "${{OMPI_COMM_WORLD_RANK:-$PMI_RANK}}" = 0 ] || cd elsewhere; exec "$0" {RUN} --threads 1 {options}"#
            );
            let mut command = Command::new("mpirun");
            command.args(["-n", "2", "sh", "-c", &script, env!("CARGO_BIN_EXE_sharpstokes")]);
            command.envs(shared.get_envs().filter_map(|(name, value)| Some((name, value?))));
            command.current_dir(sandbox.path(".")).env_remove("RUST_LOG");
            Job::start(command).wait()
        };
        assert_refused_at_once(apart(""), &["rank 1 cannot open", "share"]);
        assert_eq!(sandbox.list("."), ["case.toml", "elsewhere"]);
        apart("--set output.fields=false").succeeds();
        assert_eq!(sandbox.summary("out").ranks, 2);
    }
}

#[test]
fn a_file_system_need_not_have_locks() {
    let (sandbox, no_locks) = (Sandbox::with_case(&timed()), ("FAULT_NO_LOCKS", "1"));
    let insisting = [no_locks, ("HDF5_USE_FILE_LOCKING", "TRUE")];
    assert_refused_at_once(run_with(&sandbox, 1, RUN, &insisting), &["lock"]);
    assert_refused_at_once(
        run_with(&sandbox, 2, &format!("{RUN} --set time=unset --set output=unset"), &insisting),
        &["lock"],
    );
    run_with(&sandbox, 2, RUN, &[no_locks]).succeeds();

    let restart = format!("{RUN} --restart --set time.end=0.03");
    let refusal =
        run_with(&sandbox, 1, &restart, &insisting).fails(2, &["cannot be read", "cannot lock"]).stderr;
    assert!(!refusal.contains("damaged") && !refusal.contains("--overwrite"), "{refusal}");
    run_with(&sandbox, 1, &restart, &[no_locks]).succeeds();
    assert_eq!(sandbox.summary("out").steps, 3);
}

#[test]
fn a_checkpoint_that_cannot_be_read_is_not_called_damaged() {
    let sandbox = Sandbox::with_case(&timed());
    sandbox.write("out/checkpoint.h5/notes.txt", "");
    run_with(&sandbox, 1, &format!("{RUN} --restart"), &[]).fails(2, &["cannot be read", "directory"]);
}

/// Open MPI has its own MPI-IO and ROMIO, of which the first trips on long names and the second on colons.
#[test]
fn mpi_io_takes_colons_and_long_names() {
    let sandbox = Sandbox::with_case(&timed());
    for (library, folder) in [("^ompio", "at-12:30".to_owned()), ("ompio", "long".repeat(60) + "/out")] {
        run_with(&sandbox, 2, &format!("run case.toml --out {folder}"), &[("OMPI_MCA_io", library)])
            .succeeds();
        assert_eq!(sandbox.list(&format!("{folder}/snapshots")), ["000000.h5", "000001.h5", "000002.h5"]);
        assert_eq!(sandbox.dataset(&format!("{folder}/solution.h5"), "u").0, [32, 33]);
    }
}

/// Linux takes 4095 bytes, so the folder itself can be made, but not the draft of a snapshot in it.
#[test]
fn a_path_with_no_room_for_the_names_of_the_files_is_refused() {
    let folder = vec!["x".repeat(109); 37].join("/");
    let outcome = run_with(&Sandbox::with_case(&timed()), 2, &format!("run case.toml --out {folder}"), &[]);
    assert_refused_at_once(outcome, &["too long"]);
}

/// At 256 cells a file of fields takes 3.5 MB.
#[test]
fn the_disk_must_have_room_for_all_the_fields() {
    let sandbox = Sandbox::with_case(&timed().replace("cells = 32", "cells = 256"));
    let (steady, free) =
        (format!("{RUN} --set time=unset --set output=unset"), |bytes| [("FAULT_FREE_BYTES", bytes)]);
    assert_refused_at_once(run_with(&sandbox, 2, &steady, &free("3000000")), &["need about", "free"]);
    assert_refused_at_once(run_with(&sandbox, 2, &steady, &[("FAULT_QUOTA_BYTES", "3000000")]), &["quota"]);
    assert_refused_at_once(run_with(&sandbox, 1, RUN, &free("12000000")), &["3 snapshots of output.every"]);
    assert_eq!(sandbox.list("."), ["case.toml"]);

    run_with(&sandbox, 1, RUN, &free("17000000")).succeeds();
    // What a timed run replaces makes room for it, and what it has written is not asked for again.
    run_with(&sandbox, 1, &format!("{RUN} --overwrite"), &free("3000000")).succeeds();
    run_with(&sandbox, 1, &format!("{RUN} --restart --set time.end=0.03"), &free("6000000")).succeeds();
    run_with(&sandbox, 1, &format!("{steady} --overwrite"), &free("6000000")).succeeds();
    assert_eq!(sandbox.list("out"), RESULTS);
}

#[test]
fn a_snapshot_is_on_the_disk_before_the_checkpoint_that_lists_it() {
    let outcome = run_with(&Sandbox::with_case(&timed()), 1, RUN, &[("FAULT_TRACE", "1")]).succeeds();
    let mut calls = traced(&outcome).into_iter();
    for call in [
        "sync 000002.h5.partial",
        "rename out/snapshots/000002.h5",
        "sync snapshots",
        "sync out",
        "sync checkpoint.h5.partial",
        "rename out/checkpoint.h5",
        "sync out",
    ] {
        assert!(calls.any(|made| made == call), "no {call} in its place: {}", outcome.stderr);
    }
}

#[test]
fn hints_reach_mpi_io() {
    let sandbox = Sandbox::with_case(DROP);
    let hinted = |hints| run_with(&sandbox, 2, RUN, &[("FAULT_TRACE", "1"), ("SHARPSTOKES_IO_HINTS", hints)]);
    hinted("striping_factor").fails(2, &["SHARPSTOKES_IO_HINTS", "KEY=VALUE"]);
    assert!(traced(&hinted("romio_cb_write=enable, striping_factor=12").succeeds()).contains(&"stripes 12"));
}
