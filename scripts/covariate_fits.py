"""Workloads with covariates on the weights, and flexmix beside them."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.special import softmax
from workloads import r_peer, timed

import anchormix as am
from anchormix._data.checks import Floats, Integers
from anchormix._fitting.em.driver import EXACT, Climb, Problem, climb
from anchormix._models.model import build_model


class Case(NamedTuple):
    y: Floats
    covariates: Floats
    labels: Integers
    k: int


def simulated(n: int, terms: int, k: int) -> Case:
    """One column, with components 3 sds apart."""
    rng = np.random.default_rng(0)
    covariates = rng.normal(size=(n, terms))
    labels = rng.multinomial(1, softmax(covariates @ rng.normal(0, 0.5, (terms, k)), axis=1)).argmax(axis=1)
    return Case(rng.normal(3 * labels), covariates, labels, k)


def em_iteration(case: Case, iterations: int) -> float:
    model = build_model(case.y, case.k, {"covariates": case.covariates})
    start = am.Mixture(np.full(case.k, 1 / case.k), 3.0 * np.arange(case.k), np.ones(case.k))
    problem = Problem.of(model.parts, model.data, np.arange(case.k), EXACT, -1.0)
    return timed(lambda: climb(problem, Climb(model.pack("start", start)), iterations)) / (iterations + 1)


def flexmix_iteration(case: Case, iterations: int) -> float | None:
    return r_peer("flexmix", np.column_stack([case.y, case.covariates]), case.labels + 1, case.k, iterations)


def converged_fit(case: Case) -> float:
    with warnings.catch_warnings(action="error", category=am.AnchormixWarning):
        return timed(lambda: am.fit(case.y, case.k, covariates=case.covariates, seed=0, progress=False).summary())
