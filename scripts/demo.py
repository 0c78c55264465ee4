"""Fit the galaxies, print the summary and write the plot."""

import matplotlib.pyplot as plt

import anchormix as am

plt.switch_backend("Agg")
fit = am.fit(am.datasets.galaxies(), k=6, seed=1)
print(f"{fit.anchors}, alpha {fit.identifiability.alpha:.6f}\n")
print(fit.summary().round(3).to_string())
fit.plot()
plt.savefig("galaxies.png", dpi=120)
print("\nWrote galaxies.png")
