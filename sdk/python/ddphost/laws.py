"""Laws of noise. A scalar argument may depend on the period, as in poisson(rate[m.t])."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .errors import ModelError
from .expression import Expression, leaves, wrap
from .functions import finite_numbers


@dataclass(frozen=True, eq=False)
class Law:
    kind: str  # the SDK's function, without its prefix
    scalars: tuple[Expression, ...] = ()
    values: np.ndarray | None = None
    weights: np.ndarray | None = None
    width: int | None = None  # None for a single number


def _scalar_law(kind: str, *arguments: Any) -> Law:
    scalars = tuple(map(wrap, arguments))
    if any(leaves(scalars, other) for other in ("state", "action", "noise")):
        raise ModelError(f"the {kind} law may depend on the period alone. Draw a plain noise and "
                         "transform it, as in mean + deviation * z, or u < chance for a uniform u")
    return Law(kind, scalars)


def normal(mean: Any = 0, deviation: Any = 1) -> Law:
    return _scalar_law("normal", mean, deviation)


def uniform(low: Any = 0, high: Any = 1) -> Law:
    return _scalar_law("uniform", low, high)


def poisson(mean: Any) -> Law:
    return _scalar_law("poisson", mean)


def geometric(mean: Any) -> Law:
    """On 0, 1, 2, ..."""
    return _scalar_law("geometric", mean)


def negative_binomial(mean: Any, variance: Any) -> Law:
    return _scalar_law("negative_binomial", mean, variance)


def table(values: Any, chances: Any = None) -> Law:
    """Outcomes, equally likely by default. Rows of several numbers make a joint law."""
    outcomes = finite_numbers(values, "a table's values")
    weights = None if chances is None else finite_numbers(chances, "a table's chances")
    if outcomes.ndim not in (1, 2):
        raise ModelError("a table's values must be a list of numbers, or of rows")
    if weights is not None and weights.shape != outcomes.shape[:1]:
        raise ModelError(f"a table has {len(outcomes)} values but {weights.size} chances")
    return Law("joint_table", (), outcomes, weights,
               outcomes.shape[1] if outcomes.ndim == 2 else None)


def joint_normal(means: Any, covariance: Any) -> Law:
    centre = finite_numbers(means, "the means")
    spread = finite_numbers(covariance, "the covariances")
    if centre.ndim != 1 or spread.shape != 2 * centre.shape:
        raise ModelError(f"{centre.size} means need a square covariance of that size")
    return Law("joint_normal", (), centre, spread, centre.size)
