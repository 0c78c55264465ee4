"""Workloads with several rows for each subject, and flexmix beside them."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from workloads import r_peer, timed

import anchormix as am
from anchormix._data.checks import Floats, Integers
from anchormix._fitting.em.driver import EXACT, Climb, Problem, climb
from anchormix._models.model import build_model

LINES = np.array([[0, 0], [1, 0.3], [3, -0.3], [-1, 0.6]])


class Case(NamedTuple):
    y: Floats
    labels: Integers
    options: dict[str, Any]


def simulated(subjects: int, rows: int, random_intercept: bool) -> Case:
    rng = np.random.default_rng(0)
    who, time = np.indices((subjects, rows)).reshape(2, -1)
    labels = rng.integers(len(LINES), size=subjects)[who]
    y = rng.normal(LINES[labels, 0] + LINES[labels, 1] * time + random_intercept * rng.normal(size=subjects)[who])
    effects = {"random_intercept": random_intercept, "random_slopes": False, "covariance": "full"}
    return Case(y, labels, {"family": "regression", "x": time, "subjects": who} | effects)


def em_iteration(case: Case, iterations: int) -> float:
    k = len(LINES)
    model = build_model(case.y, k, case.options)
    start = model.pack("start", am.RegressionMixture(np.full(k, 1 / k), LINES, np.ones(k)))
    problem = Problem.of(model.parts, model.data, np.arange(k), EXACT, -1.0)
    return timed(lambda: climb(problem, Climb(start), iterations)) / (iterations + 1)


def flexmix_iteration(case: Case, iterations: int) -> float | None:
    table = np.column_stack([case.y, case.options["x"], case.options["subjects"]])
    return r_peer("growth", table, case.labels + 1, len(LINES), iterations)


def converged_fit(case: Case) -> float:
    with warnings.catch_warnings(action="error", category=am.AnchormixWarning):
        return timed(lambda: am.fit(case.y, len(LINES), seed=0, progress=False, **case.options).summary())
