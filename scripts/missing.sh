#!/usr/bin/env bash
# Fails if a build lacks a library or a tool other than Rust, and says what to install. It installs nothing.
# With --packages, it prints the Debian packages that provide them all.
set -uo pipefail

packages="build-essential pkg-config libopenmpi-dev openmpi-bin libfftw3-dev libhdf5-openmpi-dev libclang-dev"
if [[ ${1:-} == --packages ]]; then
    echo "$packages"
    exit
fi

has_libclang() {
    [[ -n ${LIBCLANG_PATH:-} ]] || command -v llvm-config >/dev/null || compgen -G '/usr/lib*/llvm*/lib*/libclang*.so*' >/dev/null ||
        compgen -G '/usr/lib*/libclang*.so*' >/dev/null
}

missing_libraries() {
    command -v "${MPICC:-mpicc}" >/dev/null || echo "an MPI library with its mpicc (Open MPI or MPICH)"
    command -v mpirun >/dev/null || command -v srun >/dev/null || echo "that library's mpirun"
    command -v cc >/dev/null || echo "a C compiler"
    [[ -n ${HDF5_DIR:-} ]] || command -v pkg-config >/dev/null || echo "pkg-config"
    [[ -n ${HDF5_DIR:-} ]] || command -v h5pcc >/dev/null || echo "parallel HDF5 built with the same MPI (set HDF5_DIR)"
    echo 'int main(void) { return 0; }' | cc -x c - -lfftw3 -lfftw3f -o /dev/null 2>/dev/null ||
        echo "FFTW 3 in double and single precision (on LIBRARY_PATH)"
    has_libclang || echo "libclang (set LIBCLANG_PATH)"
}

missing=$(missing_libraries)
[[ -n $missing ]] || exit 0
cat >&2 <<END
error: building sharpstokes needs:
  - ${missing//$'\n'/$'\n'  - }
On Debian or Ubuntu: apt install $packages
On a cluster, load them first, for example: module load gcc openmpi hdf5-parallel fftw llvm
See docs/cluster.md.
END
exit 1
