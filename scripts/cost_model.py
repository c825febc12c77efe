"""Predicts the time of Example 3 on a cluster, from a bench.json and counts of bytes and messages.

    python3 scripts/cost_model.py predict results/bench/bench.json [--write]
    python3 scripts/cost_model.py check target/release/sharpstokes

The counts are those of traffic.py; `check` shows if the solver still sends that.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from traffic import HALO, Run

ROOT = Path(__file__).resolve().parent.parent
PAGE, OPENING, CLOSING = ROOT / "docs/cluster.md", "<!-- cost-model -->", "<!-- /cost-model -->"
SIZES, CORES = (1024, 2048), (256, 1024, 4096)

# What a rank does whatever its thickness, in planes' worth of work: it touches its halo, reads its planes
# again for their running sums, and carries a share of those. This is measured at 512^3 on 32 ranks.
EXTRA_PLANES = HALO + 1

# How far the counts may be from a run's, whose blocks may take fewer iterations than the slowest.
ALLOWED = {"bytes": 0.02, "messages": 0.05}


@dataclass(frozen=True)
class Machine:
    cell_seconds: float
    iterations: int
    latency: float
    node_bandwidth: float
    core_bandwidth: float
    cores_per_node: int

    def seconds(self, n: int, ranks: int, threads: int) -> list[float]:
        """Of the busiest rank: computing, its bytes and its messages. Nothing overlaps."""
        sent = Run(n, ranks, self.iterations).most_sent()
        # The ranks of a node share its network, and one thread of each copies what it sends.
        byte = self.cores_per_node / (threads * self.node_bandwidth) + 1 / self.core_bandwidth
        compute = self.cell_seconds * (math.ceil(n / ranks) + EXTRA_PLANES) * n**2 / threads
        return [compute, sent.bytes * byte, sent.messages * self.latency]


def report(machine: Machine, measured_on: str, threads: list[int]) -> str:
    lines = [
        f"**Predictions, not measurements.** Measured on one core at {measured_on} cells: "
        f"{1e9 * machine.cell_seconds:.0f} ns per cell and {machine.iterations} iterations.",
        f"Assumed: {machine.cores_per_node} cores and {machine.node_bandwidth / 1e9:g} GB/s of network "
        f"for each node, {1e6 * machine.latency:g} µs for each message,",
        f"and {machine.core_bandwidth / 1e9:g} GB/s of memory for each core.",
        "",
        "| Grid | Cores | Ranks × threads | Compute, s | Bytes, s | Messages, s | Total, s | Efficiency |",
        "|---|--:|--:|--:|--:|--:|--:|--:|",
    ]
    for n, cores, t in (
        (n, cores, t) for n in SIZES for cores in CORES for t in threads if t <= cores <= n * t
    ):
        parts = machine.seconds(n, cores // t, t)
        times = " | ".join(f"{seconds:.2f}" for seconds in [*parts, sum(parts)])
        efficiency = machine.cell_seconds * n**3 / (cores * sum(parts))
        lines.append(f"| {n}³ | {cores} | {cores // t} × {t} | {times} | {efficiency:.0%} |")
    return "\n".join(lines)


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
        iterations=run["box_iterations"],
        latency=1e-6 * options.latency,
        node_bandwidth=1e9 * options.bandwidth,
        core_bandwidth=1e9 * options.memory_bandwidth,
        cores_per_node=options.cores_per_node,
    )
    threads = sorted({1, options.threads, options.cores_per_node})
    text = report(machine, " × ".join(map(str, run["cells"])), threads)
    print(text)
    if options.write:
        before, rest = PAGE.read_text().split(OPENING)
        PAGE.write_text(f"{before}{OPENING}\n{text}\n{CLOSING}{rest.split(CLOSING)[1]}")


def measure(options: argparse.Namespace, ranks: int) -> tuple[dict[str, int], int]:
    """What the busiest ranks of a real run sent, and the most iterations of any block."""
    with tempfile.TemporaryDirectory() as out:
        command = ["mpirun", "-n", str(ranks), options.binary, "run", ROOT / "configs/example3.toml"]
        # Without the sphere the slabs are even, as they all but are at the sizes that are predicted.
        settings = [f"domain.cells={options.cells}", "output.fields=false", "interface=[]"]
        command += ["--threads=1", f"--out={out}", *(f"--set={setting}" for setting in settings)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{done.stderr}error: the run on {ranks} ranks failed")
        summary = json.loads(Path(out, "summary.json").read_text())
    return {kind: summary[f"most_{kind}_sent"] for kind in ALLOWED}, summary["iterations"]["box"]


def check(options: argparse.Namespace) -> None:
    print("ranks       bytes     formula  difference    messages     formula  difference")
    is_close = True
    for ranks in options.ranks:
        counted, iterations = measure(options, ranks)
        formula, row = Run(options.cells, ranks, iterations).most_sent()._asdict(), f"{ranks:5}"
        for kind, allowed in ALLOWED.items():
            difference = formula[kind] / counted[kind] - 1
            row += f"{counted[kind]:12}{formula[kind]:12.0f}{difference:12.1%}"
            is_close &= abs(difference) <= allowed
        print(row, flush=True)
    if not is_close:
        sys.exit("error: the formulas no longer give what the solver sends")


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def counts(text: str) -> list[int]:
    return [max(2, int(word)) for word in text.split(",")]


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
    add = commands.add_parser("check", help="compare the counts with those of real runs").add_argument
    add("binary", help="the solver, which mpirun must be able to start on that many ranks")
    add("--cells", type=int, choices=(32, 48, 64, 96, 128, 256), default=128, help="default: 128")
    add("--ranks", type=counts, default="2,3,4,8,16,32,64", help="default: 2,3,4,8,16,32,64")
    options = parser.parse_args()
    try:
        (predict if options.command == "predict" else check)(options)
    except (OSError, KeyError, ValueError) as error:
        sys.exit(f"error: {error!r}" if isinstance(error, KeyError) else f"error: {error}")


if __name__ == "__main__":
    main()
