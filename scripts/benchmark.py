"""Time anchormix beside its peers, print each row, and store the figures for the notebook.

Run it on an otherwise idle machine. It takes about 45 minutes. Name some parts, such as
`classes`, to measure only those again.
"""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from statistics import mean, median
from typing import Any

import accuracy
import covariate_fits
import family_fits
import latent_classes as latent
import numpy as np
import nuts
import plain_cases
import regression_fits
import sequence_fits
import subject_fits
import survey_fits
import whole_fits as fits
import wide_fits
import workloads as work
from sklearn.datasets import load_iris, load_wine

import anchormix as am

RESULTS = Path(__file__).resolve().parent.parent / "nbs" / "guides" / "benchmarks.json"
ROUNDS = 5
FIT = "import anchormix as am; am.fit(am.datasets.galaxies(), k=6, seed=1).summary()"
Row = dict[str, Any]


def typical(ours: Callable[[], float], rounds: int = ROUNDS) -> float:
    ours()
    return median(ours() for _ in range(rounds))


def beside(
    name: str, ours: Callable[[], float], peer: str, theirs: Callable[[], float | None], rounds: int = ROUNDS
) -> Row:
    """Alternates the two, after one untimed run of ours that compiles."""
    ours()
    times, others = zip(*((ours(), theirs()) for _ in range(rounds)))
    row = {"work": name, "ours": median(times), "peer": peer, "theirs": None, "ratio": None}
    if None in others:
        print(f"{name:58} {row['ours']:9.3g} s   {peer} is absent", flush=True)
        return row
    row |= {"theirs": median(others), "ratio": median(others) / median(times)}
    print(f"{name:58} {row['ours']:9.3g} s   {peer} {row['theirs']:.3g} s   {row['ratio']:.3g}x", flush=True)
    return row


def measured(name: str, value: float, unit: str) -> Row:
    print(f"{name:58} {value:9.3g} {unit}", flush=True)
    return {"work": name, "ours": value, "unit": unit}


def ratios() -> Iterator[Row]:
    small = work.galaxies()
    line = work.simulated(100_000, 1, 5)
    wide = work.simulated(100_000, 10, 10)

    def in_r(peer: str, case: work.Case, iterations: int) -> Callable[[], float | None]:
        return partial(work.r_peer, peer, case.y, case.labels + 1, case.mixture.k, iterations)

    yield beside(
        "Gibbs sweep, galaxies, k = 6", partial(work.sweep, small, 100_000), "bayesm", in_r("bayesm", small, 10_000)
    )
    name = "Gibbs sweep, n = 100,000, p = {0}, k = {1}".format
    yield beside(name(1, 5), partial(work.sweep, line, 500), "bayesm", in_r("bayesm", line, 50))
    yield beside(name(10, 10), partial(work.sweep, wide, 100), "bayesm", in_r("bayesm", wide, 10))
    yield beside("One effective draw, galaxies", work.effective_draw, "JAGS", work.jags_effective_draw, rounds=21)
    name = "Anchored EM iteration, n = 100,000, p = {0}, k = {1}".format
    yield beside(name(1, 5), partial(work.em_iteration, line, 30), "mclust", in_r("mclust", line, 30))
    yield beside(
        name(10, 10), partial(work.em_iteration, wide, 10), "scikit-learn", partial(work.sklearn_iteration, wide, 4)
    )
    one, two = (partial(work.sweep, line, 500, chains=4, workers=workers) for workers in (1, 2))
    # A shared machine takes the second core away for seconds at a time, which a few rounds cannot average out.
    yield beside("Four chains on two cores, n = 100,000", two, "one core", one, rounds=21)


def whole_jobs() -> Iterator[Row]:
    yield measured("The paper's galaxies protocol", typical(work.protocol), "s")
    yield measured("KL relabeling of its 15,000 draws", typical(work.kl_relabeling), "s")
    yield measured("import anchormix, new process", typical(partial(work.new_process, "import anchormix")), "s")
    yield measured("Import, galaxies fit and summary, new process", typical(partial(work.new_process, FIT)), "s")
    with tempfile.TemporaryDirectory() as folder:
        cold = [work.new_process(FIT, os.environ | {"NUMBA_CACHE_DIR": f"{folder}/{i}"}) for i in range(3)]
    yield measured("The same the first time ever, with compiling", median(cold), "s")
    fits.in_new_process(fits.CORNERS, 100_000)
    short, small = fits.in_new_process(fits.CORNERS, 100_000)
    long, large = fits.in_new_process(fits.CORNERS, 1_000_000)
    yield measured("Default fit, n = 1,000,000, p = 2, k = 4: time", long, "s")
    yield measured("Default fit, n = 1,000,000, p = 2, k = 4: memory", large, "GB")
    yield measured("Its time over that at n = 100,000", long / short, "x")
    yield measured("Its memory over that at n = 100,000", large / small, "x")
    seconds, gigabytes = fits.in_new_process(fits.overlapping(3), 1_000_000)
    yield measured("Default fit, means 3 apart, n = 1,000,000: time", seconds, "s")
    yield measured("Default fit, means 3 apart, n = 1,000,000: memory", gigabytes, "GB")
    seconds = fits.in_new_process(fits.overlapping(2), 100_000)[0]
    yield measured("Default fit, means 2 apart, n = 100,000: time", seconds, "s")
    many, few = (
        typical(partial(work.sweep, work.simulated(10_000, 1, 30)._replace(**components(k)), 500)) for k in (30, 6)
    )
    yield measured("Sweep at k = 30 over k = 6, n = 10,000", many / few, "x")
    for name, case in ("galaxies", work.galaxies()), ("n = 100,000", work.simulated(100_000, 1, 5)):
        yield measured(f"Explorer click to redrawn plot, {name}", typical(partial(work.click, case), 3), "s")


def wide_tables() -> Iterator[Row]:
    for n, p, k, family in (3000, 60, 6, "gaussian"), (3000, 60, 6, "student"), (5000, 90, 8, "gaussian"):
        fits.outcome(wide_fits.separated(300, 10, 2, family), 2, family=family, seed=0)  # Compiles.
        y = wide_fits.separated(n, p, k, family)
        ours, theirs = fits.converged_in(y, k, family=family, seed=0), wide_fits.ten_starts(y, k)
        yield reported({"work": f"{n:,} × {p}, k = {k}, {family}", "ours": ours, "theirs": theirs})


def extremes() -> Iterator[Row]:
    yield measured("The slowest easy problem: 8,697 × 92, 16 t components", wide_fits.slowest_easy_problem(), "s")
    y = 8 * np.indices((2, 2)).reshape(2, -1).T[np.arange(10**6) % 4] + np.random.default_rng(0).normal(size=(10**6, 2))
    yield measured("A million rows in two columns, k = 4, 8 sds apart", fits.converged_in(y, 4, seed=0), "s")
    ten = partial(work.sweep, work.simulated(100_000, 10, 10), 100)
    share = 100_000 * (10 * 180 + 141) / typical(ten, 3) / work.peak_flops()  # The notebook counts the operations.
    yield measured("Sweep at p = 10, k = 10: its share of the arithmetic peak", 100 * share, "%")
    printed = {
        "3,000 × 60": partial(wide_fits.printing, wide_fits.separated(3000, 60, 6), 6),
        "2,000 × 300 items": partial(wide_fits.printing, latent.simulated(2000, 300, 2, 3), 3, family="categorical"),
    }
    for name, work_on in printed.items():
        for what, ratio in zip(("time", "memory"), work_on()):
            yield measured(f"Printing a fit of {name}: its {what} over the fit's", ratio, "x")
    for name, seconds in zip(("The first fit ever", "Then the first with several columns"), wide_fits.first_fits()):
        yield measured(name, seconds, "s")


def one_column() -> Iterator[Row]:
    with wide_fits.sweeps_now_and_earlier() as (now, earlier):
        for n in 82, 100_000:
            yield beside(f"Gibbs sweep, {n:,} rows", partial(now, n), wide_fits.EARLIER, partial(earlier, n), rounds=3)


def choosing() -> Iterator[Row]:
    tables = {
        "Old Faithful": am.datasets.faithful().to_numpy(),
        "iris": load_iris().data,
        "wine": load_wine().data,
        "20,000 × 5": work.simulated(20_000, 5, 5).y,
    }
    for name, y in tables.items():
        ours = partial(work.timed, partial(am.select_k, y, workers=1, seed=0, progress=False))
        theirs = partial(work.r_peer, "Mclust", y, np.zeros(len(y)), 0, 1)
        yield beside(name, ours, "mclust", theirs, ROUNDS if len(y) < 10_000 else 1)


def bootstrap() -> Iterator[Row]:
    if (table := fits.shared_table("latent_class/gss08")) is not None:
        items = table.iloc[:, :6]
        ours, theirs = partial(latent.bootstrap_test, items), partial(latent.stepmix_test, items)
        yield beside("gss08, k up to 4, 99 samples", ours, "StepMix", theirs, 1)


def chosen_and_fitted() -> Iterator[Row]:
    both = partial(am.select_k, load_wine().data, family="auto", covariance="auto", workers=1, seed=0, progress=False)
    yield measured("Family and covariance too, wine, one core", typical(partial(work.timed, both), 3), "s")
    seconds = typical(lambda: fits.in_new_process(fits.CORNERS, 1_000_000, k_given=False)[0], 3)
    yield measured("Choosing k and fitting, n = 1,000,000, p = 2, two cores", seconds, "s")


def observations() -> Iterator[Row]:
    for name, (y, counts) in fits.large_tables().items():
        seconds = typical(partial(fits.converged_in, y, 3, counts=counts, seed=0), 3)
        yield measured(f"Default fit, ten million in 200 bins, as {name}", seconds, "s")
    plain = work.simulated(100_000, 1, 5)
    bins = plain._replace(y=am.Intervals(np.floor(plain.y), np.floor(plain.y) + 1))
    units = np.arange(100_000) // 100
    heavy = am.StudentMixture(plain.mixture.weights, plain.mixture.means, plain.mixture.covariances, np.full(5, 10))
    sweeps: list[tuple[str, work.Case, dict[str, Any], dict[str, Any]]] = [
        ("intervals", bins, {}, {}),
        ("intervals, t components", bins._replace(mixture=heavy), {}, {"family": "student"}),
        ("errors", plain, {"errors": 0.5}, {}),
        ("1,000 units of 100 rows", plain, {"groups": units}, {}),
    ]
    for name, case, own, common in sweeps:
        ours = partial(work.sweep, case, 30 if common else 200, **own, **common)
        theirs = partial(work.sweep, case._replace(y=plain.y), 200, **common)
        ratio = typical(lambda a=ours, b=theirs: a() / b(), 3)  # type: ignore[misc]
        yield measured(f"Sweep with {name}, over a plain one", ratio, "x")
    if subjects := fits.sisfall_subjects():
        fits.outcome(subjects[0], 5, groups=subjects[1], burn=0, draws=2, starts=1)  # Compiles.
        seconds = median(fits.converged_in(subjects[0], 5, groups=subjects[1], seed=seed) for seed in range(3))
        yield measured("Default fit, SisFall, 38 subjects, k = 5", seconds, "s")


def components(k: int) -> dict[str, Any]:
    """A start and anchors with k components for the rows that were simulated with 30."""
    em = am.anchored_em(work.simulated(10_000, 1, 30).y, k, starts=2, tol=1e-5, seed=0, progress=False)
    return {"anchors": em.anchors, "mixture": em.mixture}


def growth() -> Iterator[Row]:
    sizes = [("n", (n, 2, 4)) for n in (1000, 10_000, 100_000, 1_000_000)]
    sizes += [("p", (10_000, p, 4)) for p in (1, 2, 5, 10, 20, 40)] + [
        ("k", (10_000, 2, k)) for k in (2, 4, 8, 16, 32, 64)
    ]
    for axis, (n, p, k) in sizes:
        sweeps = max(100, 10**8 // (n * k * (2 + p)))
        yield {
            "axis": axis,
            "n": n,
            "p": p,
            "k": k,
            "seconds": typical(partial(work.sweep, work.simulated(n, p, k), sweeps), 3),
        }


def reported(row: Row) -> Row:
    print(
        ", ".join(f"{key} {value:.4g}" if type(value) is float else f"{key} {value}" for key, value in row.items()),
        flush=True,
    )
    return row


def overlap() -> Iterator[Row]:
    """The median of three seeds by effective draws a second. Plain Gibbs, where it takes long, runs once."""
    fits.outcome(fits.overlapping(2).sample(10_000, seed=0)[0], 3, seed=0)
    for gap, n in product((3, 2), (100, 1000, 10_000, 100_000, 1_000_000)):
        y, _ = fits.overlapping(gap).sample(n, seed=0)
        for moves in ("auto", "gibbs") if n < 10**6 else ("auto",):
            seeds = 1 if n >= (10**4 if moves == "gibbs" else 10**6) else 3
            runs = sorted(
                (fits.outcome(y, 3, moves=moves, seed=seed) for seed in range(seeds)),
                key=lambda run: run.ess / run.seconds,
            )
            yield reported({"gap": gap, "n": n, "moves": moves} | runs[seeds // 2]._asdict())


def small_fits() -> Iterator[Row]:
    """Total time over ten seeds, as the length of a run depends on its seed. The two samplers take turns."""
    for name, y, k, options in fits.small_tables():
        fits.outcome(y, k, seed=0, **options)
        pairs = [
            [fits.outcome(y, k, moves=moves, seed=seed, **options).seconds for moves in ("auto", "gibbs")]
            for seed in range(10)
        ]
        auto, gibbs = map(mean, zip(*pairs))
        yield reported({"table": name, "auto": auto, "gibbs": gibbs})


def hard_tables() -> Iterator[Row]:
    for name in "olive9", "wine27", "ecoli":
        if table := fits.unshipped(f"labelled/{name}"):
            for seed in range(2):
                yield reported({"table": name, "seed": seed} | fits.outcome(*table, seed=seed)._asdict())


def search() -> Iterator[Row]:
    for name, best_known in ("nine_blobs", -18580.2), ("d31", -18799.9):
        if table := fits.unshipped(name):
            started = time.perf_counter()
            bounds = [am.anchored_em(*table, seed=seed, progress=False).bound for seed in range(10)]
            seconds = (time.perf_counter() - started) / 10
            yield reported(
                {
                    "table": name,
                    "k": table[1],
                    "best known": best_known,
                    "worst of ten seeds": min(bounds),
                    "seconds": seconds,
                }
            )


def items() -> Iterator[Row]:
    tables = {
        "the election table, k = 3": (latent.election(), 3, 60),
        "100,000 rows of 20 yes/no items, k = 4": (latent.simulated(100_000, 20, 2, 4), 4, 10),
        "100,000 rows of 20 items with 4 levels, k = 4": (latent.simulated(100_000, 20, 4, 4), 4, 10),
    }
    for name, (y, k, iterations) in tables.items():
        if y is not None:
            ours = partial(latent.em_iteration, y, k, iterations)
            theirs = partial(latent.stepmix_iteration, y, k, iterations)
            yield beside(f"EM iteration, {name}", ours, "StepMix", theirs, rounds=21)


def item_fits() -> Iterator[Row]:
    for name, y in {
        "a million rows of 8 yes/no items": latent.simulated(10**6, 8, 2, 3),
        "100,000 rows of 20 items with 4 levels": latent.simulated(100_000, 20, 4, 3),
    }.items():
        yield measured(f"Fit to convergence, {name}, k = 3", typical(partial(latent.converged_fit, y, 3), 3), "s")


def covariates() -> Iterator[Row]:
    case, name = covariate_fits.simulated(100_000, 5, 4), "100,000 rows, five covariates, k = 4"
    ours = partial(covariate_fits.em_iteration, case, 10)
    yield beside(f"EM iteration, {name}", ours, "flexmix", partial(covariate_fits.flexmix_iteration, case, 3), rounds=3)
    yield measured(f"Fit to convergence, {name}", typical(partial(covariate_fits.converged_fit, case), 3), "s")


def subjects() -> Iterator[Row]:
    name = "10,000 subjects of ten rows, k = 4"
    alike, unlike = (subject_fits.simulated(10_000, 10, random_intercept) for random_intercept in (False, True))
    ours, theirs = partial(subject_fits.em_iteration, alike, 10), partial(subject_fits.flexmix_iteration, alike, 5)
    yield beside(f"EM iteration, {name}", ours, "flexmix", theirs, rounds=3)
    for case, how in (alike, ""), (unlike, ", with a random intercept"):
        yield measured(f"Fit to convergence, {name}{how}", typical(partial(subject_fits.converged_fit, case), 3), "s")


def regressions() -> Iterator[Row]:
    for family in "poisson", "binomial":
        case = family, *regression_fits.counts(family)
        ours, theirs = (
            partial(regression_fits.em_to_convergence, *case),
            partial(regression_fits.flexmix_to_convergence, *case),
        )
        yield beside(f"EM to convergence, {family}, 100,000 rows, k = 3", ours, "flexmix", theirs, rounds=1)
    given = {"random_slopes": True, "covariance": "shared"}
    for name, call, k in (
        ("paquid", regression_fits.paquid(), 2),
        ("10,000 subjects", regression_fits.growth(10_000), 3),
    ):
        for how, options in ("the model given", given | {"k": k}), ("all chosen", {}):
            if call:
                yield measured(
                    f"Fit to convergence, {name}, {how}",
                    typical(partial(regression_fits.converged_fit, **call, **options), 1),
                    "s",
                )
    for n in 5_000, 20_000, 80_000:
        call = regression_fits.growth(n) | given | {"k": 3}
        yield measured(f"Time, {n:,} subjects", regression_fits.converged_fit(**call), "s")
        yield measured(f"Memory, {n:,} subjects", regression_fits.megabytes(**call), "MB")


def surveys() -> Iterator[Row]:
    for n in 2_000, 100_000:
        for how, design in ("no design", {}), ("with a design", survey_fits.design(n)):
            fit = partial(regression_fits.converged_fit, **survey_fits.ratings(n), **design)
            yield measured(f"{n:,} rows of 20 ratings, k = 4, {how}", typical(fit, 1), "s")


def sequences() -> Iterator[Row]:
    for name, shape in ("one series of a million rows", (1, 10**6)), ("10,000 series of ten", (10_000, 10)):
        call = sequence_fits.spells(*shape)
        for way, peer in ("log", "hmmlearn"), ("scaling", "hmmlearn, by scaling"):
            theirs = partial(sequence_fits.hmmlearn_iteration, call, way)
            yield beside(f"EM iteration, {name}", partial(sequence_fits.em_iteration, call), peer, theirs, rounds=3)
    for name, shape in ("one series of 100,000 rows", (1, 10**5)), ("10,000 series of ten", (10_000, 10)):
        for how, k in ("k = 3", 3), ("k chosen", None):
            fit = partial(regression_fits.converged_fit, **sequence_fits.spells(*shape), k=k)
            yield measured(f"Fit to convergence, {name}, {how}", typical(fit, 1), "s")
    for n in 100_000, 400_000:
        yield measured(f"Memory, {n:,} rows", regression_fits.megabytes(**sequence_fits.spells(1, n), k=3), "MB")


def families() -> Iterator[Row]:
    for family, p in product(family_fits.FAMILIES, (1, 5)):
        fit = partial(family_fits.converged_fit, family_fits.simulated(family, p), 2, family=family)
        yield measured(f"{family}, p = {p}", typical(fit, 1), "s")
    y = family_fits.simulated("gaussian", 1)
    fit = partial(family_fits.converged_fit, y[y[:, 0] > -1], 2, truncation=(-1, None))
    yield measured("truncated gaussian, p = 1", typical(fit, 1), "s")


def automatic() -> Iterator[Row]:
    tables = {"galaxies": am.datasets.galaxies(), "Old Faithful": am.datasets.faithful(), "wine": load_wine().data}
    for family, p in product(("gaussian", "skew-normal"), (1, 5)):
        tables[f"2,000 {family} rows, p = {p}"] = family_fits.simulated(family, p, 2000)
    for name, y in tables.items():
        auto, symmetric = (partial(family_fits.choice, y, family) for family in ("auto", ["gaussian", "student"]))
        yield beside(name, auto, "Gaussian and t alone", symmetric, rounds=3)


def plain() -> Iterator[Row]:
    return map(reported, plain_cases.rows())


def beside_nuts() -> Iterator[Row]:
    return map(reported, nuts.comparisons())


def classes() -> Iterator[Row]:
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for rows in pool.map(accuracy.scores, accuracy.TABLES):
            yield from map(reported, rows)


def machine() -> Row:
    processor = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    name = re.search(r"model name\s*: (.*)", processor)
    versions = {package: version(package) for package in ("numpy", "numba", "scikit-learn")}
    versions |= {name: version(name) for name in ("stepmix", "hmmlearn") if find_spec(name)}
    peers = 'c("bayesm", "mclust", "flexmix", "rjags")'
    script = f'for (p in {peers}) try(cat(p, format(packageVersion(p)), "\\n"), silent = TRUE)'
    if shutil.which("Rscript"):
        lines = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True).stdout.splitlines()
        versions |= dict(line.split() for line in lines)
    vectors = next((flag for flag in ("avx512f", "avx2") if flag in processor), "other")
    hardware = {"processor": name[1] if name else platform.processor(), "cores": os.cpu_count(), "vectors": vectors}
    return hardware | {"python": platform.python_version()} | versions


def main() -> None:
    speed = ratios, whole_jobs, choosing, chosen_and_fitted, observations, overlap, small_fits, growth, beside_nuts
    sizes = wide_tables, extremes, one_column
    models = items, item_fits, bootstrap, covariates, subjects, regressions, surveys, sequences, families, automatic
    parts = {part.__name__: part for part in (*speed, *sizes, *models, plain, hard_tables, search, classes)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {', '.join(unknown)}. Choose from {', '.join(parts)}.")
    results = json.loads(RESULTS.read_text()) | {"machine": machine()}
    for name in sys.argv[1:] or parts:
        results["measured"][name] = {"commit": work.commit(), "peak_flops": work.peak_flops()}
        results[name] = list(parts[name]())
        RESULTS.write_text(json.dumps(results, indent=1) + "\n")


if __name__ == "__main__":
    main()
