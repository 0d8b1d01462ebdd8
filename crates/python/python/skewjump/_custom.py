"""A target of the user's own."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, SupportsFloat

from numpy.typing import ArrayLike

from . import _arrays, _compiled, _functions, _native
from ._arrays import Ints
from ._precision import require_digits
from ._results import Run
from ._running import Options, run
from ._spaces import Space

if TYPE_CHECKING:
    from typing_extensions import Unpack

OfState = Callable[..., Any]
Local = Callable[..., SupportsFloat]
Batched = Callable[[Ints], ArrayLike]


def sample(
    space: Space,
    log_density: OfState,
    *,
    log_ratio: Local | None = None,
    log_ratios: Batched | None = None,
    vectorized: bool = False,
    statistics: Mapping[str, OfState] | None = None,
    near: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Run:
    """Samples the distribution proportional to `exp(log_density(state))`.

    A space of up to about a million states is summed exactly, unless `exact` is false.

    `log_density`, `log_ratio` and the statistics may be compiled, and are then called without the
    GIL. That takes a Numba `njit` function, or a `cfunc` or ctypes function with the signature
    `double f(int64_t *state, int64_t length)`, to which `log_ratio` adds its integers.

    Args:
        space: Where the states live, such as `Bits(20)`.
        log_density: Takes a state and returns a number; `-inf` forbids the state.
        log_ratio: Returns the change in `log_density` that one move would make, and leaves the
            state as it was. It takes `(state, i, value)` for a new value of entry i; on
            `Permutations` and `Subsets`, `(state, i, j)` for a swap, where i is the member; and on
            `Counts`, `(state, i, j, amount)` for a transfer from i to j.
        log_ratios: Takes a state and returns the change in `log_density` for every move, in the
            order of `space.neighbours`. Test it, or `log_ratio`, with `skewjump.exact.check`.
        vectorized: Whether `log_density` takes an array with a state in each row, and returns a
            number for each. A statistic may then take either.
        statistics: Functions of a state to report, by name, beside `log_density`.
        near: An allowed state to start close to, if random ones are forbidden or absurd.
        **options: See `Options`. `threads` is 1 by default unless every function is compiled,
            since threads would share the GIL.
    """
    named = {str(name): function for name, function in dict(statistics or {}).items()}
    given = [log_density, log_ratio, log_ratios, *named.values()]
    if options.get("threads") is None and (vectorized or not _compiled.share_threads(given)):
        options["threads"] = 1
    density, local, every, *rest = map(_compiled.carried, given)
    build = partial(model, space, density, near, vectorized, local, every)
    recipe = partial(target, build, dict(zip(named, rest, strict=True)), vectorized)
    with _compiled.catching():
        found = run(recipe, options)
    if found.converged and log_ratio is None and log_ratios is None:
        require_digits(log_density, found.best.state, vectorized)
    return found


def target(
    build: Callable[[], _native.Model], statistics: dict[str, OfState], vectorized: bool
) -> _native.Target:
    prepared = _functions.of_state_or_rows if vectorized else _functions.of_state
    named = [(name, prepared(f"statistic `{name}`", each)) for name, each in statistics.items()]
    return build().target(named)


def model(
    space: Space,
    log_density: OfState,
    near: ArrayLike | None,
    vectorized: bool,
    log_ratio: Local | None = None,
    log_ratios: Batched | None = None,
) -> _native.Model:
    if not isinstance(space, Space):
        raise TypeError(f"space is {space!r}, expected a space such as skewjump.Bits(20)")
    if log_ratio is not None and log_ratios is not None:
        raise TypeError("both log_ratio and log_ratios are given, expected at most one")
    native = space._native()
    rows = _functions.Rows("log_density", log_density) if vectorized else None
    return _native.Model(
        native,
        _functions.of_state("log_density", log_density if rows is None else rows.of_one),
        None if near is None else _arrays.state("near", near),
        None
        if log_ratio is None
        else _functions.of_state("log_ratio", log_ratio, native.change_length),
        None if log_ratios is None else _functions.of_moves(log_ratios, space.moves_shape),
        rows,
    )
