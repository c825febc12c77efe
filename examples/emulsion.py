"""The viscosity of an emulsion in shear, with an animation."""

import matplotlib.pyplot as plt
import numpy as np

import sharpstokes as ss

result = ss.run("emulsion", out="results/emulsion", ranks=2, set={"output.every": 0.2}, overwrite=True)
result.animate("results/emulsion.gif", "p", streamlines=False)

# Steps differ in length, so the mean is an integral. It leaves out the start.
time, viscosity = result.history["time"], 1 + result.history["particle_stress_xy"]
later = np.linspace(5, time.max(), 1000)
mean = np.interp(later, time, viscosity).mean()

figure, ax = plt.subplots(figsize=(5, 4), layout="constrained")
ax.plot(time, viscosity, label="20 drops, 30% by area")
ax.plot(later[[0, -1]], [mean, mean], "--", label=f"mean, {mean:.3f}")
ax.set(xlabel="strain", ylabel="relative viscosity")
ax.legend()
figure.savefig("results/emulsion.png", dpi=150)
