"""How well the classes of eleven labelled tables are recovered, beside mclust and scikit-learn."""

import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import whole_fits as fits
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture

import anchormix as am

TABLES = ["coffee", "ecoli", "flea", "iris", "olive3", "olive9", "penguins", "seeds", "wholesale", "wine", "wine27"]


def ours(y: Any, k: int | None, seed: int, family: str) -> tuple[Any, int]:
    with warnings.catch_warnings(action="ignore", category=am.AnchormixWarning):
        fit = am.fit(y, k, family=family, draws=1000, seed=seed, workers=1, progress=False)
    return fit.posterior.allocation_probabilities.argmax(axis=1), fit.anchors.k


def scikit_learn(y: Any, k: int | None, seed: int) -> tuple[Any, int]:
    y = ((y - y.mean()) / y.std()).to_numpy()
    models = [GaussianMixture(count, n_init=10, random_state=seed).fit(y) for count in ([k] if k else range(1, 10))]
    best = min(models, key=lambda model: model.bic(y))
    return best.predict(y), best.n_components


def mclust(y: Any, k: int | None) -> tuple[Any, int] | None:
    """None if it is absent."""
    if shutil.which("Rscript") is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data.csv")
        classes = Path(folder, "classes.csv")
        np.savetxt(data, np.column_stack([y, np.zeros(len(y))]), delimiter=",")
        script = Path(__file__).with_name("peers.R")
        result = subprocess.run(["Rscript", script, "Mclust", data, str(k or 0), "1", classes], capture_output=True)
        if result.returncode == 3:
            return None
        result.check_returncode()
        found = np.loadtxt(classes)
    return found[1:], int(found[0])


def scores(name: str) -> list[dict[str, Any]]:
    if (table := fits.labelled(f"labelled/{name}")) is None:
        return []
    y, labels = table
    rows = []
    for k in labels.nunique(), None:
        found = [("mclust", mclust(y, k))]
        for seed in range(3):
            found += [("default", ours(y, k, seed, "gaussian")), ('family="auto"', ours(y, k, seed, "auto"))]
            found += [("scikit-learn", scikit_learn(y, k, seed))]
        for method, result in found:
            if result:
                score = {"rand": round(adjusted_rand_score(labels, result[0]), 4), "found": result[1]}
                rows.append({"table": name, "k": "given" if k else "chosen", "method": method} | score)
    return rows
