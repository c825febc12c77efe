"""The command that starts the solver, and what its failures mean."""

import os
import re
import shlex
import shutil
import sysconfig
from dataclasses import dataclass
from numbers import Integral

from ._errors import InputError, NumericalError, SolverError

LIBRARIES = (
    "It needs the MPI, FFTW and parallel HDF5 that it was built with. On Debian or Ubuntu: apt install "
    "openmpi-bin libfftw3-dev libhdf5-openmpi-dev. On a cluster, load their modules"
)


def binary() -> str:
    """That of SHARPSTOKES, or else the one installed with this package, or else the one on PATH."""
    schemes = [sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user")]
    folders = [sysconfig.get_path("scripts", scheme) for scheme in schemes] + os.get_exec_path()
    name = os.environ.get("SHARPSTOKES") or "sharpstokes"
    found = shutil.which(name, path=os.pathsep.join(folders))
    if found is None:
        raise SolverError(f"there is no program {name}; pip install the project, or name it in SHARPSTOKES")
    return os.path.abspath(found)


def free_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def require_counts(**counts: int | None) -> None:
    for name, count in counts.items():
        if count is not None and not (isinstance(count, Integral) and int(count) >= 1):
            raise InputError(f"{name} must be a whole number from 1, and not {count!r}")


@dataclass(frozen=True)
class Launch:
    ranks: int = 1
    threads: int | None = None
    #: Whether other runs use the same cores or allocation.
    is_shared: bool = False

    def __post_init__(self) -> None:
        require_counts(ranks=self.ranks, threads=self.threads)

    def _launcher(self) -> list[str]:
        usual = "srun" if "SLURM_JOB_ID" in os.environ and shutil.which("srun") else "mpirun"
        words = shlex.split(os.environ.get("SHARPSTOKES_LAUNCHER", "")) or [usual]
        if shutil.which(words[0]) is None:
            raise SolverError(f"several ranks need {words[0]}, which is not on PATH. {LIBRARIES}")
        if not words[0].endswith("srun"):
            return [*words, "-n", str(self.ranks)]
        words += [f"--ntasks={self.ranks}", "--kill-on-bad-exit=1"] + ["--exact"] * self.is_shared
        # Some releases of srun do not inherit this from the job.
        cores = self.threads or os.environ.get("SLURM_CPUS_PER_TASK")
        return words + [f"--cpus-per-task={cores}"] * bool(cores)

    def command(self) -> list[str]:
        threads = [f"--threads={self.threads}"] * bool(self.threads)
        return [*(self._launcher() if self.ranks > 1 else []), binary(), "run", *threads]

    def environment(self, scratch: str) -> dict[str, str]:
        """The user's own settings win. Other MPIs than Open MPI need none of these."""
        if self.ranks == 1:
            # This program may itself be a rank of some job.
            return {**os.environ, "SHARPSTOKES_ALONE": "1"}
        usual = {
            "OMPI_ALLOW_RUN_AS_ROOT": "1",
            "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
            "OMPI_MCA_rmaps_base_oversubscribe": "1",
            "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        }
        if self.is_shared or (self.threads or 1) > 1:
            # Each launcher would pin its ranks to the first cores, one apiece.
            usual |= {
                f"{it}_binding_policy": "none" for it in ("OMPI_MCA_hwloc_base", "PRTE_MCA_hwloc_default")
            }
        if self.is_shared:
            # Launchers that start together race to make and remove a shared session folder.
            usual["OMPI_MCA_orte_tmpdir_base"] = scratch
        return usual | dict(os.environ)


def failure(status: int, log: str) -> SolverError:
    """With the solver's own message, if it had one, and without the launcher's notices."""
    own = re.sub(r"(?ms)^-{20,}$.*?^-{20,}$\n?|^(srun|slurmstepd): .*?$\n?", "", log)
    if said := re.search(r"(?ms)^error: (.*)", own):
        return {2: InputError, 3: NumericalError}.get(status, SolverError)(said[1].rstrip())
    if missing := re.search(r"error while loading shared libraries: ([^:]+)|Library not loaded: (.+)", log):
        return SolverError(f"the solver cannot start without {missing[1] or missing[2]}. {LIBRARIES}")
    cause = "was killed, perhaps for want of memory" if status == 137 else f"ended with status {status}"
    return SolverError("\n".join([f"the solver {cause}", *log.splitlines()[-20:]]))
