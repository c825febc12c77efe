"""Predicts the time of Example 3 on a cluster, from a bench.json and the message volumes of the code.

    python3 scripts/cost_model.py predict results/bench/bench.json [--write]
    python3 scripts/cost_model.py check target/release/sharpstokes

The box is a cube with moving walls on all faces. Volumes mirror src/grid/field.rs (the layout),
src/transform/transpose.rs, src/grid/halo.rs and src/stokes/wall_force/; `check` shows if they still do.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGE, OPENING, CLOSING = ROOT / "docs/cluster.md", "<!-- cost-model -->", "<!-- /cost-model -->"
SIZES, CORES = (1024, 2048), (128, 256, 512, 1024, 2048, 4096)

VALUE_BYTES = 8
FIELDS = 4
TRANSPOSES = 2 * FIELDS
BATCH_VALUES = 1 << 16
HALO = 2
BLOCKS = 8
MOVING_FACES = 12  # two tangential components on each of six walls


def padded(values: int) -> int:
    return (math.ceil(values / 8) | 1) * 8


@dataclass(frozen=True)
class Solve:
    """One solve on n^3 cells. Its sizes count the values that one rank sends."""

    n: int
    ranks: int
    iterations: float  # the mean over the parity blocks

    @property
    def planes(self) -> int:
        return math.ceil(self.n / self.ranks)

    @property
    def plane(self) -> int:
        return padded(padded(self.n + 1) * max(self.n + 1, self.planes * self.ranks))

    @property
    def transposed(self) -> int:
        share = self.planes * padded(self.n + 1)
        return TRANSPOSES * self.planes * (self.ranks - 1) * share

    @property
    def halos(self) -> int:
        """The ranks at the two ends send half of this."""
        return FIELDS * 2 * HALO * self.plane

    @property
    def sheet(self) -> int:
        return (self.n // 2) ** 2

    def allreduces(self) -> list[tuple[float, int]]:
        """How many there are of each size."""
        k, reduced = self.iterations, max(4, self.n.bit_length() - 3)
        return [
            (MOVING_FACES, self.n**2),
            (BLOCKS, 2 * self.sheet),  # the face preconditioner's set-up
            (BLOCKS * 2 * (k + 1), self.sheet),  # the y wall, in the right-hand side and each iteration
            (BLOCKS * 2 * (k + 1), 4 * reduced * (self.n // 2)),  # the edges along x and z
            (BLOCKS * (k + 1), 6 * reduced**2),  # the vertex
            (BLOCKS * (2 + k * (k + 3) / 2), 1),  # GMRES's inner products
        ]

    def communicated_bytes(self) -> float:
        """As summary.json counts them: over all ranks, and an allreduce as its buffer on each."""
        reduced = sum(count * size for count, size in self.allreduces())
        return VALUE_BYTES * (self.ranks * (self.transposed + reduced) + (self.ranks - 1) * self.halos)


@dataclass(frozen=True)
class Machine:
    cell_seconds: float
    t_seconds: float  # bench's unit T, for one cell
    iterations: int
    latency: float
    node_bandwidth: float
    core_bandwidth: float
    cores_per_node: int

    def seconds(self, n: int, ranks: int, threads: int) -> dict[str, float]:
        """The parts of the slowest rank's time. Nothing overlaps."""
        solve = Solve(n, ranks, self.iterations)
        wire = VALUE_BYTES * self.cores_per_node / (threads * self.node_bandwidth)
        memory = VALUE_BYTES / self.core_bandwidth
        batches = math.ceil(solve.planes / (math.ceil(BATCH_VALUES / solve.plane) * threads))
        # One thread packs and unpacks the messages.
        transposes = TRANSPOSES * batches * (ranks - 1) * self.latency + solve.transposed * (
            wire + 2 * memory
        )
        # An allreduce is a reduce-scatter and an allgather, after a copy and with a sum.
        allreduces = sum(
            count * 2 * (math.log2(ranks) * self.latency + size * (wire + memory))
            for count, size in solve.allreduces()
        )
        # Every rank transforms whole faces, by two of T's six sweeps, and runs GMRES on the whole y wall,
        # where iteration j passes over the vector about 2j + 6 times.
        faces = MOVING_FACES * n**2 * self.t_seconds / 3 / threads
        gmres = BLOCKS * self.iterations * (self.iterations + 7) * 2 * solve.sheet * memory
        return {
            "compute": self.cell_seconds * solve.planes * n**2 / threads,
            "exchange": transposes + solve.halos * (wire + memory),
            "walls": allreduces + faces + gmres,
        }

    def total(self, n: int, cores: int, threads: int) -> float:
        return sum(self.seconds(n, cores // threads, threads).values())

    def efficiency(self, n: int, cores: int, threads: int) -> float:
        return self.cell_seconds * n**3 / (cores * self.total(n, cores, threads))


def limits(machine: Machine, n: int, threads: int) -> str:
    def reach(threads: int) -> str:
        efficient = [
            2**k for k in range(1, 21) if 2**k > threads and machine.efficiency(n, 2**k, threads) >= 0.5
        ]
        return f"up to {max(efficient)} cores" if efficient else "nowhere"

    ranks = min((2**k for k in range(1, 21)), key=lambda ranks: machine.total(n, ranks, 1))
    return (
        f"- At {n}³, efficiency is predicted to stay above 50% {reach(1)} with ranks alone,\n"
        f"  and {reach(threads)} with {threads} threads to a rank. "
        f"Ranks alone stop gaining at {ranks}, with {machine.total(n, ranks, 1):.2f} s."
    )


def report(machine: Machine, measured_on: str, threads: int) -> str:
    lines = [
        f"**Predictions, not measurements.** Measured on one core at {measured_on} cells: "
        f"{1e9 * machine.cell_seconds:.0f} ns per cell and {machine.iterations} iterations.",
        f"Assumed: {machine.cores_per_node} cores and {machine.node_bandwidth / 1e9:g} GB/s of network "
        f"for each node, {1e6 * machine.latency:g} µs for each message,",
        f"and {machine.core_bandwidth / 1e9:g} GB/s of memory for each core.",
        "",
        "| Grid | Cores | Ranks × threads | Compute, s | Exchange, s | Walls, s | "
        "Predicted total, s | Efficiency |",
        "|---|--:|--:|--:|--:|--:|--:|--:|",
    ]
    for n, cores, t in ((n, cores, t) for n in SIZES for cores in CORES for t in (1, threads)):
        parts = list(machine.seconds(n, cores // t, t).values())
        times = " | ".join(f"{seconds:.2f}" for seconds in [*parts, sum(parts)])
        lines.append(
            f"| {n}³ | {cores} | {cores // t} × {t} | {times} | {machine.efficiency(n, cores, t):.0%} |"
        )
    return "\n".join([*lines, "", *(limits(machine, n, threads) for n in SIZES)])


def predict(options: argparse.Namespace) -> None:
    runs = json.loads(options.bench.read_text())["runs"]
    runs = [
        run
        for run in runs
        if (run["ranks"], run["threads"], len(run["cells"]), run["box_solves"]) == (1, 1, 3, 1)
    ]
    if not runs:
        sys.exit(f"error: {options.bench} has no 3D run of one box solve on one rank and one thread")
    run = max(runs, key=lambda run: math.prod(run["cells"]))
    per_cell = {timing["name"]: 1e-9 * timing["ns_per_cell"] for timing in run["timings"]}
    machine = Machine(
        cell_seconds=sum(per_cell[phase] for phase in ("setup", "assemble", "solve", "measure")),
        t_seconds=per_cell["T"],
        iterations=run["box_iterations"],
        latency=1e-6 * options.latency,
        node_bandwidth=1e9 * options.bandwidth,
        core_bandwidth=1e9 * options.memory_bandwidth,
        cores_per_node=options.cores_per_node,
    )
    text = report(machine, " × ".join(map(str, run["cells"])), options.threads)
    print(text)
    if options.write:
        before, rest = PAGE.read_text().split(OPENING)
        PAGE.write_text(f"{before}{OPENING}\n{text}\n{CLOSING}{rest.split(CLOSING)[1]}")


def measure(options: argparse.Namespace, ranks: int) -> tuple[int, int]:
    """The bytes communicated in a real run, and the most iterations of any block."""
    with tempfile.TemporaryDirectory() as out:
        command = ["mpirun", "-n", str(ranks), options.binary, "run", ROOT / "configs/example3.toml"]
        command += [
            "--threads=1",
            f"--out={out}",
            f"--set=domain.cells={options.cells}",
            "--set=output.fields=false",
        ]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{done.stderr}error: the run on {ranks} ranks failed")
        summary = json.loads(Path(out, "summary.json").read_text())
    return summary["communicated_bytes"], summary["iterations"]["box"]


def check(options: argparse.Namespace) -> None:
    """A run reports only its slowest block's iterations, so 2 ranks fix the mean and the others test."""
    n, (sent, most) = options.cells, measure(options, 2)
    means = (step / BLOCKS for step in range(most, BLOCKS * most + 1))
    mean = min(means, key=lambda mean: abs(Solve(n, 2, mean).communicated_bytes() - sent))
    print(f"A block takes at most {most} iterations, and {mean} on average by the bytes on 2 ranks.")
    print("ranks    measured     formula  difference")
    worst = 0.0
    for ranks in 2, 4, 8:
        measured = sent if ranks == 2 else measure(options, ranks)[0]
        formula = Solve(n, ranks, mean).communicated_bytes()
        worst = max(worst, abs(formula / measured - 1))
        print(f"{ranks:5}  {measured:10}  {formula:10.0f}  {formula / measured - 1:10.2%}")
    if worst > 0.005:
        sys.exit("error: the formula is more than 0.5% from what the solver sends")


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    add = commands.add_parser("predict", help="print the predictions as Markdown").add_argument
    add("bench", type=Path, help="from `sharpstokes bench` on one core")
    add("--latency", type=positive, default=2, help="µs for each message (default: 2)")
    add("--bandwidth", type=positive, default=25, help="GB/s of network for each node (default: 25)")
    add("--memory-bandwidth", type=positive, default=5, help="GB/s that one core copies (default: 5)")
    add("--cores-per-node", type=lambda text: math.ceil(positive(text)), default=64, help="default: 64")
    add("--threads", type=int, choices=(2, 4, 8, 16, 32, 64), default=16, help="in a rank (default: 16)")
    add("--write", action="store_true", help="refresh the table in docs/cluster.md")
    add = commands.add_parser("check", help="compare the volumes with runs on 2, 4 and 8 ranks").add_argument
    add("binary", help="the solver, which mpirun must be able to start on 8 ranks")
    add("--cells", type=int, choices=(32, 48, 64, 96, 128, 256), default=64, help="default: 64")
    options = parser.parse_args()
    try:
        (predict if options.command == "predict" else check)(options)
    except (OSError, KeyError, ValueError) as error:
        sys.exit(f"error: {error!r}" if isinstance(error, KeyError) else f"error: {error}")


if __name__ == "__main__":
    main()
