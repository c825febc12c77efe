#!/usr/bin/env bash
# Runs a timed case on two "nodes": network namespaces that it makes on this machine, joined by a virtual cable
# and by no shared memory. The run is stopped by a signal and restarted on other ranks, and must end as one rank
# does. It needs root and Open MPI, and is no part of CI.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

apart=(unshare --net --uts --ipc --mount)
if [[ ${1:-} != --in-namespace ]]; then
    ((EUID == 0)) || fail "network namespaces need root"
    require iproute2
    build
    python_environment
    exec "${apart[@]}" scripts/test-nodes.sh --in-namespace
fi

case=$PWD/tests/cases/crowd.toml work=$(mktemp -d)
"${apart[@]}" sleep infinity &
second=$!

clean_up() {
    local status=$?
    kill "$second" ${launcher:+"$launcher"} 2>/dev/null || true
    if ((status == 0)); then
        rm -r "$work"
    else
        echo "The logs are in $work" >&2
    fi
    exit $status
}
trap clean_up EXIT

# set_up NUMBER [COMMAND]...: gives a node its name, address and shared memory, through a command that enters it.
set_up() {
    "${@:2}" sh -ec "hostname node$1; mount -t tmpfs none /dev/shm; ip link set lo up
        ip address add 10.0.0.$1/24 dev cable; ip link set cable up"
}

within 10 grep -qx sleep "/proc/$second/comm" || fail "the second node did not start"
enter=(nsenter --target "$second" --net --uts --ipc --mount "--wd=$work")
ip link add name cable type veth peer name cable netns "$second"
set_up 1
set_up 2 "${enter[@]}"
cd "$work"
# It stands in for ssh, and is given the host and then a command.
printf '#!/bin/sh\nshift\nexec %s sh -c "$*"\n' "${enter[*]@Q}" >shell
chmod +x shell

share_cores
export OMPI_MCA_plm_rsh_agent=$work/shell OMPI_MCA_btl=self,tcp OMPI_MCA_btl_tcp_if_include=cable
export OMPI_MCA_oob_tcp_if_include=cable OMPI_MCA_sharedfp=^sm

# on_nodes RANKS RANKS [OPTION]...: starts the case with so many ranks on each node, and sets `launcher`.
on_nodes() {
    mpirun --host "10.0.0.1:$1,10.0.0.2:$2" "$SHARPSTOKES" run "$case" --threads 1 --out nodes "${@:3}" &>>nodes.log &
    launcher=$!
}

"$SHARPSTOKES" run "$case" --threads 1 --out alone &>alone.log
[[ $(mpirun --host 10.0.0.1:1,10.0.0.2:1 hostname | sort | xargs) == "node1 node2" ]] || fail "the nodes are not two"

on_nodes 2 1
within 120 has_steps nodes || fail "the run took no steps"
kill -USR1 "$launcher"
wait "$launcher" && fail "the run ended before the signal"
(($? == 75)) || fail "the run did not stop for the signal"
on_nodes 1 3 --restart
wait "$launcher" || fail "the restart failed"
launcher=

same_fields alone nodes
same_series alone nodes 1e-9
bytes=$(ip -json -statistics link show cable | python3 -c 'import json, sys; print(json.load(sys.stdin)[0]["stats64"]["tx"]["bytes"])')
((bytes > 10 << 20)) || fail "only $bytes bytes crossed the cable"
echo "Two nodes match one rank. The first sent the second $((bytes >> 20)) MiB."
