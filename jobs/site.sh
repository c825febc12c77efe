# shellcheck shell=bash
# Everything that differs between clusters. Edit the defaults, or set the same names in the environment.

# The modules that the binary was built with, as in "gcc openmpi hdf5-parallel fftw".
: "${SITE_MODULES=}"
: "${SHARPSTOKES:=$SHARPSTOKES_ROOT/target/release/sharpstokes}"
# srun or mpirun, with any options that it always needs, as in "srun --mpi=pmix".
: "${SITE_LAUNCHER:=srun}"
# What a launcher other than srun needs so as not to pin a rank's threads to one core, with THREADS for
# their number. This suits Open MPI and MPICH. Cray's mpiexec takes "--cpu-bind depth --depth THREADS".
: "${SITE_THREAD_BINDING=--bind-to none}"
# Empty for the cluster's defaults. They apply to jobs that go through jobs/submit.sh.
: "${SITE_ACCOUNT=}"
: "${SITE_PARTITION=}"
# A scaling study packs each run onto as few nodes as hold it.
: "${SITE_CORES_PER_NODE:=${SLURM_CPUS_ON_NODE:-$(nproc)}}"
# For the scaling studies: 3.10 or later, and with matplotlib if they are to draw their own plots.
: "${SITE_PYTHON:=python3}"
