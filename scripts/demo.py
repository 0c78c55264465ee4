"""Fit the galaxies, print the summary and write the plot."""

import matplotlib

import anchormix as am

matplotlib.use("Agg")
fit = am.fit(am.datasets.galaxies(), k=6, seed=1)
print(f"{fit.anchors}, alpha {fit.identifiability.alpha:.6f}\n")
print(fit.summary().round(3).to_string())
fit.plot().figure.savefig("galaxies.png", dpi=120)
print("\nWrote galaxies.png")
