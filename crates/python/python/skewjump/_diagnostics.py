"""Diagnostics of draws from any sampler, valid whether or not it is reversible."""

import io
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _frames, _inputs, _native
from ._results import DrawsSummary
from ._running import warn

NETCDF_SIGNATURE = b"\x89HDF"
CHAIN_DIMENSIONS = ("chain", "chains", "chain_id", "walker")
DRAW_DIMENSIONS = ("draw", "draws", "iteration", "iter", "sample", "step")


def diagnose(draws: Any, *, sheet: str | None = None) -> DrawsSummary:
    """Gives means, standard errors, effective sample sizes and R-hat.

    Args:
        draws: An array of shape (chain, draw) or (draw,), which is reported as `value`; a mapping
            from names to arrays, which may have further axes; an xarray or ArviZ object, whose
            dimensions go by name; or a data frame or file with a column for each quantity and,
            for several chains, a column `chain`; or a list of those, one for each chain.
        sheet: The name of the sheet, for a workbook.
    """
    parts = list(draws) if isinstance(draws, list | tuple) and draws else [draws]
    _inputs.check_sheet(sheet, *parts)
    if hasattr(type(draws), "draws_pd"):
        parts = [draws.draws_pd()]
    if not all(_inputs.is_path(part) or _frames.is_frame(part) for part in parts):
        summary = of_arrays(draws)
    else:
        sources = [source(part) for part in parts]
        match sources:
            case [(_, bytes() as content)] if content.startswith(NETCDF_SIGNATURE):
                summary = of_arrays(netcdf_posterior(content))
            case _:
                summary = DrawsSummary(*_native.diagnose_tables(sources, {"sheet": sheet}))
    warn([note for note in summary.warnings if "swap the two" in note], depth=1)
    return summary


def autocorrelation(draws: ArrayLike, max_lag: int) -> _arrays.Floats:
    """Autocorrelations at lags 0 to `max_lag`, pooled over an array of shape (chain, draw)."""
    lags = _arrays.count("max_lag", max_lag)
    return np.array(_native.autocorrelation(by_chain("draws", draws, 1, 2), lags))


def source(table: Any) -> _inputs.Source:
    if _inputs.is_path(table):
        return _inputs.file(table)
    name, columns, labels = _frames.frame("the data frame", table)
    index = _frames.index_of(table)
    if index is not None and (index.nlevels > 1 or "chain" in str(index.name).lower()):
        headings = {heading for heading, _ in columns}
        levels = [level for level in index.names if level is not None and level not in headings]
        columns[:0] = [
            (str(level), _frames.column(level, index.get_level_values(level))) for level in levels
        ]
    return name, [(heading, numbers_if_possible(cells)) for heading, cells in columns], labels


def numbers_if_possible(cells: _frames.Column) -> _frames.Column:
    try:
        return np.asarray(cells, np.float64)
    except ValueError:
        return cells


def netcdf_posterior(content: bytes) -> Any:
    import xarray

    return xarray.load_dataset(io.BytesIO(content), group="posterior")


def of_arrays(draws: Any) -> DrawsSummary:
    draws = getattr(draws, "posterior", draws)
    if isinstance(draws, Mapping) and isinstance(draws.get("posterior"), Mapping):
        draws = draws["posterior"]
    if isinstance(draws, Mapping):
        named = [(str(name), by_chain(f"`{name}`", each)) for name, each in draws.items()]
    elif hasattr(draws, "dims"):
        named = [(str(draws.name or "value"), by_chain("draws", draws))]
    else:
        # With more axes, nothing says which are the chains and the draws.
        named = [("value", by_chain("`value`", draws, 1, 2))]
    quantities = dict(entry for name, values in named for entry in entries(name, values))
    return DrawsSummary(*_native.diagnose(list(quantities), list(quantities.values())))


def by_chain(name: str, draws: Any, *dimensions: int) -> _arrays.Floats:
    """An array whose first axes are the chain and the draw."""
    if hasattr(draws, "dims"):
        draws = in_named_order(name, draws)
    values = _arrays.floats(name, draws, *dimensions)
    if values.ndim == 0:
        raise ValueError(f"{name} is one number, expected an array of draws")
    return np.atleast_2d(values)


def in_named_order(name: str, array: Any) -> Any:
    # ArviZ's `extract` stacks chains and draws into one dimension.
    stacked = [
        own for own in array.dims if "chain" in getattr(array.indexes.get(own), "names", ())[:-1]
    ]
    array = array.unstack(stacked) if stacked else array
    chain, draw = (
        next((own for wanted in usual for own in array.dims if str(own).lower() == wanted), None)
        for usual in (CHAIN_DIMENSIONS, DRAW_DIMENSIONS)
    )
    if draw is not None:
        if chain is None:
            array, chain = array.expand_dims("chain"), "chain"
        return array.transpose(chain, draw, ...)
    if array.ndim > 2:
        raise ValueError(f"{name} has the dimensions {array.dims}, expected `chain` and `draw`")
    return array if chain is None else array.transpose(chain, ...)


def entries(name: str, values: _arrays.Floats) -> Iterator[tuple[str, _arrays.Floats]]:
    for place in np.ndindex(values.shape[2:]):
        yield f"{name}[{','.join(map(str, place))}]" if place else name, values[(..., *place)]
