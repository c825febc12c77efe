//! What a scheduler, its launcher and its MPI may do to a run. `scripts/test-slurm.sh` has a real Slurm.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::DROP;
use crate::common::{Job, Sandbox};
use crate::faults::run_with;

#[test]
fn a_command_that_is_no_rank_of_the_job_runs_alone() {
    let sandbox = Sandbox::with_case(DROP);
    let step =
        [("SLURM_STEP_NUM_TASKS", "4"), ("SLURM_PROCID", "0"), ("OMPI_MCA_ess_singleton_isolated", "1")];
    let in_step = |arguments, more: &[_]| run_with(&sandbox, 1, arguments, &[&step, more].concat());
    in_step("run case.toml", &[]).fails(1, &["srun started 4 processes", "SHARPSTOKES_ALONE=1"]);
    assert!(in_step("check case.toml", &[]).succeeds().stdout.contains("valid"));
    assert_eq!(in_step("check case.toml", &[("SLURM_PROCID", "1")]).succeeds().stdout, "");

    in_step("run case.toml --out typed", &[("SLURM_PTY_PORT", "40000"), ("SLURM_TASK_PID", "1")]).succeeds();
    in_step("run case.toml --out told", &[("SHARPSTOKES_ALONE", "1"), ("SLURM_PROCID", "3")]).succeeds();
    assert_eq!(["typed", "told"].map(|folder| sandbox.summary(folder).ranks), [1, 1]);
}

#[test]
fn threads_keep_within_the_cores_and_what_mpi_allows() {
    let (sandbox, cores) = (Sandbox::with_case(DROP), std::thread::available_parallelism().unwrap().get());
    for (allotted, expected) in [(1, 1), (cores + 14, cores)] {
        let mut command = sandbox.command(1, &[]);
        command.args(["run", "case.toml", "--out", "out", "--overwrite"]);
        command.env("SLURM_CPUS_PER_TASK", allotted.to_string());
        Job::start(command).wait().succeeds();
        assert_eq!(sandbox.summary("out").threads, expected);
    }
    let without = |arguments| run_with(&sandbox, 2, arguments, &[("FAULT_NO_THREADS", "1")]);
    without("run case.toml --threads 2").fails(2, &["--threads", "built without threads"]);
    without("run case.toml").succeeds();
}

/// The options that `jobs/run.sbatch` gives to a launcher of this name.
fn launch_options(launcher: &str, variables: &[(&str, &str)]) -> String {
    let sandbox = Sandbox::with_case("");
    sandbox.write(launcher, "printf '%s ' \"$@\"");
    std::fs::set_permissions(sandbox.path(launcher), std::fs::Permissions::from_mode(0o755)).unwrap();
    let mut job = Command::new("bash");
    job.args(["jobs/run.sbatch", "case.toml"]).env_clear().env("PATH", std::env::var_os("PATH").unwrap());
    job.env("SITE_LAUNCHER", sandbox.path(launcher))
        .env("SHARPSTOKES", "true")
        .envs(variables.iter().copied());
    Job::start(job).wait().succeeds().stdout.split(" true run").next().unwrap().to_owned()
}

#[test]
fn jobs_launch_what_was_allocated_as_the_site_says() {
    let job = [("SLURM_JOB_NUM_NODES", "3"), ("SLURM_NTASKS_PER_NODE", "8"), ("SLURM_CPUS_PER_TASK", "4")];
    assert_eq!(launch_options("srun", &job), "--ntasks=24 --cpus-per-task=4 --kill-on-bad-exit=1");
    assert_eq!(launch_options("mpiexec", &job), "-n 24 --bind-to none");
    for (binding, options) in [("", "-n 24"), ("--depth THREADS", "-n 24 --depth 4")] {
        assert_eq!(
            launch_options("mpiexec", &[&job[..], &[("SITE_THREAD_BINDING", binding)]].concat()),
            options
        );
    }
}

/// In a shared one, a run that ended could remove what another was making, and fail its start.
#[test]
fn runs_side_by_side_have_their_own_session_folders_and_remove_them() {
    let sandbox =
        Sandbox::with_case(&format!("time = {{ end = 1e4, step = 0.01 }}\n{}", DROP.replace(" + x", "")));
    std::fs::create_dir(sandbox.path("tmp")).unwrap();
    let jobs = ["a", "b"].map(|out| {
        let mut command = sandbox.command(1, &["run", "case.toml", "--out", out]);
        command.env("TMPDIR", sandbox.path("tmp")).env_remove("OMPI_MCA_orte_tmpdir_base");
        let mut job = Job::start(command);
        job.wait_until(|| sandbox.path(out).join("checkpoint.h5").exists());
        job
    });
    assert_eq!(sandbox.list("tmp").len(), 2);
    for mut job in jobs {
        job.signal(libc::SIGUSR1);
        job.wait().fails(75, &[]);
    }
    assert_eq!(sandbox.list("tmp"), [""; 0]);
}
