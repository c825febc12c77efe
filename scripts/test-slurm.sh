#!/usr/bin/env bash
# Runs every job in jobs/ at a small size on a real one-node Slurm, which it starts on loopback in a
# network namespace of its own and stops again. It needs root and two cores, and is no part of CI.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

if [[ ${1:-} != --in-namespace ]]; then
    ((EUID == 0)) || fail "Slurm's daemons and their network namespace need root"
    new_services=()
    for service in munged slurmctld slurmd; do
        command -v $service >/dev/null || new_services+=("${service/munged/munge}")
    done
    require slurmctld slurmd slurm-client munge iproute2
    # Installing starts nothing now, but would at the next boot.
    if ((${#new_services[@]})) && command -v systemctl >/dev/null; then
        systemctl disable "${new_services[@]}"
    fi
    build
    python_environment
    exec unshare --net scripts/test-slurm.sh --in-namespace
fi

root=$PWD work=$(mktemp -d) daemons=()
# Nothing of a real cluster's settings may reach this one.
unset "${!SLURM_@}" "${!SBATCH_@}" "${!SRUN_@}" "${!SITE_@}"
export SLURM_CONF=$work/slurm.conf SITE_MODULES='' SITE_ACCOUNT='' SITE_PARTITION=test
export SITE_LAUNCHER=srun SITE_CORES_PER_NODE=2 SITE_PYTHON=python3
export OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_btl=self,vader
share_cores

queue_is_empty() {
    [[ -z $(squeue --noheader) ]]
}

stop_slurm() {
    local status=$? index
    if ((${#daemons[@]} == 3)); then
        scancel --partition=test && within 40 queue_is_empty || status=1
    fi
    for ((index = ${#daemons[@]} - 1; index >= 0; index--)); do
        kill "${daemons[index]}" || true
        wait "${daemons[index]}" || true
    done
    if ((status == 0)); then
        rm -r "$work"
        echo "All jobs pass, and Slurm is stopped."
    else
        echo "The logs are in $work" >&2
    fi
    exit $status
}

daemon() {
    "$@" >"$work/$1.log" 2>&1 &
    daemons+=($!)
}

node_is_idle() {
    [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]
}

start_slurm() {
    ip link set lo up
    # Name lookups find nothing while 127.0.0.1 is the only address.
    ip address add 127.0.0.2/8 dev lo
    chmod 755 "$work"
    mkdir state spool
    cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket=$work/munge.sock,cred_expire=10
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MpiDefault=pmix
KillWait=5
NodeName=localhost CPUs=2
PartitionName=test Nodes=ALL
END
    (umask 077 && head -c 128 /dev/urandom >munge.key)
    daemon munged --foreground --key-file="$work/munge.key" --socket="$work/munge.sock" \
        --pid-file="$work/munge.pid" --seed-file="$work/munge.seed"
    within 10 test -S munge.sock || fail "munged did not start"
    daemon slurmctld -D -c
    daemon slurmd -D -N localhost
    within 60 node_is_idle || fail "the node did not come up"
}

# submit [OPTION]... JOB [ARGUMENT]...: sets `job`.
submit() {
    job=$("$root/jobs/submit.sh" --parsable "$@")
}

# finishes STATUS: waits for `job`, which must end with that status, in all tasks if it is an array.
finishes() {
    within 300 queue_is_empty || fail "job $job did not finish"
    [[ $(scontrol show job "$job" | grep -o ' ExitCode=[0-9:]*' | sort -u) == " ExitCode=$1:0" ]] || {
        tail -n 20 ./*-"$job"[._]*out >&2
        fail "job $job did not end with status $1"
    }
}

logged() {
    grep -qs -e "$1" ./*-"$job"[._]*out
}

# holds FOLDER EXPRESSION: checks a Python expression of the keys of summary.json.
holds() {
    python3 -c 'import json, sys; sys.exit(not eval(sys.argv[1], json.load(sys.stdin)))' "$2" <"$1/summary.json" ||
        fail "in $1/summary.json, this is false: $2"
}

test_run() {
    local launcher split steady=("$root/configs/example3.toml" --set domain.cells=24)
    "$SHARPSTOKES" run "${steady[@]}" --out alone &>alone.log
    for launcher in srun mpirun; do
        for split in 2x1 1x2; do
            SITE_LAUNCHER=$launcher submit --ntasks="${split%x*}" --cpus-per-task="${split#*x}" \
                "$root/jobs/run.sbatch" "${steady[@]}" --out "$launcher-$split"
            finishes 0
            holds "$launcher-$split" "(ranks, threads) == (${split/x/,})"
            same_fields alone "$launcher-$split"
        done
    done
    submit --nodes=1 --ntasks-per-node=2 "$root/jobs/run.sbatch" "${steady[@]}" --out per-node
    finishes 0
    holds per-node "ranks == 2"
    # Plain sbatch works from the project's root, and a job's status is the solver's.
    job=$(cd "$root" && sbatch --parsable --partition=test --ntasks=2 --output="$work/%x-%j.out" jobs/run.sbatch missing.toml)
    finishes 2
    logged missing.toml || fail "the job did not name the missing case"
    submit --ntasks=2 "$root/jobs/run.sbatch" "${steady[@]}" --no-such-option
    finishes 2
}

# Rank 1 dies before MPI could tell the others.
test_crash() {
    # shellcheck disable=SC2016 # for the ranks to expand
    printf '#!/usr/bin/env bash\n((SLURM_PROCID == 0)) || exit 9\nexec sleep 600\n' >crashing
    chmod +x crashing
    SHARPSTOKES=$work/crashing submit --ntasks=2 "$root/jobs/run.sbatch" case.toml
    within 30 queue_is_empty || fail "job $job outlived its rank"
    logged "task 1: Exited with exit code 9" || fail "job $job ended for another reason"
}

# A command typed into an interactive shell runs alone, though the shell is one task of two.
test_shell() {
    python3 -c 'import pty, sys; pty.spawn(sys.argv[1:])' timeout --foreground 60 srun --partition=test --ntasks=2 --pty \
        bash -c '[[ ! -t 0 ]] || "$@"; exit' shell "$SHARPSTOKES" run "$root/configs/cavity.toml" --out typed </dev/null >typed.log
    holds typed "ranks == 1"
}

test_sweep() {
    local sweep=("$root/jobs/sweep.sbatch" "$root/configs/relaxing_ellipse.toml" sweep parameters.aspect 1.2 3/2)
    submit --array=0-1 --ntasks=1 "${sweep[@]}" -- --set domain.cells=48 --set time.end=0.01
    finishes 0
    holds sweep/parameters.aspect=1.2 'abs(interfaces[0]["deformation"] - 0.2 / 2.2) < 0.002'
    holds sweep/parameters.aspect=3_over_2 'abs(interfaces[0]["deformation"] - 0.5 / 2.5) < 0.002'
    submit --ntasks=1 "${sweep[@]}"
    finishes 2
    logged --array=0-1 || fail "a sweep without --array did not say what to give"
}

# The Python package's array job, whose tasks start their ranks under srun.
test_python() {
    python3 -c 'import sharpstokes as ss
ss.write_sweep_job("cavity", {"domain.cells": [16, 24]}, "from python", ranks=2, sbatch={"partition": "test"})'
    job=$(sbatch --parsable "from python/sweep.sbatch")
    finishes 0
    python3 -c 'import sharpstokes as ss
assert ss.gather("from python")[["cells.0", "ranks"]].values.tolist() == [[16, 2], [24, 2]]'
}

# studied FOLDER ROWS: checks a study's ranks, threads, cores and cells, and that it has its plots.
studied() {
    local plot
    [[ $(tail -n +2 "$1/scaling.csv" | cut -d , -f 2-5 | xargs) == "$2" ]] || fail "$1/scaling.csv lacks the runs $2"
    for plot in speedup efficiency phases; do
        [[ -s $1/$plot.png ]] || fail "$1 lacks $plot.png"
    done
}

test_scaling() {
    submit --ntasks=2 "$root/jobs/strong_scaling.sbatch" --cells 24 --repeat 2
    finishes 0
    studied results/strong-scaling "1,1,1,24x24x24 2,1,2,24x24x24"
    job=$("$root/scripts/scaling.sh" weak --slurm --sbatch=--parsable --cells 24 --ranks 1 --threads 1,2 --repeat 1)
    finishes 0
    studied results/weak-scaling "1,1,1,24x24x24 1,2,2,30x30x30"
}

# interrupted LAUNCHER: the requeueing job must be warned, requeue, and end as the unbroken run does.
interrupted() {
    local out=requeue-$1 ranks
    : >ranks
    SHARPSTOKES=$work/noting-pid SITE_LAUNCHER=$1 submit --ntasks=2 --time=2 --signal=B:USR1@80 \
        "$root/jobs/requeue.sbatch" "${timed[0]}" "$out" "${timed[@]:1}"
    # Slurm's timer is coarse. Pausing the ranks makes the run outlast it on a machine of any speed.
    within 60 has_steps "$out" || fail "job $job took no steps"
    mapfile -t ranks <ranks
    kill -STOP "${ranks[@]}"
    within 90 logged "time limit is near" || fail "job $job was not warned"
    kill -CONT "${ranks[@]}"
    finishes 0
    logged "a signal stopped the run" || fail "the warning did not reach the ranks of job $job"
    [[ $(scontrol show job "$job") == *Restarts=[1-9]* ]] || fail "job $job was not requeued"
    (($(wc -l <unbroken/series.csv) == 602)) || fail "the unbroken run did not take 600 steps"
    same_series unbroken "$out" 1e-7
    same_fields unbroken "$out"
}

# What the manual gives for stopping a plain run with a checkpoint.
test_signal() {
    submit --ntasks=2 "$root/jobs/run.sbatch" "$root/configs/relaxing_ellipse.toml" --out signalled \
        --set domain.cells=48 --set time.step=0.01 --set time.end=1000 --set output.fields=false
    within 60 has_steps signalled || fail "job $job took no steps"
    scancel --signal=USR1 "$job"
    finishes 75
}

test_requeue() {
    # Tilted and sheared, since the angle of a symmetric shape is at the mercy of rounding.
    timed=("$root/configs/relaxing_ellipse.toml" --set domain.cells=48 --set time.step=0.01 --set time.end=6
        --set interface.0.shape.angle=30 --set 'boundary.velocity=["0.1*y", 0]')
    "$SHARPSTOKES" run "${timed[@]}" --threads 1 --out unbroken &>unbroken.log
    printf '#!/usr/bin/env bash\necho $$ >>%q\nexec %q "$@"\n' "$work/ranks" "$SHARPSTOKES" >noting-pid
    chmod +x noting-pid
    interrupted srun
    interrupted mpirun
}

cd "$work"
trap stop_slurm EXIT
start_slurm
for name in run crash shell signal sweep python scaling requeue; do
    "test_$name"
    echo "ok  $name"
done
