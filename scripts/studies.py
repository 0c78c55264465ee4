"""Run the long simulation studies, print each line, and store the lines for the notebooks in nbs/studies.

Those notebooks define the experiments, and the functions are taken from their exported tests. Name a study, such as
`seeds`, to run only that one.
"""

import itertools
import json
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import pandas as pd
from accuracy import TABLES, mclust
from whole_fits import unshipped
from workloads import commit

ROOT = Path(__file__).resolve().parent.parent
COMMITS = ROOT / "nbs" / "studies" / "commits.json"
sys.path.append(str(ROOT / "tests"))


def easy_problems(pool: Executor) -> Iterator[dict[str, Any]]:
    outcome = import_module("test_studies_easy_problems").outcome
    return (future.result() for future in as_completed([pool.submit(outcome, number) for number in range(300)]))


def seeds(pool: Executor) -> Iterator[dict[str, Any]]:
    compared = import_module("test_studies_seeds").compared_seeds
    futures = {name: pool.submit(compared, *table) for name in TABLES if (table := unshipped(f"labelled/{name}"))}
    return ({"table": name} | future.result() for name, future in futures.items())


def k_of_easy_problem(number: int) -> dict[str, Any]:
    problem = import_module("test_studies_easy_problems").easy_problem(number)
    chosen = import_module("test_studies_choosing_k").chosen_for(problem.y, number, family=problem.traits["family"])
    return {"number": number, "k": problem.traits["k"], "chosen": chosen}


def choosing_k(pool: Executor) -> Iterator[dict[str, Any]]:
    problems = map(import_module("test_studies_easy_problems").easy_problem, range(300))
    numbers = [
        number for number, one in enumerate(problems) if one.traits["family"] == "gaussian" or one.traits["p"] < 40
    ]
    return (future.result() for future in as_completed([pool.submit(k_of_easy_problem, number) for number in numbers]))


def shapes(pool: Executor) -> Iterator[dict[str, Any]]:
    return pool.map(import_module("test_studies_choosing_k").shaped_trial, range(300))


def overlapping(pool: Executor) -> Iterator[dict[str, Any]]:
    return pool.map(import_module("test_studies_overlapping_classes").outcome, range(300))


def k_by_mclust(number: int) -> dict[str, Any] | None:
    found = mclust(import_module("test_studies_overlapping_classes").overlapping_problem(number).y, None)
    return {"number": number, "mclust": found[1]} if found else None


def overlapping_by_mclust(pool: Executor) -> Iterator[dict[str, Any]]:
    return filter(None, pool.map(k_by_mclust, range(300)))


def bootstrap(pool: Executor) -> Iterator[dict[str, Any]]:
    cases = list(itertools.product(["two classes of items", "one profile", "two Gaussians"], range(100, 200)))
    found = pool.map(import_module("test_bootstrap").null_p_value, *zip(*cases))
    return ({"kind": kind, "number": number, "p": p} for (kind, number), p in zip(cases, found))


def latent_classes(pool: Executor) -> Iterator[dict[str, Any]]:
    return pool.map(import_module("test_studies_latent_classes").outcome, range(200))


def covariates_and_outcomes(pool: Executor) -> Iterator[dict[str, Any]]:
    kinds = (4, 500, "model"), (2, 2000, "model"), (2, 500, "model"), (2, 500, "labels")
    cases = [(number, *kind) for kind in kinds for number in range(300)]
    return pool.map(import_module("test_studies_covariates_and_outcomes").replicate, *zip(*cases))


def trajectories(pool: Executor) -> Iterator[dict[str, Any]]:
    cases = itertools.product(range(200), (2, 4), (60, 300), (False, True))
    return pool.map(import_module("test_studies_trajectories").replicate, *zip(*cases))


def regressions(pool: Executor) -> Iterator[dict[str, Any]]:
    study = import_module("test_studies_regressions")
    cases = [(kind, number) for kind, count in zip(study.KINDS, (160, 96, 40, 96)) for number in range(count)]
    return pool.map(study.outcome, *zip(*cases))


def ratings(pool: Executor) -> Iterator[dict[str, Any]]:
    return pool.map(import_module("test_studies_surveys").rating_outcome, range(80))


def designs(pool: Executor) -> Iterator[dict[str, Any]]:
    study = import_module("test_studies_surveys")
    cases = [
        (kind, number, heeded)
        for number in range(100)
        for kind in study.DESIGNS
        for heeded in (True, False)[: 1 + (number < 15)]
    ]
    return pool.map(study.design_outcome, *zip(*cases))


def sequences(pool: Executor) -> Iterator[dict[str, Any]]:
    study = import_module("test_studies_sequences")
    return pool.map(study.sequence_outcome, *zip(*((kind, number) for number in range(64) for kind in study.KINDS)))


def families(pool: Executor) -> Iterator[dict[str, Any]]:
    study = import_module("test_studies_families")
    kinds = [*itertools.product(study.FAMILIES, (1, 5)), ("truncated", 1)]
    return pool.map(study.coverage, *zip(*((*kind, number) for number in range(80) for kind in kinds)))


def family_choices(pool: Executor) -> Iterator[dict[str, Any]]:
    study = import_module("test_studies_families")
    kinds = [(kind, "own") for kind in study.FAMILIES] + [(kind, "auto") for kind in (*study.FAMILIES[:2], "gaussian")]
    cases = [(*kind, k, p) for kind in kinds for k in (1, 2) for p in (1, 5)]
    cases += [("truncated", "own", k, 1) for k in (1, 2)]
    return pool.map(study.choice, *zip(*((*case, number) for number in range(20) for case in cases)))


def held_out(pool: Executor) -> Iterator[dict[str, Any]]:
    scored = import_module("test_studies_families").held_out
    futures = {name: pool.submit(scored, table[0]) for name in TABLES if (table := unshipped(f"labelled/{name}"))}
    return ({"table": name} | future.result() for name, future in futures.items())


def known_null(pool: Executor) -> Iterator[dict[str, Any]]:
    return pool.map(import_module("test_studies_knowledge").with_a_null, range(300))


def background(pool: Executor) -> Iterator[dict[str, Any]]:
    kinds = [(p, share, close) for p, close in ((1, True), (1, False), (2, False), (5, False)) for share in (0.2, 0.0)]
    cases = ((number, k, *kind) for number in range(20) for k in (2, 3) for kind in kinds)
    return pool.map(import_module("test_studies_knowledge").with_noise, *zip(*cases))


def needless_noise(pool: Executor) -> Iterator[dict[str, Any]]:
    return pool.map(import_module("test_studies_knowledge").with_needless_noise, range(200))


def run(name: str, study: Iterator[dict[str, Any]]) -> None:
    lines, measured = [], commit()
    for line in study:
        print(*line.values(), flush=True)
        lines.append(line)
    if lines:  # Absent data must not wipe out the stored results.
        table = pd.DataFrame(lines)
        table.sort_values(list(table.columns[:2])).to_csv(ROOT / "nbs" / "studies" / f"{name}.csv", index=False)
        COMMITS.write_text(json.dumps(json.loads(COMMITS.read_text()) | {name: measured}, indent=1) + "\n")


def main() -> None:
    every = easy_problems, seeds, choosing_k, latent_classes, covariates_and_outcomes, trajectories
    later = (
        regressions,
        ratings,
        designs,
        sequences,
        families,
        family_choices,
        held_out,
        known_null,
        background,
        needless_noise,
        shapes,
        overlapping,
        overlapping_by_mclust,
        bootstrap,
    )
    studies = {study.__name__: study for study in (*every, *later)}
    if unknown := set(sys.argv[1:]) - set(studies):
        sys.exit(f"There is no study {', '.join(unknown)}. Choose from {', '.join(studies)}.")
    pool = ProcessPoolExecutor(2, get_context("spawn"))
    try:
        for name in sys.argv[1:] or studies:
            run(name, studies[name](pool))
    finally:
        pool.shutdown(cancel_futures=True)  # Or an error would show only after every other problem had been fitted.


if __name__ == "__main__":
    main()
