"""Anchored Bayesian mixture models: component estimates without label switching"""

__version__ = "0.2.0"

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType
from typing import TYPE_CHECKING as _TYPE_CHECKING

# Names are imported on first use, so that `import anchormix` does not wait for numba, pandas or matplotlib.
_NAMES = {
    "_data.checks": "AnchormixWarning ConvergenceWarning DataWarning IdentifiabilityWarning",
    "_models.model": "checksum default_prior",
    "anchor_rules": "min_entropy_anchors oracle_anchors",
    "anchor_sensitivity": "sensitivity",
    "anchors": "Anchors",
    "em": "anchored_em map_estimate",
    "entropy": "identifiability",
    "enumeration": "best_anchor_sets",
    "evidence": "log_evidence",
    "intervals": "Intervals",
    "mixture": "Mixture",
    "posterior": "Posterior",
    "relabeling": "relabel",
    "replication": "replicate",
    "sampler": "sample",
    "selection": "elppd select_k",
    "widgets": "explore explore_em explore_separation",
    "workflow": "Fit fit load",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}
_MODULES = {"datasets", "estimator", "plots", "priors", *(module for module in _NAMES if not module.startswith("_"))}

if _TYPE_CHECKING:
    from . import datasets as datasets
    from . import plots as plots
    from . import relabeling as relabeling
    from ._data.checks import AnchormixWarning as AnchormixWarning
    from ._data.checks import ConvergenceWarning as ConvergenceWarning
    from ._data.checks import DataWarning as DataWarning
    from ._data.checks import IdentifiabilityWarning as IdentifiabilityWarning
    from ._models.model import checksum as checksum
    from ._models.model import default_prior as default_prior
    from ._models.catalogue import *  # noqa: F403
    from .anchor_rules import min_entropy_anchors as min_entropy_anchors
    from .anchor_rules import oracle_anchors as oracle_anchors
    from .anchor_sensitivity import sensitivity as sensitivity
    from .anchors import Anchors as Anchors
    from .em import anchored_em as anchored_em
    from .em import map_estimate as map_estimate
    from .entropy import identifiability as identifiability
    from .enumeration import best_anchor_sets as best_anchor_sets
    from .evidence import log_evidence as log_evidence
    from .intervals import Intervals as Intervals
    from .mixture import Mixture as Mixture
    from .posterior import Posterior as Posterior
    from .relabeling import relabel as relabel
    from .replication import replicate as replicate
    from .sampler import sample as sample
    from .selection import elppd as elppd
    from .selection import select_k as select_k
    from .widgets import explore as explore
    from .widgets import explore_em as explore_em
    from .widgets import explore_separation as explore_separation
    from .workflow import Fit as Fit
    from .workflow import fit as fit
    from .workflow import load as load
else:

    def _imported(module: str) -> _ModuleType:
        try:
            return _import_module(f".{module}", __name__)
        except AttributeError as error:  # Python would take it to mean that the name is absent, and drop it.
            raise ImportError(f"Importing anchormix.{module} failed with {error!r}") from error

    def _of_families() -> list[str]:
        """The families bring their own priors and mixtures."""
        return _imported("_models.catalogue").__all__

    def __getattr__(name: str) -> object:
        if name == "__all__":
            return [*sorted([*_HOMES, *_of_families()]), "datasets", "plots", "relabeling"]
        if name in _MODULES:
            return _imported(name)
        if name in _HOMES or (name[:1].isupper() and name in _of_families()):
            return getattr(_imported(_HOMES.get(name, "_models.catalogue")), name)
        raise AttributeError(f"module 'anchormix' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*_HOMES, *_of_families(), *_MODULES, "__version__"})
