# shellcheck shell=bash
# Sourced by the other scripts. It moves to the project's root and provides whatever a build needs.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit 1
PATH=$PATH:$HOME/.cargo/bin
target=${CARGO_TARGET_DIR:-$PWD/target}

# apt_install PACKAGE...: installs those that are missing. Fails where there is no apt or no root.
apt_install() {
    local missing=() package as_root=()
    command -v apt-get >/dev/null || return 1
    for package; do
        [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed" ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        as_root=(sudo)
        command -v sudo >/dev/null && { sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; } || return 1
    fi
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq >&2 || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# require PACKAGE...: installs Debian packages, or stops and names them.
require() {
    apt_install "$@" || {
        echo "error: this needs the packages $*, and cannot install them here" >&2
        exit 1
    }
}

has_libclang() {
    [[ -n ${LIBCLANG_PATH:-} ]] || command -v llvm-config >/dev/null || compgen -G '/usr/lib*/llvm*/lib*/libclang*.so*' >/dev/null ||
        compgen -G '/usr/lib*/libclang*.so*' >/dev/null
}

# Prints what a build lacks, one item to a line.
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

if [[ -n $(missing_libraries) ]]; then
    apt_install build-essential pkg-config libopenmpi-dev openmpi-bin libfftw3-dev libhdf5-openmpi-dev libclang-dev || {
        echo "error: packages cannot be installed here, and the build lacks:"
        missing_libraries | sed 's/^/  - /'
        echo "On a cluster, load them first, for example: module load gcc openmpi hdf5-parallel fftw llvm"
        echo "See docs/cluster.md."
        exit 1
    } >&2
fi

has_rust() {
    local needed found
    needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    found=$(cargo --version 2>/dev/null | cut -d ' ' -f 2)
    [[ -n $found ]] && printf '%s\n' "$needed" "$found" | sort -C -V
}

# The distributions' own Rust is too old, so it comes from rustup, into the home folder.
if ! has_rust; then
    echo "Installing Rust with rustup" >&2
    if command -v rustup >/dev/null; then
        rustup toolchain install stable --no-self-update >&2 && export RUSTUP_TOOLCHAIN=stable
    elif command -v curl >/dev/null || apt_install curl ca-certificates; then
        curl --proto '=https' -sSf https://sh.rustup.rs | sh -s -- -y --no-modify-path >&2 || true
    fi
    PATH=$HOME/.cargo/bin:$PATH
    has_rust || {
        echo "error: this needs a recent Rust (see rust-version in Cargo.toml): load its module, or get it from https://rustup.rs" >&2
        exit 1
    }
fi

# Containers run as root, which Open MPI otherwise refuses.
if ((EUID == 0)); then
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

# Builds the solver and puts it first on PATH.
build() {
    cargo build --release --locked
    PATH=$target/release:$PATH
}

# Puts a Python with the packages of scripts/requirements.txt first on PATH.
python_environment() {
    local environment=$target/python
    if ! cmp -s scripts/requirements.txt "$environment/requirements.txt"; then
        python3 -c 'import ensurepip' 2>/dev/null || require python3 python3-venv
        python3 -m venv "$environment"
        "$environment/bin/pip" install --quiet --disable-pip-version-check -r scripts/requirements.txt
        cp scripts/requirements.txt "$environment/"
    fi
    PATH=$environment/bin:$PATH
}
