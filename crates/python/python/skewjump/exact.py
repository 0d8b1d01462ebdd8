"""Exact answers on small spaces. A wrong sampler looks just like a right one, so check."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, Ints
from ._compiled import catching
from ._custom import Batched, Local, OfState, model
from ._precision import require_digits
from ._spaces import Space

__all__ = ["Law", "Report", "check", "law"]


@dataclass(frozen=True, kw_only=True)
class Report:
    """The result of `check`. A report counts as true if the check passed."""

    passed: bool
    """Whether every state is reached and every error is below 1e-10."""
    states: int
    """The number of allowed states."""
    unreached_states: int
    """The number of allowed states that no allowed moves lead to."""
    residual: float
    """The imbalance of the flows into and out of states, as a share of all flow."""
    total_variation: float
    """The total variation distance between the target and the sampler's long-run distribution."""
    cache_error: float
    """The largest difference between a given log ratio and the difference of `log_density`."""
    worst_cache: str | None
    """The cached value and the state at which `cache_error` was found."""

    def __bool__(self) -> bool:
        return self.passed


@dataclass(frozen=True, kw_only=True, eq=False)
class Law:
    """An exact distribution, as a list of its states with their probabilities."""

    states: Ints
    """The allowed states, one in each row."""
    probabilities: Floats
    """The probability of each row of `states`."""
    log_z: float
    """The log of the sum of the density."""


def check(
    space: Space,
    log_density: OfState,
    *,
    log_ratio: Local | None = None,
    log_ratios: Batched | None = None,
    vectorized: bool = False,
    near: ArrayLike | None = None,
    sampler: str | None = None,
    balance: str | None = None,
) -> Report:
    """Follows every branch of a sampler, Zanella's by default, and solves for where it settles.

    The arguments are those of `skewjump.sample`. On `Integers`, forbid all but a few states.
    """
    with catching():
        native = model(space, log_density, near, vectorized, log_ratio, log_ratios)
        return Report(**native.check(sampler, balance))


def law(
    space: Space, log_density: OfState, *, vectorized: bool = False, near: ArrayLike | None = None
) -> Law:
    """Lists the allowed states, at most 2,000,000, with their exact probabilities."""
    with catching():
        states, probabilities, log_z = model(space, log_density, near, vectorized).law()
    require_digits(log_density, states[np.argmax(probabilities)], vectorized)
    return Law(
        states=np.array(states, np.int64), probabilities=np.array(probabilities), log_z=log_z
    )
