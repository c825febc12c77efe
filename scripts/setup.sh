# shellcheck shell=bash
# Sourced by the other scripts. It moves to the project's root and provides whatever a build needs.
# With SHARPSTOKES naming a binary, the scripts use that one and need no compiler.

if [[ -n ${SHARPSTOKES:-} ]]; then
    binary=$(type -P "$SHARPSTOKES") || {
        echo "error: SHARPSTOKES is $SHARPSTOKES, which is no program" >&2
        exit 1
    }
    SHARPSTOKES=$(realpath -s "$binary")
fi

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
    without_daemons "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# without_daemons COMMAND...: Debian starts the services that it installs, unless this policy forbids it.
without_daemons() (
    policy=/usr/sbin/policy-rc.d
    if [[ ! -e $policy ]]; then
        trap '"${as_root[@]}" rm -f $policy' EXIT
        printf '#!/bin/sh\nexit 101\n' | "${as_root[@]}" install -m 755 /dev/stdin $policy
    fi
    "$@"
)

# require PACKAGE...: installs Debian packages, or stops and names them.
require() {
    apt_install "$@" || {
        echo "error: this needs the packages $*, and cannot install them here" >&2
        exit 1
    }
}

# require_beside PACKAGE...: the same, for packages that must leave the system's default MPI and HDF5 as they are.
require_beside() {
    local before
    before=$(default_libraries)
    require "$@"
    diff <(echo "$before") <(default_libraries) >&2 || {
        echo "error: installing $* changed the defaults above; restore them with update-alternatives --config" >&2
        exit 1
    }
}

default_libraries() {
    realpath -m /etc/alternatives/{mpi,mpirun,h5pcc,hdf5.pc}
}

provide_libraries() {
    local packages
    scripts/missing.sh 2>/dev/null && return
    read -ra packages < <(scripts/missing.sh --packages)
    apt_install "${packages[@]}" || scripts/missing.sh || exit 1
}

has_rust() {
    local needed found
    needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    found=$(cargo --version 2>/dev/null | cut -d ' ' -f 2)
    [[ -n $found ]] && printf '%s\n' "$needed" "$found" | sort -C -V
}

# The distributions' own Rust is too old, so it comes from rustup, into the home folder.
provide_rust() {
    has_rust && return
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
}

if [[ -z ${SHARPSTOKES:-} ]]; then
    provide_libraries
    provide_rust
fi

# Containers run as root, which Open MPI otherwise refuses.
if ((EUID == 0)); then
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

# Lets Open MPI start more ranks than there are cores, on this machine alone, without their spinning.
share_cores() {
    export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    export OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_pml=ob1
}

# Builds the solver unless SHARPSTOKES names it already. Afterwards it does, and its folder is first on PATH.
build() {
    if [[ -z ${SHARPSTOKES:-} ]]; then
        cargo build --release --locked
        SHARPSTOKES=$(realpath "$target/release/sharpstokes")
    fi
    export SHARPSTOKES
    PATH=${SHARPSTOKES%/*}:$PATH
}

fail() {
    echo "error: $*" >&2
    exit 1
}

# within SECONDS COMMAND...: waits for the command to succeed.
within() {
    local deadline=$((SECONDS + $1))
    until "${@:2}"; do
        ((SECONDS < deadline)) || return 1
        sleep 0.1
    done
}

has_steps() {
    [[ -e $1/series.csv ]] && (($(wc -l <"$1/series.csv") > 10))
}

# same_series FOLDER FOLDER TOLERANCE: stops unless two timed runs have the same rows.
same_series() {
    python3 - "$1/series.csv" "$2/series.csv" "$3" <<'END' || fail "the series in $1 and $2 differ"
import sys
import numpy as np

first, second = (np.genfromtxt(path, delimiter=",", skip_header=1) for path in sys.argv[1:3])
np.testing.assert_allclose(first, second, rtol=0, atol=float(sys.argv[3]))
END
}

# same_fields FOLDER FOLDER: stops unless two results have the same velocity and pressure.
same_fields() {
    python3 - "$1/solution.h5" "$2/solution.h5" <<'END' || fail "the fields in $1 and $2 differ"
import sys
import h5py
import numpy as np

first, second = map(h5py.File, sys.argv[1:])
for name in ("u", "v", "w")[: first["p"].ndim] + ("p",):
    np.testing.assert_allclose(first[name], second[name], rtol=0, atol=1e-7, equal_nan=False, err_msg=name)
END
}

# Puts a Python with the packages of scripts/requirements.txt first on PATH, and this checkout's package on its path.
python_environment() {
    local environment=$target/python
    if ! cmp -s scripts/requirements.txt "$environment/requirements.txt"; then
        python3 -c 'import ensurepip' 2>/dev/null || require python3 python3-venv
        python3 -m venv "$environment"
        "$environment/bin/pip" install --quiet --disable-pip-version-check -r scripts/requirements.txt
        cp scripts/requirements.txt "$environment/"
    fi
    PATH=$environment/bin:$PATH
    export PYTHONPATH=$PWD/python
}
