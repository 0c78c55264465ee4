"""What nearly every notebook would do first, done once in the process from which they are all forked."""

import gc
import importlib
import os

import matplotlib.figure

import anchormix as am

for name in ("anchormix.plots", "hypothesis", "ipytest", "matplotlib.pyplot", "scipy.stats", "sklearn.mixture"):
    importlib.import_module(name)
for y in am.datasets.galaxies(), am.datasets.faithful():
    am.fit(y, 2, seed=0, workers=1, progress=False).summary()
figure = matplotlib.figure.Figure()
figure.text(0, 0, "Loads the fonts.")
figure.draw_without_rendering()

os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"  # None is needed, and loading them takes half a second.
gc.freeze()
gc.set_threshold(200_000, 30, 30)  # Compiling makes millions of objects that stay alive.
