"""The pieces of work that the benchmark times. Each returns seconds for one unit of its work."""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np

import anchormix as am
from anchormix._compiling.lanes import splat, total
from anchormix._fitting.em.driver import EXACT, Climb, Problem, climb
from anchormix._fitting.sampling.diagnostics import diagnose
from anchormix._models.model import build_model

PRINTED = am.IndependentNormalGamma(21.7255, 1 / 52**2, 2, am.Gamma(0.2, 0.016))


class Case(NamedTuple):
    y: Any
    labels: Any
    anchors: Any
    mixture: Any


def commit() -> str:
    """Of the code that is being measured, with a plus if the library has changed since."""
    git = ["git", "-C", str(Path(__file__).parent.parent)]
    name = subprocess.check_output([*git, "rev-parse", "--short=7", "HEAD"], text=True).strip()
    return name + "+" * bool(subprocess.check_output([*git, "status", "--porcelain", "anchormix"]))


def timed(work: Callable[[], Any]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


@cache
def galaxies() -> Case:
    y = am.datasets.galaxies().to_numpy()[:, None]
    em = am.anchored_em(y, 6, prior=PRINTED, seed=0)
    return Case(y, em.mixture.responsibilities(y).argmax(axis=1), em.anchors, em.mixture)


@cache
def simulated(n: int, p: int, k: int) -> Case:
    """Equal weights and unit covariances. Means are 3 apart on a line, or scattered with sd 2 in more columns."""
    means: Any = 3.0 * np.arange(k) if p == 1 else np.random.default_rng(0).normal(0, 2, (k, p))
    mixture = am.Mixture(np.ones(k) / k, means, np.tile(np.eye(p), (k, 1, 1)))
    y, labels = mixture.sample(n, seed=1)
    return Case(y, labels, am.oracle_anchors(y, mixture), mixture)


def sweep(case: Case, sweeps: int, chains: int = 1, workers: int = 1, **options: Any) -> float:
    """Through the public `sample`, set-up included and every draw kept."""
    run: dict[str, Any] = {"chains": chains, "workers": workers, "burn": 0, "draws": sweeps, "init": case.mixture}
    return (
        timed(lambda: am.sample(case.y, case.anchors, moves="gibbs", seed=0, progress=False, **run, **options)) / sweeps
    )


def em_iteration(case: Case, iterations: int) -> float:
    """Every pass chooses anchors. Passes spent on rejected SQUAREM steps take time but are not counted."""
    model = build_model(case.y, case.mixture.k, {})
    problem = Problem.of(model.parts, model.data, np.arange(model.k), EXACT, -1.0)
    return timed(lambda: climb(problem, Climb(model.pack("start", case.mixture)), iterations)) / (iterations + 1)


def effective_draw() -> float:
    case, results = galaxies(), []
    run: dict[str, Any] = {"prior": PRINTED, "chains": 1, "draws": 40_000, "thin": 5, "init": case.mixture}
    seconds = timed(lambda: results.append(am.sample(case.y, case.anchors, progress=False, **run)))
    return seconds / results[0].summary()["ess_bulk"].min()


def r_peer(peer: str, y: Any, labels: Any, k: int, units: int) -> float | None:
    """For JAGS the unit is one effective draw of the slowest parameter. None if the peer is absent."""
    if shutil.which("Rscript") is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        data, draws = Path(folder, "data.csv"), Path(folder, "draws.csv")
        np.savetxt(data, np.column_stack([y, labels]), delimiter=",", fmt="%.10g")
        command = ["Rscript", str(Path(__file__).with_name("peers.R")), peer, str(data), str(k), str(units), str(draws)]
        result = subprocess.run(command, capture_output=True, text=True)
        if result.returncode == 3:
            return None
        if result.returncode:
            raise RuntimeError(f"{peer} failed:\n{result.stderr}")
        seconds = float(result.stdout.split()[-1])
        if peer == "jags":
            seconds *= units / diagnose(np.loadtxt(draws, delimiter=",").T[:, None]).ess_bulk.min()
        return seconds


def jags_effective_draw() -> float | None:
    case, labels = galaxies(), np.zeros(82)
    labels[np.ravel(case.anchors.rows)] = np.arange(1, 7)
    return r_peer("jags", case.y, labels, 6, 20_000)


def sklearn_iteration(case: Case, iterations: int) -> float | None:
    """The difference between a long and a short fit, so that its initialisation is not counted."""
    if importlib.util.find_spec("sklearn") is None:
        return None
    from sklearn.mixture import GaussianMixture

    def fit(count: int) -> float:
        start = {"means_init": case.mixture.means, "precisions_init": case.mixture.covariances, "init_params": "random"}
        with warnings.catch_warnings(action="ignore"):
            return timed(lambda: GaussianMixture(case.mixture.k, tol=0, max_iter=count, **start).fit(case.y))

    return (fit(iterations + 1) - fit(1)) / iterations


def protocol() -> float:
    run: dict[str, Any] = {"prior": PRINTED, "chains": 50, "draws": 300, "thin": 100, "seed": 0, "progress": False}
    return timed(lambda: am.fit(galaxies().y, 6, covariance="full", moves="gibbs", **run))


@cache
def _exchangeable() -> am.Posterior:
    run: dict[str, Any] = {"prior": PRINTED, "chains": 50, "draws": 300, "thin": 100, "seed": 0, "progress": False}
    return am.sample(galaxies().y, am.Anchors.none(6), moves="gibbs", **run)


def kl_relabeling() -> float:
    posterior = _exchangeable()
    return timed(lambda: am.relabel(posterior, "kl", progress=False))


def click(case: Case) -> float:
    """The median over anchoring five rows, from the canvas's message to the new paint. A release needs no search."""
    explorer, times = am.explore(case.y, anchors=case.anchors), []
    free = np.setdiff1d(np.arange(len(case.y)), sum(explorer.anchors.rows, ()))
    for row in free[np.argsort(case.y[free, 0])][(np.array([0.03, 0.3, 0.5, 0.7, 0.9]) * len(free)).astype(int)]:
        for kind in "anchor", "release":
            before, started = explorer._controls.canvas.paint, time.perf_counter()
            explorer._controls.canvas._handle_custom_msg({"kind": kind, "row": int(row), "component": 0}, [])
            times.append(time.perf_counter() - started)
            assert explorer._controls.canvas.paint != before
    return float(np.median(times[::2]))


def new_process(code: str, environment: dict[str, str] | None = None) -> float:
    return timed(lambda: subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, env=environment))


@numba.njit(fastmath={"contract"})
def _multiply_add(count: int, factor: float, sums: int) -> float:
    a, b, c, d, e, f = splat(1.0), splat(2.0), splat(3.0), splat(4.0), splat(5.0), splat(6.0)
    if sums == 3:
        for _ in range(count):
            a, b, c = a * factor + factor, b * factor + factor, c * factor + factor
    else:
        for _ in range(count):
            a, b, c = a * factor + factor, b * factor + factor, c * factor + factor
            d, e, f = d * factor + factor, e * factor + factor, f * factor + factor
    return total(a + b + c + d + e + f)


def peak_flops() -> float:
    """Of one core, on independent fused multiply-adds. AVX2's registers hold three sums, and AVX-512 needs six."""
    return max(sums * 16 * 2 * 10**7 / timed(partial(_multiply_add, 10**7, 0.5, sums)) for sums in (3, 6) * 6)
