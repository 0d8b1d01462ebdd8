"""A target of the user's own."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Floats, Ints
from ._results import Run
from ._running import Options, run
from ._spaces import Space

if TYPE_CHECKING:
    from typing_extensions import Unpack

OfState = Callable[[Ints], SupportsFloat]
Batched = Callable[[Ints], ArrayLike]


def sample(
    space: Space,
    log_density: OfState,
    *,
    log_ratios: Batched | None = None,
    statistics: Mapping[str, OfState] | None = None,
    near: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """Samples the distribution proportional to `exp(log_density(state))`.

    Args:
        space: Where the states live, such as `Bits(20)`.
        log_density: Takes a state and returns a number; `-inf` forbids the state.
        log_ratios: Takes a state and returns the change in `log_density` for every move at once,
            in the order of `space.neighbours`. Test it with `skewjump.exact.check`.
        statistics: Functions of a state to report, by name, beside `log_density`.
        near: An allowed state to start close to, if random ones are forbidden or absurd.
        **options: See `Options`. `threads` is 1 by default, since threads would share the GIL.
    """
    if options.get("threads") is None:
        options["threads"] = 1
    functions = dict(statistics or {})
    return run(partial(target, space, log_density, log_ratios, near, functions), options)


def target(
    space: Space,
    log_density: OfState,
    log_ratios: Batched | None,
    near: ArrayLike | None,
    statistics: dict[str, OfState],
) -> _native.Target:
    named = [(str(name), scalar(f"statistic `{name}`", each)) for name, each in statistics.items()]
    return model(space, log_density, log_ratios, near).target(named)


def model(
    space: Space, log_density: OfState, log_ratios: Batched | None, near: ArrayLike | None
) -> _native.Model:
    if not isinstance(space, Space):
        raise TypeError(f"space is {space!r}, expected a space such as skewjump.Bits(20)")
    return _native.Model(
        space._native(),
        scalar("log_density", log_density),
        None if log_ratios is None else flattened(log_ratios, space.moves_shape),
        None if near is None else _arrays.state("near", near),
    )


def require_callable(name: str, function: object) -> None:
    if not callable(function):
        raise TypeError(f"{name} is {function!r}, expected a function of a state")


def scalar(name: str, function: OfState) -> Callable[[Ints], float]:
    require_callable(name, function)

    def checked(state: Ints) -> float:
        value: Any = function(state)
        if not hasattr(value, "__float__") or np.ndim(value) or np.iscomplexobj(value):
            raise TypeError(f"{name} returned {value!r} at {state}, expected one real number")
        number = float(value)
        if not number < np.inf:
            raise ValueError(f"{name} returned {number} at {state}")
        return number

    return checked


def flattened(log_ratios: Batched, shape: tuple[int, ...]) -> Callable[[Ints], Floats]:
    require_callable("log_ratios", log_ratios)

    def checked(state: Ints) -> Floats:
        values = _arrays.floats("the result of log_ratios", log_ratios(state))
        if values.shape != shape:
            raise ValueError(f"log_ratios returned shape {values.shape}, expected {shape}")
        if not (values < np.inf).all():
            raise ValueError(f"log_ratios returned NaN or inf at {state}")
        return values.ravel()

    return checked
