"""What the notebooks in this folder share: sizes, the printed numbers, and the paper's style of table and figure."""

import contextlib
import logging
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import optimize, stats

import anchormix as am
from anchormix._data.inputs import as_data
from anchormix._pictures.drawing import anchor_marks, colour
from anchormix._pictures.planes import Plane

FULL = bool(os.environ.get("ANCHORMIX_FULL"))
PROTOCOL = {"chains": 50, "draws": 300, "thin": 100} if FULL else {"chains": 4, "draws": 100, "thin": 5}
PRINTED = pd.read_csv(Path(__file__).with_name("printed.csv"))
PRINTED_TOTALS = pd.read_csv(Path(__file__).with_name("printed_totals.csv"), index_col=["example", "method"])
LABELS = {"mean": "mean[y]", "sd": "sd[y]", "weight": "weight"}
MODELS = {
    "Model 1": (am.Mixture([0.35, 0.65], [0, 0], [1.5**2, 0.5**2]), 200),
    "Model 2": (am.Mixture([0.25] * 4, [-3, -1, 1, 3], [1] * 4), 200),
    "Model 3": (am.Mixture([0.2, 0.2, 0.25, 0.2, 0.15], [19, 19, 23, 29, 33], [5, 1, 1, 0.5, 2]), 600),
}
plt.rcParams.update({"figure.dpi": 72, "axes.spines.top": False, "axes.spines.right": False})
pd.set_option("display.max_rows", 100, "display.max_columns", 20, "display.width", 200)


def table_prior(y: Any, anchors_each: int) -> am.IndependentNormalGamma:
    """The settings that reproduce the tables for Models 1 to 3: h0 = 10, and anchors counted in the weights."""
    return am.IndependentNormalGamma(np.mean(y), np.ptp(y) ** -2, 2, am.Gamma(0.2, 10), 1 + anchors_each)


def matched(posterior: am.Posterior, truth: am.Mixture | None) -> Any:
    """The order of components that best agrees with the truth in mean and sd."""
    if truth is None:
        return np.arange(posterior.anchors.k)
    ours = posterior.means.mean(axis=(0, 1)), np.sqrt(posterior.covariances[..., 0]).mean(axis=(0, 1))
    cost = np.abs(truth.means - ours[0].T) + np.abs(np.sqrt(truth.covariances[..., 0]) - ours[1].T)
    return optimize.linear_sum_assignment(cost + 0.1 * (truth.means - ours[0].T) ** 2)[1]


def comparison(example: str, posteriors: dict[str, am.Posterior], truth: am.Mixture | None = None) -> pd.DataFrame:
    """Our estimates beside the printed ones, with the largest gap in standard errors of the difference."""
    rows = {}
    for method, posterior in posteriors.items():
        summary, order = posterior.summary(mcse="obm"), matched(posterior, truth)
        for parameter, label in LABELS.items():
            ours = summary.xs(label, level="parameter").iloc[order]
            printed = PRINTED[(PRINTED[["example", "method", "parameter"]] == [example, method, parameter]).all(axis=1)]
            values, errors = printed["value"].to_numpy(), printed["error"].fillna(0).to_numpy()
            gaps = np.abs(ours["mean"] - values) / np.sqrt(ours["mcse"] ** 2 + errors**2 + 0.001**2 / 12)
            cells = {j + 1: f"{mine:.3f} | {theirs:.3f}" for j, (mine, theirs) in enumerate(zip(ours["mean"], values))}
            rows[parameter, method] = cells | {"largest gap (s.e.)": f"{gaps.max():.1f}"}
    return pd.DataFrame(rows).T.loc[list(LABELS)].rename_axis(columns="ours | printed")


def largest_gaps(table: pd.DataFrame) -> pd.Series:
    """Each method's largest gap in a `comparison`. Below 4 it counts as Monte Carlo error."""
    return table["largest gap (s.e.)"].astype(float).groupby(level=1).max()


def timed(steps: dict[str, Callable[[], Any]]) -> tuple[dict[str, Any], dict[str, float]]:
    """Each step's result and its CPU seconds. At full size an untimed run first loads the compiled code."""
    results, seconds = {}, {}
    for name, step in steps.items():
        for _ in range(1 + FULL):
            started = time.process_time()
            results[name], seconds[name] = step(), time.process_time() - started
    return results, seconds


def estimates(posterior: am.Posterior, truth: am.Mixture | None = None) -> pd.DataFrame:
    """The posterior means, one row for each component, in the order of the true ones."""
    values = posterior.means[..., 0], np.sqrt(posterior.covariances[..., 0, 0]), posterior.weights
    return pd.DataFrame(
        {name: draws.mean(axis=(0, 1))[matched(posterior, truth)] for name, draws in zip(LABELS, values)}
    )


def total_errors(posteriors: dict[str, am.Posterior], truth: am.Mixture) -> pd.DataFrame:
    """For each method and kind of parameter, the absolute errors of the posterior means, summed over components."""
    true = np.column_stack([truth.means, np.sqrt(truth.covariances[:, 0]), truth.weights])
    return pd.DataFrame({name: abs(estimates(draws, truth) - true).sum() for name, draws in posteriors.items()}).T


def beside_printed_totals(example: str, ours: pd.DataFrame) -> pd.DataFrame:
    printed = PRINTED_TOTALS.loc[example].reindex_like(ours)
    cells = ours.map("{:.3f}".format) + " | " + printed.map("{:g}".format)
    return cells.where(printed.notna(), "").rename_axis(columns="ours | printed")


def draw_components(ax: Any, grid: Any, weights: Any, means: Any, variances: Any, **style: Any) -> None:
    """Scaled component densities, averaged over the first axis of (draws, k) arrays."""
    heights = weights[..., None] * stats.norm.pdf(grid, means[..., None], np.sqrt(variances)[..., None])
    for j, curve in enumerate(heights.mean(axis=0)):
        ax.plot(grid, curve, color=colour(j), linewidth=1.3, **style)


def three_panels(y: Any, anchored: dict[str, Any], relabeled: dict[str, Any], truth: am.Mixture | None = None) -> None:
    """The paper's figure: density and anchors, then the anchor models' components, then the relabeled ones."""
    _, (left, *others) = plt.subplots(1, 3, figsize=(13, 3.2), sharex=True, layout="constrained")
    grid = np.linspace(y.min() - 0.1 * np.ptp(y), y.max() + 0.1 * np.ptp(y), 250)
    density = stats.gaussian_kde(y, 0.15)(grid) if truth is None else np.exp(truth.logpdf(grid))
    left.plot(grid, density, color="0.3")
    left.set(
        title="Density and anchors", ylabel="density", yticks=[t for t in left.get_yticks() if 0 <= t < density.max()]
    )
    if truth is not None:
        draw_components(left, grid, truth.weights[None], truth.means.T, truth.covariances[:, 0].T)
    for level, (method, posterior) in enumerate(anchored.items(), start=1):
        height = -0.12 * level * density.max()
        rows = am.Anchors([posterior.anchors.rows[j] for j in matched(posterior, truth)])
        anchor_marks(left, Plane.of_columns(as_data(np.column_stack([y, np.full(len(y), height)])), [0, 1]), rows)
        left.text(0, height, method, transform=left.get_yaxis_transform(), ha="right", va="center", fontsize="small")
    for ax, title, posteriors in zip(others, ["Anchor models", "Relabeling"], [anchored, relabeled]):
        for (method, posterior), line in zip(posteriors.items(), ["-", "--", ":"]):
            step, order = max(1, posterior.weights.shape[1] // 60), matched(posterior, truth)
            draws = posterior.weights, posterior.means[..., 0], posterior.covariances[..., 0, 0]
            draw_components(ax, grid, *(np.concatenate(d[:, ::step, order]) for d in draws), linestyle=line)
            ax.plot([], [], color="0.3", linestyle=line, label=method)
        ax.set(title=title, xlabel="y")
        ax.legend(frameon=False, fontsize="small")


def expected_log_density(posterior: am.Posterior, truth: am.Mixture) -> float:
    """The ELPPD of one new row from `truth`, by quadrature: the limit of averaging over simulated rows."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(24)
    logs = posterior.logpdf((truth.means + np.sqrt(truth.covariances[:, 0]) * nodes).ravel(), progress=False)
    return float(truth.weights @ logs.reshape(truth.k, -1) @ weights / weights.sum())


@contextlib.contextmanager
def processes() -> Iterator[Any]:
    """An executor with one process a core at full size, and None otherwise."""
    if not FULL:
        yield None
        return
    from distributed import Client

    with Client(
        threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=logging.CRITICAL
    ) as client:
        yield client.get_executor()
