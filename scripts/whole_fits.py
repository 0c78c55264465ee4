"""Whole default calls for the benchmark: anchors, burn-in, sampling until converged, and the summary."""

import gc
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import anchormix as am


class Outcome(NamedTuple):
    seconds: float
    ess: float  # The smallest, in bulk or tail.
    ending: str


def outcome(y: Any, k: int, **options: Any) -> Outcome:
    gc.collect()  # A collection in the midst of a small fit would outlast it.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", am.ConvergenceWarning)
        started = time.perf_counter()
        table = am.fit(y, k, progress=False, **options).summary()
        seconds = time.perf_counter() - started
    said = [str(warning.message) for warning in caught if warning.category is am.ConvergenceWarning]
    ending = "converged" if not said else "modes reported" if "different modes" in said[0] else "gave up"
    return Outcome(seconds, float(table[["ess_bulk", "ess_tail"]].min(axis=None)), ending)


def converged_in(y: Any, k: int, **options: Any) -> float:
    """Seconds, or infinity if it did not converge."""
    found = outcome(y, k, **options)
    return found.seconds if found.ending == "converged" else np.inf


def large_tables() -> dict[str, tuple[Any, Any]]:
    edges = np.linspace(-7, 7, 201)
    bins = am.Intervals(np.r_[-np.inf, edges[1:-1]], np.r_[edges[1:-1], np.inf])
    counts = np.random.default_rng(0).multinomial(10**7, np.exp(overlapping(3).logpdf(bins)))
    return {"intervals": (bins, counts), "middles": ((edges[1:] + edges[:-1]) / 2, counts)}


def shared_table(name: str) -> pd.DataFrame | None:
    """A table that is not shipped. None without ANCHORMIX_DATA."""
    if not (folder := os.environ.get("ANCHORMIX_DATA")):
        print(f"{name} is absent: set ANCHORMIX_DATA to its folder", flush=True)
        return None
    return pd.read_csv(Path(folder, f"{name}.csv"))


def sisfall_subjects() -> tuple[Any, Any] | None:
    """The features and subjects of the trials that are not held out."""
    if (table := shared_table("sisfall_all_features")) is None:
        return None
    columns = ["log_max_smv", "log_min_smv", "log_max_rise"]
    table = table.dropna(subset=columns).query("trial != 2")
    return table[columns], table["subject"]


def overlapping(gap: float) -> am.Mixture:
    return am.Mixture(np.array([0.3, 0.4, 0.3]), np.array([-gap, 0, gap]), np.ones(3))


CORNERS = am.Mixture(
    np.array([0.4, 0.3, 0.2, 0.1]), np.array([[0, 0], [4, 0], [0, 4], [4, 4]]), np.tile([[1, 0.3], [0.3, 1]], (4, 1, 1))
)


def in_new_process(truth: am.Mixture, n: int, k_given: bool = True) -> tuple[float, float]:
    """Seconds and peak gigabytes of a process that simulates the data and fits them. Any warning is an error."""
    code = f"""
import resource, sys, time, anchormix as am
truth = am.Mixture({truth.weights.tolist()}, {truth.means.tolist()}, {truth.covariances.tolist()})
y, started = truth.sample({n}, seed=0)[0], time.perf_counter()
fit = am.fit(y, {truth.k if k_given else None}, seed=0, progress=False)
assert len(fit.summary()) and fit.anchors.k == truth.k
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(time.perf_counter() - started, peak / 1e9)"""
    # A shell in between keeps the child from inheriting this process's peak memory.
    command = ["sh", "-c", '"$0" -W error -c "$1"; exit', sys.executable, code]
    seconds, gigabytes = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()
    return float(seconds), float(gigabytes)


def small_tables() -> Iterator[tuple[str, Any, int, dict[str, Any]]]:
    yield "galaxies", am.datasets.galaxies(), 6, {}
    yield "Old Faithful", am.datasets.faithful(), 2, {}
    yield "penguins", am.datasets.penguins().select_dtypes("float").dropna(), 3, {}
    yield "insect counts", am.datasets.insects()["count"], 2, {"family": "poisson"}
    yield "300 rows, 3 apart", overlapping(3).sample(300, seed=0)[0], 3, {}
    yield "1,000 rows, 2 apart", overlapping(2).sample(1000, seed=0)[0], 3, {}
    wide = np.random.default_rng(0).normal(size=(20, 25)) + np.repeat([[0], [3]], 10, axis=0)
    yield "20 rows, 25 columns", wide, 2, {}


def labelled(name: str) -> tuple[Any, Any] | None:
    """The measurements of a table that is not shipped, and its labels."""
    table = shared_table(name)
    return None if table is None else (table.iloc[:, 1:], table["label"])


def unshipped(name: str) -> tuple[Any, int] | None:
    """The same table, and its number of classes."""
    return (table[0], table[1].nunique()) if (table := labelled(name)) else None
