"""Data frames as named columns. Narwhals gives pandas, polars and Arrow one interface."""

import datetime
import numbers
from collections.abc import Callable, Iterable, Mapping, Sized
from decimal import Decimal
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from ._arrays import LARGEST_EXACT_INTEGER, Floats, floats, names

Column = Floats | list[str | None]
Named = list[tuple[str, Any]]
Frame = tuple[str, list[tuple[str, Column]], list[str] | None]

DAY = np.timedelta64(1, "D")
R_MISSING_INTEGER = np.iinfo(np.int32).min


def wrapped(data: Any) -> Any:
    """A frame or series as Narwhals's, and anything else as it is."""
    found = nw.from_native(data, pass_through=True, allow_series=True)
    # Narwhals takes Arrow's tables and chunked arrays, but not their parts.
    if found is data and hasattr(type(data), "__arrow_c_array__"):
        import pyarrow

        whole = pyarrow.table(data) if hasattr(data, "schema") else pyarrow.chunked_array([data])
        return nw.from_native(whole, allow_series=True)
    return found


def is_frame(data: object) -> bool:
    return isinstance(wrapped(data), nw.DataFrame | nw.LazyFrame)


def named_columns(frame: Any) -> Named:
    """Each name with its column, which is not yet converted."""
    if isinstance(frame, Mapping):
        return [(str(name), cells) for name, cells in frame.items()]
    table = wrapped(frame)
    table = table.collect() if isinstance(table, nw.LazyFrame) else table
    pairs = zip(table.columns, table.iter_columns(), strict=True)
    # Arrow keeps a pandas index as a column of this name.
    return [
        (str(name), cells.to_native())
        for name, cells in pairs
        if not str(name).startswith("__index_level_")
    ]


def index_of(data: Any) -> Any:
    """The index of a pandas frame or series, or None."""
    found = wrapped(data)
    return nw.maybe_get_index(found) if isinstance(found, nw.DataFrame | nw.Series) else None


def require_same_index(parts: Named) -> None:
    """Refuses differing indexes, since rows could then be matched by label or by position."""
    indexes = [(name, index) for name, part in parts if (index := index_of(part)) is not None]
    for name, index in indexes[1:]:
        if not index.equals(indexes[0][1]):
            raise ValueError(
                f"the indexes of {indexes[0][0]} and {name} differ: use `.loc` to match their rows "
                "by label, or `.to_numpy()` to match them by position"
            )


def frame(name: str, data: Any, convert: Callable[[str, Any], Column] | None = None) -> Frame:
    named, index = named_columns(data), index_of(data)
    if isinstance(data, Mapping):
        require_same_index([(f"`{heading}`", cells) for heading, cells in named])
    converted = [(heading, (convert or column)(heading, cells)) for heading, cells in named]
    return name, converted, None if index is None else names(index)


def cells_of(data: Any) -> list[Any]:
    """The cells as Python's objects, with None for a missing one."""
    series = wrapped(data)
    if not isinstance(series, nw.Series):
        return list(data.tolist() if isinstance(data, np.ndarray) else data)
    gaps = series.is_null().to_list()
    return [None if gap else cell for cell, gap in zip(series.to_list(), gaps, strict=True)]


def column_or_text(name: str, data: Any) -> Column:
    """A column that is neither numbers nor text, such as a geometry, is an error only if used."""
    try:
        return column(name, data)
    except (TypeError, ValueError):
        if not isinstance(data, Sized) or isinstance(data, str):
            raise
        cells = cells_of(data)
        return [str(cell) if isinstance(cell, str | numbers.Real) else None for cell in cells]


def column_or_labels(name: str, data: Any) -> Column:
    """As `column_or_text`, but integers that a float would round stay text, as distinct labels."""
    converted = column_or_text(name, data)
    if isinstance(converted, list) or not (np.abs(converted) >= LARGEST_EXACT_INTEGER).any():
        return converted
    cells = cells_of(data)
    return (
        as_text(cells) if all(isinstance(c, numbers.Integral | None) for c in cells) else converted
    )


def is_categorical(data: Any) -> bool:
    series = wrapped(data)
    return isinstance(series, nw.Series) and series.dtype in (nw.Categorical, nw.Enum)


def column(name: str, data: Any) -> Column:
    """Numbers with NaN for a missing cell, or text with None. Durations are numbers of days."""
    series = wrapped(data)
    if isinstance(series, nw.Series):
        if is_categorical(data):
            return as_text(cells_of(data))
        if series.dtype.is_integer() or series.dtype.is_float() or series.dtype == nw.Boolean:
            values = floats(f"column `{name}`", series.cast(nw.Float64).to_numpy(), 1)
            return without_r_gaps(values) if series.dtype == nw.Int32 else values
        return of_objects(name, cells_of(data))
    if isinstance(data, list | tuple):
        # NumPy would spell a NaN among text as the word `nan`.
        return of_objects(name, list(data))
    cells = np.asanyarray(data)
    if cells.ndim == 0:
        raise ValueError(f"column `{name}` is one value, expected a list of them")
    if cells.ndim == 1 and cells.dtype.kind == "m":
        cells = cells / DAY
    elif cells.ndim == 1 and cells.dtype.kind == "M":
        return [None if np.isnat(cell) else str(cell) for cell in cells]
    if cells.ndim == 1 and cells.dtype.kind in "OUT":
        return of_objects(name, cells.tolist())
    values = floats(f"column `{name}`", cells, 1)
    return without_r_gaps(values) if cells.dtype == np.int32 else values


def without_r_gaps(values: Floats) -> Floats:
    """R stores a missing integer as the least of 32 bits, and its bridges to Python keep that."""
    return np.where(values == R_MISSING_INTEGER, np.nan, values)


def as_text(cells: list[Any]) -> list[str | None]:
    return [
        None if cell is None else cell.decode() if isinstance(cell, bytes) else str(cell)
        for cell in cells
    ]


def is_missing(cell: Any) -> bool:
    """NaN and NaT differ from themselves, and pandas' NA answers a comparison with itself."""
    differs = cell != cell
    return cell is None or not isinstance(differs, bool | np.bool_) or bool(differs)


def of_objects(name: str, cells: list[Any]) -> Column:
    if any(isinstance(cell, np.ndarray | list | dict) for cell in cells):
        raise TypeError(f"column `{name}` holds lists, expected numbers or text")
    given = [None if is_missing(cell) else cell for cell in cells]
    given = [
        cell / DAY if isinstance(cell, datetime.timedelta | np.timedelta64) else cell
        for cell in given
    ]
    is_number = {
        isinstance(cell, numbers.Real | np.bool_ | Decimal) for cell in given if cell is not None
    }
    if is_number == {False}:
        return as_text(given)
    if False in is_number:
        raise TypeError(f"column `{name}` mixes numbers and text")
    return floats(f"column `{name}`", [np.nan if cell is None else cell for cell in given], 1)


def matcher(wanted: Iterable[str], headings: Iterable[str]) -> Callable[[str], bool]:
    """Whether a heading is among those wanted: exactly, or else in any case or padding."""

    def fold(name: str) -> str:
        return " ".join(name.split()).lower()

    exact = set(wanted)
    loose = {fold(name) for name in exact.difference(headings)}
    return lambda heading: heading in exact or fold(heading) in loose
