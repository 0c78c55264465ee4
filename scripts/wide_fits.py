"""Wide and long tables of separate components, with k given; and what is slow around a fit."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import tracemalloc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.mixture import GaussianMixture
from whole_fits import converged_in
from workloads import timed

import anchormix as am

ROOT = Path(__file__).resolve().parent.parent
EARLIER = "6f2ad69"  # Its sweep had no separate part for the weights.


def separated(n: int, p: int, k: int, family: str = "gaussian") -> Any:
    """Each component has its own covariance, and a mean about 10 sds from the others'."""
    rng, labels = np.random.default_rng(0), np.arange(n) % k
    roots = np.eye(p) + rng.normal(size=(k, p, p)) * 0.6 / p**0.5
    noise = np.empty((n, p))
    for j, root in enumerate(roots):
        noise[j::k] = rng.normal(size=noise[j::k].shape) @ root
    return 8 * np.eye(k, p)[labels] + noise / (np.sqrt(rng.chisquare(5, (n, 1)) / 5) if family == "student" else 1)


def ten_starts(y: Any, k: int) -> float:
    return timed(lambda: GaussianMixture(k, n_init=10, random_state=0).fit(y))


def slowest_easy_problem() -> float:
    sys.path.append(str(ROOT / "tests"))
    problem = import_module("test_studies_easy_problems").easy_problem(71)
    return converged_in(problem.y, problem.traits["k"], family=problem.traits["family"], seed=71)


def printing(y: Any, k: int, **options: Any) -> tuple[float, float]:
    """Its time and its peak memory, each over the fit's."""
    fits, peaks = list[am.Fit](), []
    steps = lambda: fits.append(am.fit(y, k, seed=0, progress=False, **options)), lambda: repr(fits[-1])
    seconds = [timed(step) for step in steps]
    for step in steps:  # Again, as tracing slows them.
        tracemalloc.start()
        step()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    return seconds[1] / seconds[0], peaks[1] / peaks[0]


def in_new_process(code: str, **environment: str) -> list[float]:
    """The numbers that it prints."""
    command, variables = [sys.executable, "-c", code], os.environ | environment
    result = subprocess.run(
        command, check=True, capture_output=True, text=True, env=variables, cwd=tempfile.gettempdir()
    )
    return list(map(float, result.stdout.split()))


def first_fits() -> list[float]:
    """With nothing compiled: the galaxies, and then Old Faithful."""
    code = """
import time, anchormix as am
for y, k in (am.datasets.galaxies(), 6), (am.datasets.faithful(), 2):
    started = time.perf_counter()
    am.fit(y, k, seed=1, progress=False)
    print(time.perf_counter() - started)"""
    with tempfile.TemporaryDirectory() as folder:
        return in_new_process(code, NUMBA_CACHE_DIR=folder)


def one_column_sweep(n: int, source: str) -> float:
    """By the library in that folder, the fastest of five runs."""
    code = f"""
import time, numpy as np, anchormix as am
k, sweeps, times = (6, 50_000, []) if {n} < 100 else (5, 200, [])
start = am.Mixture(np.ones(k) / k, 3.0 * np.arange(k), np.ones(k))
y, labels = start.sample({n}, seed=1)
anchors = [[np.argmax(labels == j)] for j in range(k)]
for _ in range(6):
    started = time.perf_counter()
    am.sample(y, anchors, init=start, chains=1, burn=0, draws=sweeps, moves="gibbs", seed=0, progress=False)
    times.append((time.perf_counter() - started) / sweeps)
print(min(times))"""
    return in_new_process(code, PYTHONPATH=source)[0]


@contextmanager
def sweeps_now_and_earlier() -> Iterator[list[partial[float]]]:
    archive = subprocess.check_output(["git", "-C", str(ROOT), "archive", EARLIER, "anchormix"])
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        yield [partial(one_column_sweep, source=source) for source in (str(ROOT), folder)]
