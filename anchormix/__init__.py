"""Anchored Bayesian mixture models: component estimates without label switching"""

__version__ = "0.1.0"

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

# Names are imported on first use, so that `import anchormix` does not wait for numba, pandas or matplotlib.
_NAMES = {
    "_checks": "AnchormixWarning ConvergenceWarning DataWarning IdentifiabilityWarning",
    "_families.poisson": "PoissonMixture",
    "_families.regression": "RegressionMixture",
    "_families.student": "StudentMixture",
    "_model": "default_prior",
    "anchor_rules": "min_entropy_anchors oracle_anchors",
    "anchor_sensitivity": "sensitivity",
    "anchors": "Anchors",
    "em": "anchored_em map_estimate",
    "entropy": "identifiability",
    "enumeration": "best_anchor_sets",
    "evidence": "log_evidence",
    "mixture": "Mixture",
    "posterior": "Posterior",
    "priors": "Gamma IndependentNormalGamma Jeffreys KnownVariance NormalWishart PoissonGamma RegressionNormalGamma Wishart",
    "relabeling": "relabel",
    "sampler": "sample",
    "selection": "elppd select_k",
    "widgets": "explore explore_em explore_separation",
    "workflow": "Fit fit load",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}
_MODULES = {"datasets", "estimator", "plots", *(module for module in _NAMES if not module.startswith("_"))}
__all__ = [*sorted(_HOMES), "datasets", "plots", "relabeling"]  # noqa: PLE0604

if _TYPE_CHECKING:
    pass
else:

    def __getattr__(name):
        if name in _MODULES:
            return _import_module(f".{name}", __name__)
        if name in _HOMES:
            return getattr(_import_module(f".{_HOMES[name]}", __name__), name)
        raise AttributeError(f"module 'anchormix' has no attribute {name!r}")

    def __dir__():
        return sorted({*__all__, *_MODULES, "__version__"})
