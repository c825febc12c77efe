"""The three examples of Dong et al., beside the errors that they publish."""

from .harness import Curves, Harness, Row, bundled, plot_convergence, publish

NORMS = ["velocity_l2", "velocity_max", "pressure_l2", "pressure_max", "gradient_l2", "gradient_max"]
GRIDS = {1: [128, 256, 512, 1024, 2048], 2: [128, 256, 512, 1024, 2048], 3: [64, 128, 256, 512]}

# Tables 1 to 6 of arXiv 2302.08033, from 128 cells up. Example 1's gradient_max at 512 is printed
# there as 8.73e-5, which its own order of 2.01 shows to be a slip.
PUBLISHED = {
    1: {
        "velocity_l2": [3.77e-3, 9.57e-4, 2.36e-4, 5.91e-5, 1.48e-5],
        "velocity_max": [1.34e-4, 3.38e-5, 8.50e-6, 2.13e-6, 5.34e-7],
        "pressure_l2": [5.50e-5, 1.39e-5, 3.36e-6, 8.44e-7, 2.11e-7],
        "gradient_l2": [1.43e-4, 3.60e-5, 9.00e-6, 2.25e-6, 5.63e-7],
        "gradient_max": [1.42e-4, 3.51e-5, 8.73e-6, 2.17e-6, 5.44e-7],
    },
    2: {
        "velocity_l2": [3.53e-3, 8.87e-4, 2.20e-4, 5.53e-5, 1.39e-5],
        "velocity_max": [2.44e-4, 6.09e-5, 1.52e-5, 3.81e-6, 9.53e-7],
        "pressure_l2": [2.41e-5, 5.11e-6, 1.08e-6, 1.95e-7, 3.33e-8],
        "gradient_l2": [2.49e-4, 6.14e-5, 1.53e-5, 3.82e-6, 9.55e-7],
        "gradient_max": [5.18e-5, 1.27e-5, 3.17e-6, 7.92e-7, 1.98e-7],
    },
    3: {
        "velocity_l2": [1.79e-4, 4.53e-5, 1.12e-5],
        "velocity_max": [2.55e-4, 6.30e-5, 1.57e-5],
        "pressure_l2": [1.82e-3, 5.32e-4, 1.48e-4],
        "gradient_l2": [1.31e-4, 2.57e-5, 4.97e-6],
        "gradient_max": [1.97e-4, 4.94e-5, 1.24e-5],
    },
}


def cell(example: int, norm: str, cells: int, error: float) -> str:
    published = dict(zip(GRIDS[1], PUBLISHED[example].get(norm, []), strict=False)).get(cells)
    return f"{error:.2e}" + (f" ({published:.2e})" if published else "")


def examples(harness: Harness) -> None:
    linear: list[Row] = []
    for cells, published in zip(GRIDS[1], PUBLISHED[1]["velocity_max"], strict=True):
        result = harness.run(bundled("example1"), {"domain.cells": cells, "solver.wall_closure": "linear"})
        linear.append(harness.compare(f"{cells}²", result.summary["errors"]["velocity_max"], published, 0.01))
    publish("linear", ["grid", "velocity_max", "paper", "difference", "allowed"], linear)

    rows: list[Row] = []
    panels: dict[str, Curves] = {}
    for example, grids in GRIDS.items():
        errors = [
            harness.run(bundled(f"example{example}"), {"domain.cells": n}).summary["errors"] for n in grids
        ]
        for cells, found in zip(grids, errors, strict=True):
            grid = f"{cells}{'³' if example == 3 else '²'}"
            rows.append([example, grid, *(cell(example, norm, cells, found[norm]) for norm in NORMS)])
        curves = {norm: (grids, [found[norm] for found in errors]) for norm in NORMS}
        rows.append([example, "order", *(harness.order(f"{example} {n}", *curves[n], 1.85) for n in NORMS)])
        panels[f"Example {example}"] = curves
    publish("paper", ["example", "grid", *NORMS], rows)
    plot_convergence("paper", panels)
