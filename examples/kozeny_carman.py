"""The permeability of a cubic array of spheres, apart or overlapping, beside Kozeny and Carman."""

import matplotlib.pyplot as plt

import sharpstokes as ss

case = {
    "domain": {"lower": [0, 0, 0], "upper": [1, 1, 1], "cells": 64},
    "boundary": {"x": "periodic", "y": "periodic", "z": "periodic"},
    "fluid": {"body_force": [1, 0, 0]},
    "solid": [{"shape": {"kind": "sphere", "center": [0.5, 0.5, 0.5], "radius": 0.5}}],
    "output": {"fields": False},
}
radii = [0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6]
table = ss.sweep(case, {"solid.0.shape.radius": radii}, out="results/kozeny_carman")

# With unit viscosity and force, the mean velocity is the permeability. The box has unit volume.
porosity, area = table["porosity"], table["solids.0.area"]
figure, ax = plt.subplots(figsize=(5, 4), layout="constrained")
ax.semilogy(porosity, table["mean_velocity.0"], "o", label="sharpstokes")
ax.semilogy(porosity, porosity**3 / (5 * area**2), label="Kozeny-Carman, ε³/(5 S²)")
ax.set(xlabel="porosity ε", ylabel="permeability / spacing²")
ax.legend()
figure.savefig("results/kozeny_carman.png", dpi=150)
