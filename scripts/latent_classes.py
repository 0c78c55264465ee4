"""Workloads on categorical items, and StepMix beside them."""

import contextlib
import importlib.util
import io
import warnings
from typing import Any

import numpy as np
import pandas as pd
from whole_fits import shared_table
from workloads import timed

import anchormix as am
from anchormix._fitting.em.driver import EXACT, Climb, Problem, climb
from anchormix._models.model import build_model


def election() -> pd.DataFrame | None:
    table = shared_table("latent_class/election")
    return None if table is None else table.iloc[:, :12].dropna()


def simulated(n: int, items: int, levels: int, k: int) -> pd.DataFrame:
    """Text answers, from classes of equal weight whose probabilities are uniform on the simplex."""
    probabilities = np.random.default_rng(0).dirichlet([1] * levels, (k, items)).reshape(k, -1)
    truth = am.CategoricalMixture(np.full(k, 1 / k), probabilities, levels=[list("abcde"[:levels])] * items)
    return pd.DataFrame(truth.sample(n, seed=0)[0]).add_prefix("q")


def em_iteration(y: pd.DataFrame, k: int, iterations: int) -> float:
    """On every row, repeated or not, with anchors chosen in each pass."""
    model = build_model(y, k, {"family": "categorical"})
    start = am.map_estimate(y[:500], k, family="categorical", starts=1, tol=1e-2, seed=0, progress=False).mixture
    problem = Problem.of(model.parts, model.data, np.arange(k), EXACT, -1.0)
    return timed(lambda: climb(problem, Climb(model.pack("start", start)), iterations)) / (iterations + 1)


def stepmix_iteration(y: pd.DataFrame, k: int, iterations: int) -> float | None:
    """The difference between a long and a short fit, in the faster of its two encodings."""
    if importlib.util.find_spec("stepmix") is None:
        return None
    from stepmix import StepMix

    codes = np.column_stack([pd.factorize(y[name])[0] for name in y])
    levels = codes.max() + 1
    encodings: list[tuple[Any, dict[str, Any]]] = [(codes, {"measurement": "binary" if levels == 2 else "categorical"})]
    if levels > 2:
        one_hot = {"integer_codes": False, "max_n_outcomes": levels, "total_outcomes": levels * codes.shape[1]}
        table = np.eye(levels)[codes].reshape(len(y), -1)
        encodings.append((table, {"measurement": "categorical", "measurement_params": one_hot}))

    def fit(table: Any, options: dict[str, Any], count: int) -> float:
        model = StepMix(k, max_iter=count, abs_tol=0, rel_tol=0, random_state=0, verbose=0, progress_bar=0, **options)
        with warnings.catch_warnings(action="ignore"):
            seconds = timed(lambda: model.fit(table))
        assert model.n_iter_ == count
        return seconds

    return min((fit(*one, iterations + 1) - fit(*one, 1)) / iterations for one in encodings)


def bootstrap_test(y: pd.DataFrame) -> float:
    options: dict[str, Any] = {"family": "categorical", "missing": "model", "workers": 1, "progress": False}
    return timed(lambda: am.select_k(y, range(1, 5), bootstrap=99, seed=0, **options))


def stepmix_test(y: pd.DataFrame) -> float | None:
    if importlib.util.find_spec("stepmix") is None:
        return None
    from stepmix import StepMix
    from stepmix.bootstrap import blrt_sweep

    codes = np.column_stack([pd.factorize(y[name])[0] for name in y])
    model = StepMix(measurement="binary_nan", random_state=0, verbose=0, progress_bar=0)
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(io.StringIO()):
        table = np.where(codes < 0, np.nan, codes)
        return timed(lambda: blrt_sweep(model, table, low=1, high=4, n_repetitions=99, verbose=False))


def converged_fit(y: pd.DataFrame, k: int, family: str = "categorical") -> float:
    """From the table of text to a summary. Any warning is an error."""
    with warnings.catch_warnings(action="error", category=am.AnchormixWarning):
        return timed(lambda: am.fit(y, k, family=family, seed=0, progress=False).summary())
