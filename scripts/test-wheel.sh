#!/usr/bin/env bash
# Installs the project into new environments, from the git URL of its last commit and from a wheel, and runs the
# README's Python example in each on one and two ranks. It takes some minutes, and is no part of CI.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

python3 -c 'import ensurepip' 2>/dev/null || require python3 python3-venv
root=$PWD work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
unset PYTHONPATH SHARPSTOKES
export CARGO_TARGET_DIR=$target MPLBACKEND=Agg PIP_DISABLE_PIP_VERSION_CHECK=1
cd "$work"

# works NAME REQUIREMENT
works() {
    python3 -m venv "$1"
    "$1/bin/pip" install --quiet "$2"
    "$1/bin/sharpstokes" --version
    for ranks in 1 2; do
        rm -rf results drop.png
        # shellcheck disable=SC2016 # the backticks are Markdown's
        sed -n '/^```python/,/^```/{/^```/!p}' "$root/README.md" | sed "s/ranks=2/ranks=$ranks/" | "$1/bin/python" -
        grep -q "\"ranks\": $ranks" results/first/summary.json || fail "the example from $1 did not use $ranks ranks"
        [[ -s drop.png ]] || fail "the example from $1 drew nothing"
    done
    echo "ok  $1"
}

works git "git+file://$root"
git/bin/pip wheel --quiet --no-deps "$root"
if python3 -m zipfile --list ./*.whl | grep '\.so'; then
    fail "the wheel carries a library"
fi
works wheel "$(echo ./*.whl)"
