"""Plain cases that a default fit must get right, each with its time and what came of it."""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from sklearn.datasets import load_wine
from sklearn.metrics import adjusted_rand_score

import anchormix as am

Fitter = Callable[..., am.Fit]


def separated(n: int, p: int, k: int, fit: Fitter) -> str:
    labels = np.arange(n) % k
    result = fit(6 * np.eye(p)[labels] + np.random.default_rng(0).normal(size=(n, p)), k, seed=1)
    return f"adjusted Rand {adjusted_rand_score(labels, result.classify()['component']):.3f}"


def wine(fit: Fitter) -> str:
    y = load_wine(as_frame=True).data
    summaries = [fit(y, anchors=[[121], [158], [18]], seed=seed).summary() for seed in range(8)]
    sds = [summary.loc[("2", "sd[malic_acid]"), "mean"] for summary in summaries]
    return f"the sd of malic acid in '2' is {min(sds):.3f} to {max(sds):.3f}"


def peaks(centres: Any, sds: Any, weights: Any, fit: Fitter, seed: int) -> am.Posterior:
    rng = np.random.default_rng(seed)
    labels = rng.choice(len(centres), 300, p=weights)
    true = rng.normal(np.take(centres, labels), np.take(sds, labels))
    return fit(rng.normal(true, 0.012 * true), len(centres), errors=0.012 * true, seed=1).posterior


def six_peaks(fit: Fitter) -> str:
    centres, weights = [95, 105, 420, 1050, 1700, 2700], [0.2, 0.2, 0.15, 0.2, 0.15, 0.1]
    found = [peaks(centres, [1, 1, 8, 40, 30, 25], weights, fit, seed).means.mean((0, 1, 3)) for seed in range(9)]
    return f"all six found in {sum(np.allclose(means, centres, rtol=0.03) for means in found)}"


def widest_peak(fit: Fitter) -> str:
    variances = (peaks([100, 420, 2700], [1, 8, 25], None, fit, seed).covariances[:, :, 2] for seed in range(100))
    lower, upper = np.sqrt([np.quantile(draws, [0.025, 0.975]) for draws in variances]).T
    return f"the widest one's 95% interval misses in {np.sum((lower > 25) | (upper < 25))}"


CASES: dict[str, Callable[[Fitter], str]] = {
    "12 components, 20,000 × 15": partial(separated, 20_000, 15, 12),
    "12 components, 100,000 × 15": partial(separated, 100_000, 15, 12),
    "3 components, 1,000 × 50": partial(separated, 1000, 50, 3),
    "3 components, 2,000 × 100": partial(separated, 2000, 100, 3),
    "Wine, the same anchors": wine,
    "Six peaks with sds from 1 to 40": six_peaks,
    "Peaks with sds of 1, 8 and 25": widest_peak,
}


def measured(case: Callable[[Fitter], str]) -> dict[str, Any]:
    seconds, warned = [], []

    def fit(*arguments: Any, **options: Any) -> am.Fit:
        with warnings.catch_warnings(record=True, action="always") as caught:
            started = time.perf_counter()
            result = am.fit(*arguments, progress=False, **options)
        seconds.append(time.perf_counter() - started)
        warned.append(bool(caught))
        return result

    found = case(fit)
    return {"fits": len(seconds), "median seconds": float(np.median(seconds)), "warned": sum(warned), "result": found}


def rows() -> Iterator[dict[str, Any]]:
    measured(partial(separated, 300, 4, 2))  # Compiles.
    return ({"case": name} | measured(case) for name, case in CASES.items())
