"""Convergence and iteration counts with viscosity contrast."""

from .harness import ROOT, Curves, Harness, Row, bundled, plot_convergence, publish


def stored(name: str) -> str:
    return (ROOT / "tests" / "cases" / f"{name}.toml").read_text()


# Each case, with its grids.
CASES = {
    "circle in pure shear": (bundled("inclusion_in_shear"), [64, 128, 256, 512]),
    "sphere in strain": (stored("sphere_in_strain"), [32, 48, 64, 96, 128]),
    "manufactured, 2D": (stored("petal"), [64, 128, 256, 512]),
    "manufactured, 3D": (stored("pebble"), [32, 48, 64, 96, 128]),
}


def inclusions(harness: Harness) -> None:
    rows: list[Row] = []
    panels: dict[str, Curves] = {}
    for name, (case, grids) in CASES.items():
        curves = {}
        for ratio in (1e-3, 0.1, 10, 1e3):
            label = f"{name}, λ = {ratio:g}"
            runs = [harness.run(case, {"parameters.lambda": ratio, "domain.cells": n}).summary for n in grids]
            row: list[object] = [name, f"{ratio:g}"]
            for norm in ("velocity_max", "pressure_l2"):
                errors = [run["errors"][norm] for run in runs]
                row += [
                    f"{errors[grids.index(128)]:.1e}",
                    harness.order(f"{label}, {norm}", grids, errors, 1.8),
                ]
            iterations = [run["iterations"]["interface"] for run in runs]
            rows.append([*row, harness.judge(label, max(iterations) <= 25, ", ".join(map(str, iterations)))])
            curves[f"λ = {ratio:g}"] = (grids, [run["errors"]["velocity_max"] for run in runs])
        panels[name] = curves
    header = [
        "case",
        "λ",
        "velocity_max at 128",
        "order",
        "pressure_l2 at 128",
        "order",
        "iterations by grid",
    ]
    publish("contrast", header, rows)
    plot_convergence("contrast", panels)


def ratios(harness: Harness) -> None:
    sweep = [1e-6, 1e-3, 0.5, 2, 1e3, 1e6]
    rows: list[Row] = []
    for name, (case, grids) in CASES.items():
        row = [f"{name}, {grids[2]} cells"]
        for ratio in sweep:
            run = harness.run(case, {"parameters.lambda": ratio, "domain.cells": grids[2]}).summary
            count, error = run["iterations"]["interface"], run["errors"]["velocity_max"]
            row.append(harness.judge(f"{name}, λ = {ratio:g}", count <= 25, f"{count}; {error:.1e}"))
        rows.append(row)
    publish("ratios", ["case", *(f"λ = {ratio:g}" for ratio in sweep)], rows)
