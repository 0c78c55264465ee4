"""Whole fits of skewed, overdispersed and truncated components, and what trying the skew families costs."""

import warnings
from typing import Any

import numpy as np
from workloads import timed

import anchormix as am
from anchormix._data.checks import Floats

ROWS = 10_000
FAMILIES = "skew-normal", "skew-student", "lognormal", "gamma", "negative-binomial"


def simulated(family: str, p: int, n: int = ROWS) -> Floats:
    """Two components that are clear, but touch."""
    weights, steps = np.array([0.6, 0.4]), np.outer([0, 1], np.ones(p)) / p**0.5
    scales, ones = np.tile(0.7 * np.eye(p) + 0.3, (2, 1, 1)), np.ones((2, p))
    mixtures = {
        "gaussian": am.Mixture(weights, 6 * steps, scales),
        "skew-normal": am.SkewNormalMixture(weights, 5 * steps, scales, 4 * ones / p**0.5),
        "skew-student": am.SkewStudentMixture(weights, 7 * steps, scales, 4 * ones / p**0.5, np.full(2, 5.0)),
        "lognormal": am.LognormalMixture(weights, 3 * steps, scales / 4),
        "gamma": am.GammaMixture(weights, np.exp(2.5 * steps), 4 * ones),
        "negative-binomial": am.NegativeBinomialMixture(weights, 4 * np.exp(2.5 * steps), ones / 5),
    }
    return mixtures[family].sample(n, seed=0)[0]


def converged_fit(y: Floats, k: int | None, **options: Any) -> float:
    with warnings.catch_warnings(action="ignore"):
        warnings.simplefilter("error", am.ConvergenceWarning)
        return timed(lambda: am.fit(y, k, seed=0, progress=False, **options).summary())


def choice(y: Floats, family: Any) -> float:
    with warnings.catch_warnings(action="ignore"):
        return timed(lambda: am.select_k(y, family=family, seed=0, progress=False))
