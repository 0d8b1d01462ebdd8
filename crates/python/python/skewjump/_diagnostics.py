"""Diagnostics of draws from any sampler, valid whether or not it is reversible."""

import io
import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _frames, _inputs, _native
from ._results import DrawsSummary

NETCDF_SIGNATURE = b"\x89HDF"
CHAIN_DIMENSIONS = ("chain", "chains", "chain_id", "walker")
DRAW_DIMENSIONS = ("draw", "draws", "iteration", "iter", "sample", "step")
DIMENSIONS = CHAIN_DIMENSIONS + DRAW_DIMENSIONS

Quantities = list[tuple[str, _arrays.Floats]]


def diagnose(
    draws: Any,
    *,
    drop: str | Iterable[str] = (),
    chain: str | None = None,
    warmup: int | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> DrawsSummary:
    """Gives means, standard errors, effective sample sizes and R-hat.

    Args:
        draws: An array of shape (chain, draw) or (draw,), which is reported as `value`; a mapping
            from names to such arrays, which may have further axes; an xarray or ArviZ object, whose
            dimensions go by name; or a data frame or file with a column for each quantity and,
            for several chains, a column `chain`. A list of mappings, frames or files holds one
            for each chain, and the arrays in those mappings have no axis for chains.
        drop: Quantities or columns to leave out. A vector's name stands for all its entries.
        chain: The column that labels the chains, if it is not called `chain`.
        warmup: How many draws to leave out at the start of each chain. The default is what Stan's
            comments say, or 0.
        sheet: The name of the sheet, for a workbook.
        decimal: point or comma, for a file that does not show its decimal mark.
    """
    keywords = {
        "drop": _arrays.names(drop),
        "chain": chain,
        "warmup": warmup,
        "sheet": sheet,
        "decimal": decimal,
    }
    if hasattr(type(draws), "draws_pd"):
        draws = draws.draws_pd()
    elif isinstance(draws, Mapping) and hasattr(draws, "to_frame"):
        # PyStan's arrays have the draws of all chains on their last axis.
        draws = draws.to_frame()
    parts = list(draws) if isinstance(draws, list | tuple) and draws else [draws]
    _inputs.check_sheet(sheet, *parts)
    if all(_inputs.is_path(part) or _frames.is_frame(part) for part in parts):
        sources = [source(part, chain) for part in parts]
        contents = [content for _, content, *_ in sources if isinstance(content, bytes)]
        if not (contents and all(content.startswith(NETCDF_SIGNATURE) for content in contents)):
            return DrawsSummary(*_native.diagnose_tables(sources, keywords))
        draws = parts = [netcdf_groups(content) for content in contents]
    if isinstance(draws, list | tuple) and all(map(has_names, parts)):
        quantities = joined([quantities_of(part, is_one_chain=True) for part in parts])
    else:
        quantities = quantities_of(draws, is_one_chain=False)
    return DrawsSummary(*_native.diagnose(quantities, keywords))


def autocorrelation(draws: ArrayLike, max_lag: int) -> _arrays.Floats:
    """Autocorrelations at lags 0 to `max_lag`, pooled over an array of shape (chain, draw)."""
    lags = _arrays.count("max_lag", max_lag)
    return np.array(
        _native.autocorrelation(
            np.atleast_2d(_arrays.floats("draws", in_named_order("draws", draws), 1, 2)), lags
        )
    )


def source(table: Any, chain: str | None) -> _inputs.Source:
    if _inputs.is_path(table):
        return _inputs.file(table)
    index = _frames.index_of(table)
    if index is not None and (level := chain or "chain") in table.columns.names:
        # A pivot table has a column for each chain.
        table = table.stack(level)
        table = table if _frames.is_frame(table) else table.to_frame("value")
        index = table.index
    name, columns, labels = _frames.frame("the data frame", table)
    if index is not None and (
        index.nlevels > 1 or (chain or "chain").lower() in str(index.name).lower()
    ):
        headings = {heading for heading, _ in columns}
        levels = [level for level in index.names if level is not None and level not in headings]
        columns[:0] = [
            (str(level), _frames.column(level, index.get_level_values(level))) for level in levels
        ]
        labels = None
    return name, [(heading, numbers_if_possible(cells)) for heading, cells in columns], labels


def numbers_if_possible(cells: _frames.Column) -> _frames.Column:
    try:
        return np.asarray(cells, np.float64)
    except ValueError:
        return cells


def netcdf_groups(content: bytes) -> Any:
    import xarray

    return xarray.open_datatree(io.BytesIO(content))


def has_names(draws: Any) -> bool:
    return isinstance(draws, Mapping) or hasattr(draws, "posterior")


def group(draws: Any, name: str) -> Mapping[Any, Any] | None:
    """One of ArviZ's groups, from its object or its dictionary."""
    found = draws.get(name) if isinstance(draws, dict) else getattr(draws, name, None)
    return found if isinstance(found, Mapping) else None


def quantities_of(draws: Any, *, is_one_chain: bool) -> Quantities:
    """Each entry of each variable, by chain and draw."""
    if (posterior := group(draws, "posterior")) is not None:
        variables = dict(posterior.items())
        if "diverging" in (marks := group(draws, "sample_stats") or {}):
            variables["diverging"] = marks["diverging"]
    elif isinstance(draws, Mapping):
        variables = dict(draws.items())
    elif hasattr(draws, "dims"):
        variables = {draws.name or "value": draws}
    else:
        # With more axes, nothing says which are the chains and the draws.
        variables = {"value": _arrays.floats("`value`", draws, 1, 2)}
    return [
        entry
        for name, array in variables.items()
        for entry in entries(str(name), array, is_one_chain)
    ]


def entries(name: str, array: Any, is_one_chain: bool) -> Iterator[tuple[str, _arrays.Floats]]:
    array = in_named_order(f"`{name}`", array)
    values = _arrays.floats(f"`{name}`", array)
    is_named = any(str(dimension).lower() in DIMENSIONS for dimension in getattr(array, "dims", ()))
    if values.ndim == 0:
        raise ValueError(f"`{name}` is one number, expected an array of draws")
    if values.ndim == 1 or (is_one_chain and not is_named):
        values = values[np.newaxis]
    elif values.shape[0] > values.shape[1] and not is_named:
        raise ValueError(
            f"`{name}` has shape {values.shape}, which would be more chains than draws in each; "
            "put the axis of chains first, or pass a list with one mapping for each chain"
        )
    axes: list[Iterable[Any]] = [range(size) for size in values.shape[2:]]
    if is_named:
        axes = [array[dimension].to_index() for dimension in array.dims[2:]]
    for labels, place in zip(itertools.product(*axes), np.ndindex(values.shape[2:]), strict=True):
        entry = f"{name}[{','.join(map(str, labels))}]" if labels else name
        yield _arrays.composed(entry), values[(..., *place)]


def joined(parts: list[Quantities]) -> Quantities:
    """The chains of all the parts, which must have the same quantities."""
    by_name = [dict(part) for part in parts]
    lengths = [{name: values.shape[1] for name, values in part} for part in parts]
    for number, found in enumerate(lengths):
        for name, _ in sorted(found.items() ^ lengths[0].items())[:1]:
            counts = f"{lengths[0].get(name, 0)} draws in chain 0 but {found.get(name, 0)}"
            raise ValueError(f"`{name}` has {counts} in chain {number}")
    return [(name, np.concatenate([part[name] for part in by_name])) for name, _ in parts[0]]


def in_named_order(name: str, array: Any) -> Any:
    """An xarray with the chain and the draw first, in the order of its draw numbers."""
    if not hasattr(array, "dims"):
        return array
    # ArviZ's `extract` stacks chains and draws into one dimension.
    stacked = [
        dim for dim in array.dims if "chain" in getattr(array.indexes.get(dim), "names", ())[:-1]
    ]
    array = array.unstack(stacked) if stacked else array
    chain, draw = (
        next((dim for wanted in usual for dim in array.dims if str(dim).lower() == wanted), None)
        for usual in (CHAIN_DIMENSIONS, DRAW_DIMENSIONS)
    )
    if draw is not None:
        if chain is None:
            array, chain = array.expand_dims("chain"), "chain"
        is_numbered = array[draw].dtype.kind in "iuf"
        return (array.sortby(draw) if is_numbered else array).transpose(chain, draw, ...)
    if array.ndim > 2:
        raise ValueError(f"{name} has the dimensions {array.dims}, expected `chain` and `draw`")
    return array if chain is None else array.transpose(chain, ...)
