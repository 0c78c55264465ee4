"""Count and growth mixtures, and flexmix beside them."""

import os
import tracemalloc
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from workloads import r_peer, timed

import anchormix as am
from anchormix._data.checks import Floats, Integers
from anchormix._fitting.em.driver import CONVERGED, FIXED, Climb, Problem, climb
from anchormix._models.families.linear import guessed_lines
from anchormix._models.model import build_model

LINES = np.array([[-1, 0.5, 0.3], [0.5, -0.5, 0], [1.5, 0.3, -0.4]])
TRIALS = 20
TOLERANCE = 1e-8  # On the relative change in the log likelihood, for both.


def counts(family: str, n: int = 100_000) -> tuple[Floats, Integers]:
    """Rows of y and two predictors, and a start in which a third of the labels are drawn at random."""
    rng = np.random.default_rng(0)
    x, labels = rng.normal(size=(n, 2)), rng.integers(3, size=n)
    rates = np.exp(LINES[labels, 0] + (LINES[labels, 1:] * x).sum(axis=1))
    y = rng.poisson(3 * rates) if family == "poisson" else rng.binomial(TRIALS, rates / (1 + rates))
    return np.column_stack([y, x]), np.where(rng.random(n) < 1 / 3, rng.integers(3, size=n), labels)


def em_to_convergence(family: str, rows: Floats, labels: Integers) -> float:
    """From reading the rows to the mode."""

    def work() -> None:
        options = {"family": family, "x": rows[:, 1:], "trials": TRIALS if family == "binomial" else None}
        model = build_model(rows[:, 0], 3, options, quiet=True)
        linked = model.family.standardise(model.family.working(model.data).values)
        lines = guessed_lines(
            [linked[labels == j] for j in range(3)], np.zeros(3, bool), 0.5, np.random.default_rng(0)
        )[0]
        start = model.parts.joined(np.pad(lines, [(0, 0), (0, 9)]), {"weights": np.full(3, 1 / 3)})
        problem = Problem.of(model.parts, model.data, np.arange(0), FIXED, TOLERANCE)
        if climb(problem, Climb(start), 1000).status != CONVERGED:
            raise RuntimeError("EM did not converge.")

    return timed(work)


def flexmix_to_convergence(family: str, rows: Floats, labels: Integers) -> float | None:
    return r_peer(family, rows, labels + 1, 3, 1)


def growth(subjects: int) -> dict[str, Any]:
    """Three classes with random intercepts and slopes, at six visits of their own."""
    rng = np.random.default_rng(0)
    who, visit = np.indices((subjects, 6)).reshape(2, -1)
    time, labels = visit + rng.random(len(visit)), rng.integers(3, size=subjects)
    y = rng.normal(rng.normal(4 * labels)[who] + rng.normal(1.5 * (labels % 2), 0.3)[who] * time)
    return {"y": y, "x": time, "subjects": who}


def paquid() -> dict[str, Any] | None:
    if not (path := Path(os.environ.get("ANCHORMIX_DATA", ""), "regression", "paquid.csv")).exists():
        return None
    table = pd.read_csv(path).dropna(subset="normMMSE")
    return {"y": "normMMSE ~ age65 + I(age65 ** 2) + CEP", "data": table, "subjects": "ID", "common": ["CEP"]}


def converged_fit(**call: Any) -> float:
    with warnings.catch_warnings(action="error", category=am.ConvergenceWarning):
        return timed(lambda: am.fit(seed=0, progress=False, **call).summary())


def megabytes(**call: Any) -> float:
    """The most that a fit holds at once."""
    tracemalloc.start()
    converged_fit(**call)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
