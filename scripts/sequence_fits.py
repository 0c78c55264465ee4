"""Hidden Markov models, and hmmlearn beside them."""

import logging
from typing import Any

import numpy as np
from workloads import timed

from anchormix._fitting.em.driver import FIXED, Climb, Problem, climb
from anchormix._models.model import build_model

START = {"weights": np.full(3, 1 / 3), "means": np.array([[-0.5], [2], [5.5]]), "covariances": np.ones((3, 1, 1))}
ITERATIONS = 6


def spells(subjects: int, steps: int) -> dict[str, Any]:
    """Three Gaussian states, 2.5 sds apart, each kept with a probability of 0.9."""
    rng, shape = np.random.default_rng(0), (subjects, steps)
    states = rng.integers(3, size=(subjects, 1)) + (rng.choice(3, shape, p=[0.9, 0.05, 0.05])).cumsum(axis=1)
    owners = np.arange(subjects).repeat(steps) if subjects > 1 else None
    return {"y": rng.normal(2.5 * (states.ravel() % 3)), "subjects": owners, "markov": True}


def em_iteration(call: dict[str, Any]) -> float:
    model = build_model(call["y"], 3, {name: value for name, value in call.items() if name != "y"}, quiet=True)
    problem, start = Problem.of(model.parts, model.data, np.arange(0), FIXED, 0), Climb(model.parts.pack(START))
    return timed(lambda: climb(problem, start, ITERATIONS)) / ITERATIONS


def hmmlearn_iteration(call: dict[str, Any], implementation: str) -> float:
    from hmmlearn.hmm import GaussianHMM

    logging.getLogger("hmmlearn").setLevel(logging.ERROR)
    model = GaussianHMM(3, n_iter=ITERATIONS, tol=-np.inf, init_params="", implementation=implementation)
    model.startprob_, model.transmat_ = START["weights"], 0.6 * np.eye(3) + 0.4 / 3
    model.means_, model.covars_ = START["means"], np.ones((3, 1))
    lengths = None if call["subjects"] is None else np.bincount(call["subjects"])
    return timed(lambda: model.fit(call["y"][:, None], lengths)) / ITERATIONS
