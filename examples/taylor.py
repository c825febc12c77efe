"""A drop's steady deformation in shear, beside the first-order law of Taylor (1934)."""

import matplotlib.pyplot as plt

import sharpstokes as ss

values = {"parameters.lambda": [0.2, 1], "parameters.Ca": [0.05, 0.1, 0.15, 0.2, 0.25, 0.3]}
settled = {"time.end": "40*Ca", "output.fields": False}
table = ss.sweep("drop_in_shear_3d", values, out="results/taylor", set=settled)

figure, ax = plt.subplots(figsize=(5, 4), layout="constrained")
for ratio in values["parameters.lambda"]:
    rows = table[table["parameters.lambda"] == ratio]
    (dots,) = ax.plot(rows["parameters.Ca"], rows["interfaces.0.deformation"], "o", label=f"λ = {ratio}")
    slope = (19 * ratio + 16) / (16 * ratio + 16)
    ax.axline((0, 0), slope=slope, color=dots.get_color(), linewidth=1, label=f"Taylor, λ = {ratio}")
ax.set(xlabel="capillary number", ylabel="deformation (L - B)/(L + B)")
ax.legend()
figure.savefig("results/taylor.png", dpi=150)
