//! What the launcher's environment says about the job.

use crate::error::{Error, Result};

/// The variables in which launchers give the job's size and this process's rank. `mpirun` inside
/// an allocation inherits Slurm's from its daemons, so Slurm's come last.
const LAUNCHERS: [(&str, &str, &str); 4] = [
    ("Open MPI's mpirun", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("MVAPICH's mpirun", "MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("a PMI launcher such as MPICH's mpiexec", "PMI_SIZE", "PMI_RANK"),
    (SRUN, "SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
];

const SRUN: &str = "Slurm's srun";

/// Set to 1, it makes a process a job of its own, whatever started it.
const ALONE: &str = "SHARPSTOKES_ALONE";

struct Launch {
    launcher: &'static str,
    size: usize,
    rank: usize,
}

pub(super) fn number(variable: &str) -> Option<usize> {
    std::env::var(variable).ok()?.trim().parse().ok()
}

fn announced() -> Option<Launch> {
    LAUNCHERS.iter().find_map(|&(launcher, size, rank)| {
        Some(Launch { launcher, size: number(size)?, rank: number(rank)? })
    })
}

/// Whether the launcher's variables are not meant for this process. A command typed into
/// `srun --pty bash` inherits those of the shell, which is task 0 of a step that it cannot join.
pub(super) fn is_alone() -> bool {
    let is_task = number("SLURM_TASK_PID") == Some(std::process::id() as usize);
    let is_typed = number("SLURM_PTY_PORT").is_some() && !is_task;
    number(ALONE) == Some(1)
        || is_typed && matches!(announced(), Some(Launch { launcher: SRUN, rank: 0, .. }))
}

fn launch() -> Option<Launch> {
    announced().filter(|_| !is_alone())
}

/// Refuses a job whose processes MPI did not join up: each would write the same files.
pub(super) fn check_launcher(mpi_size: usize) -> Result<()> {
    let Some(Launch { launcher, size, .. }) = launch().filter(|l| l.size > 1 && mpi_size == 1) else {
        return Ok(());
    };
    let version = mpi::environment::library_version().unwrap_or_default();
    let library = version.split([',', '\n', '\0']).next().unwrap_or_default();
    let library = library.split_whitespace().collect::<Vec<_>>().join(" ");
    Err(Error::system(format!(
        "{launcher} started {size} processes, but each is rank 0 of 1: that launcher does not \
         belong to the MPI this program was built with ({library}). Use that MPI's own mpirun, \
         or give srun the matching --mpi option. If each process is meant to run alone, set {ALONE}=1"
    )))
}

/// This process's rank according to its launcher, for when MPI itself could not start.
pub fn rank() -> usize {
    launch().map_or(0, |launch| launch.rank)
}

/// Spares a process that no launcher started Open MPI's daemon and network probes, which
/// take a third of a second. It also gets a session folder of its own: all such processes have the same job number, so
/// one that ends would remove the folder that another is making.
///
/// # Safety
/// It sets environment variables, so no other thread may be running.
pub unsafe fn hasten_lone_start() {
    if launch().is_some() || std::env::var_os("PMIX_RANK").is_some() {
        return;
    }
    let base = std::env::var_os("OMPI_MCA_orte_tmpdir_base").map_or_else(std::env::temp_dir, Into::into);
    let now = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().subsec_nanos();
    let session = base.join(format!("sharpstokes.{}.{now}", std::process::id()));
    let settings = [("ess_singleton_isolated", "1"), ("pml", "ob1"), ("btl", "self")];
    let settings = settings.map(|(name, value)| (name, value.as_ref()));
    for (name, value) in settings.into_iter().chain([("orte_top_session_dir", session.as_os_str())]) {
        let name = format!("OMPI_MCA_{name}");
        if std::env::var_os(&name).is_none() {
            // SAFETY: the caller promises that this is the only thread.
            unsafe { std::env::set_var(name, value) };
        }
    }
}
