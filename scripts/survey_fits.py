"""Rating tables, with and without a sampling design."""

from typing import Any

import numpy as np


def ratings(n: int, items: int = 20) -> dict[str, Any]:
    """Four classes, and five levels."""
    rng = np.random.default_rng(0)
    latent = rng.logistic(rng.normal(0, 1.2, (4, items))[rng.choice(4, n, p=[0.4, 0.3, 0.2, 0.1])])
    return {"y": 1 + np.digitize(latent, [-2, -0.6, 0.6, 2]), "k": 4, "family": "ordinal"}


def design(n: int) -> dict[str, Any]:
    """Ten strata, PSUs of 25 rows, and weights whose sd is half their mean."""
    units = np.arange(n) // 25
    return {"survey_weights": np.random.default_rng(1).gamma(4, size=n), "strata": units % 10, "psu": units}
