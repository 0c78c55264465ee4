"""Whole fits beside NumPyro's NUTS, with the same model, anchors and thresholds of convergence.

Each side runs in a process of its own, which is this script. It prints the time of its first fit, counted from the
start of the process, and that of each later one.
"""

import importlib.util
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import whole_fits as fits

import anchormix as am
from anchormix._fitting.sampling.diagnostics import diagnose

CHAINS, WARM_UP, SEGMENT, PATIENCE = 4, 500, 250, 60


class Problem(NamedTuple):
    y: Any
    prior: Any
    em: Any


def problems() -> Iterator[tuple[str, Problem]]:
    penguins = am.datasets.penguins().select_dtypes("float").dropna().to_numpy()
    penguins = (penguins - penguins.mean(axis=0)) / penguins.std(axis=0)
    line = fits.overlapping(3).sample(10_000, seed=0)[0]
    tables = {
        "galaxies": (am.datasets.galaxies().to_numpy()[:, None], 6, (21.7255, 1 / 52**2, 2, am.Gamma(0.2, 0.016))),
        "10,000 rows, 3 apart": (line, 3, (0, 1 / 14**2, 2, am.Gamma(0.2, 10 / 14**2))),
    }
    for name, (y, k, values) in tables.items():
        prior = am.IndependentNormalGamma(*values)
        yield name, Problem(y, prior, am.anchored_em(y, k, prior=prior, seed=0))
    wishart = am.NormalWishart(np.zeros(4), 0.01, 6, np.eye(4))
    yield "penguins", Problem(penguins, wishart, am.anchored_em(penguins, 3, prior=wishart, seed=0))


def numpyro_model(problem: Problem) -> tuple[Callable[[], None], dict[str, Any]]:
    """With the allocations summed out; and EM's mode, at which its chains start."""
    import jax.numpy as jnp
    import numpyro
    from jax.nn import logsumexp
    from numpyro import distributions as dist

    y, prior, em = problem
    mode, anchors, k = em.mixture, np.ravel(em.anchors.rows), em.mixture.k
    free = np.setdiff1d(np.arange(len(y)), anchors)

    def one_column() -> Any:
        rate = numpyro.sample("rate", dist.Gamma(prior.rate.shape, prior.rate.rate))
        sds = numpyro.sample("precisions", dist.Gamma(prior.shape, rate).expand([k])) ** -0.5
        means = numpyro.sample("means", dist.Normal(prior.mean, prior.kappa**-0.5).expand([k]))
        numpyro.deterministic("sds", sds)
        return dist.Normal(means, sds).log_prob(y)

    def several_columns() -> Any:
        roots = numpyro.sample("roots", dist.WishartCholesky(prior.dof, scale_matrix=prior.scale).expand([k]))
        precisions = roots @ roots.mT
        of_means = dist.MultivariateNormal(prior.mean, precision_matrix=prior.kappa * precisions)
        whitened = jnp.einsum("ijc,jcr->ijr", y[:, None] - numpyro.sample("means", of_means), roots)
        covariances = jnp.linalg.inv(precisions)
        sds = numpyro.deterministic("sds", jnp.sqrt(jnp.einsum("jcc->jc", covariances)))
        numpyro.deterministic("correlations", (covariances / sds[:, None] / sds[..., None])[:, *np.tril_indices(4, -1)])
        return jnp.log(jnp.einsum("jcc->jc", roots)).sum(axis=1) - jnp.square(whitened).sum(axis=2) / 2

    def model() -> None:
        weights = numpyro.sample("weights", dist.Dirichlet(jnp.ones(k)))
        logs = one_column() if y.shape[1] == 1 else several_columns()
        numpyro.factor("rows", logsumexp(logs[free] + jnp.log(weights), axis=1).sum() + jnp.trace(logs[anchors]))

    precisions = np.linalg.inv(mode.covariances)
    start = {"weights": mode.weights, "means": mode.means.squeeze(), "roots": np.linalg.cholesky(precisions)}
    return model, start | {"precisions": precisions.ravel(), "rate": mode.covariances.mean()}


def nuts(problem: Problem) -> Callable[[int], bool]:
    """A function of the seed that says whether it converged in time. All its calls share one compilation."""
    import jax
    import numpyro

    numpyro.set_host_device_count(CHAINS)
    model, start = numpyro_model(problem)
    kernel = numpyro.infer.NUTS(model, init_strategy=numpyro.infer.init_to_value(values=start), dense_mass=True)
    first = kernel.init(jax.random.PRNGKey(0), WARM_UP, None, (), {})
    constrained = kernel.postprocess_fn((), {})

    def step(state: Any, _: None) -> tuple[Any, Any]:
        state = kernel.sample(state, (), {})
        return state, constrained(state.z)

    segment = jax.pmap(lambda state: jax.lax.scan(step, state, None, SEGMENT))

    def fit(seed: int) -> bool:
        deadline, pieces = time.perf_counter() + PATIENCE, []
        states = jax.pmap(lambda key: first._replace(rng_key=key))(jax.random.split(jax.random.PRNGKey(seed), CHAINS))
        for _ in range(WARM_UP // SEGMENT):
            states, _ = segment(states)
        while time.perf_counter() < deadline:
            states, draws = segment(states)
            reported = [draws[name] for name in ("weights", "means", "sds", "correlations") if name in draws]
            pieces.append(np.dstack([np.reshape(own, (CHAINS, SEGMENT, -1)) for own in reported]))
            found = diagnose(np.moveaxis(np.hstack(pieces), 2, 0).astype(float))
            if found.r_hat.max() < 1.01 and min(found.ess_bulk.min(), found.ess_tail.min()) >= 400:
                return True
        return False

    return fit


def ours(problem: Problem) -> Callable[[int], bool]:
    y, prior, em = problem
    return lambda seed: fits.outcome(y, em.mixture.k, anchors=em.anchors, prior=prior, seed=seed).ending == "converged"


def times(side: str, path: Path, seeds: int, **environment: str) -> list[float]:
    command = [sys.executable, __file__, side, str(path), str(seeds), str(time.time())]
    printed = subprocess.run(command, env=os.environ | environment, check=True, stdout=subprocess.PIPE, text=True)
    return [float(line) for line in printed.stdout.split()]


def comparisons() -> Iterator[dict[str, Any]]:
    """Seconds, or infinity for a fit that did not converge."""
    if importlib.util.find_spec("numpyro") is None:
        print("NumPyro is absent", flush=True)
        return
    for name, problem in problems():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "problem.pickle")
            path.write_bytes(pickle.dumps(tuple(problem)))
            first_ever, *_ = times("ours", path, 4, NUMBA_CACHE_DIR=folder)
            cold, *warm = times("ours", path, 4, NUMBA_CACHE_DIR=folder)
            their_cold, *their_warm = times("nuts", path, 4)
        row = {"table": name, "ours, first ever": first_ever, "ours, cold": cold, "NUTS, cold": their_cold}
        yield row | {"ours, warm": median(warm), "NUTS, warm": median(their_warm)}


def main() -> None:
    side, path, seeds, started = sys.argv[1:]
    fit = {"ours": ours, "nuts": nuts}[side](Problem(*pickle.loads(Path(path).read_bytes())))
    last = float(started)
    for seed in range(int(seeds)):
        converged = fit(seed)
        print(time.time() - last if converged else np.inf, flush=True)
        last = time.time()


if __name__ == "__main__":
    main()
