"""Data frames as named columns.

pandas, polars and Arrow are recognised by their methods, so that none has to be installed.
"""

import datetime
import numbers
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from ._arrays import LARGEST_EXACT_INTEGER, Floats, floats, names

Column = Floats | list[str | None]
Named = list[tuple[str, Any]]
Frame = tuple[str, list[tuple[str, Column]], list[str] | None]

DAY = np.timedelta64(1, "D")


def is_frame(data: object) -> bool:
    if hasattr(data, "iloc"):
        return hasattr(data, "columns")
    # Asked of the type, since a lazy frame computes to answer.
    return any(
        hasattr(type(data), method) for method in ("get_columns", "collect_schema", "column_names")
    ) or (hasattr(type(data), "__arrow_c_stream__") and hasattr(type(data), "columns"))


def named_columns(frame: Any) -> Named:
    """Each name with its column, which is not yet converted."""
    if hasattr(type(frame), "collect"):
        frame = frame.collect()
    if hasattr(frame, "iloc") or isinstance(frame, Mapping):
        return [(str(name), cells) for name, cells in frame.items()]
    if hasattr(frame, "get_columns"):
        return list(zip(frame.columns, frame.get_columns(), strict=True))
    if not hasattr(frame, "column_names"):
        import pyarrow

        frame = pyarrow.table(frame)
    return list(zip(frame.column_names, frame.columns, strict=True))


def index_of(data: Any) -> Any:
    """That of a pandas frame or series, or None."""
    return data.index if hasattr(data, "iloc") else None


def frame(name: str, data: Any, convert: Callable[[str, Any], Column] | None = None) -> Frame:
    index = index_of(data)
    converted = [(own, (convert or column)(own, cells)) for own, cells in named_columns(data)]
    return name, converted, None if index is None else names(index)


def points(name: str, data: Any) -> Frame:
    """A column that is neither numbers nor text, such as a geometry, is an error only if used."""
    return frame(name, data, column_or_text)


def column_or_text(name: str, data: Any) -> Column:
    try:
        return column(name, data)
    except (TypeError, ValueError):
        cells = data.to_pylist() if hasattr(data, "to_pylist") else list(data)
        return [str(cell) if isinstance(cell, str | numbers.Real) else None for cell in cells]


def column_or_labels(name: str, data: Any) -> Column:
    """Integers that a float would round stay text, so that no two labels become one."""
    converted = column_or_text(name, data)
    if isinstance(converted, list) or not (np.abs(converted) >= LARGEST_EXACT_INTEGER).any():
        return converted
    cells = data.to_pylist() if hasattr(data, "to_pylist") else list(data)
    are_integers = all(isinstance(cell, numbers.Integral) for cell in cells)
    return [str(cell) for cell in cells] if are_integers else converted


def column(name: str, data: Any) -> Column:
    """Numbers with NaN for a missing cell, or text with None. Durations are numbers of days."""
    is_categorical = hasattr(data, "iloc") and hasattr(data, "cat")
    if hasattr(data, "isna") and data.dtype.kind in "biuf":
        data = data.to_numpy(np.float64, na_value=np.nan)
    elif hasattr(data, "isna") and data.dtype.kind in "OUSTMV":
        data = data.astype(object).to_numpy(object, na_value=None)
    elif hasattr(data, "to_pylist") and hasattr(data.type, "index_type"):
        data, is_categorical = np.array(data.to_pylist(), object), True
    cells = np.asanyarray(data)
    if cells.ndim == 1 and cells.dtype.kind == "m":
        cells = cells / DAY
    elif cells.ndim == 1 and cells.dtype.kind == "M":
        return [None if np.isnat(cell) else str(cell) for cell in cells]
    if cells.ndim != 1 or cells.dtype.kind not in "OUT":
        return floats(f"column `{name}`", cells, 1)
    return of_objects(name, cells.tolist(), is_categorical)


def of_objects(name: str, cells: list[Any], is_categorical: bool) -> Column:
    if any(isinstance(cell, np.ndarray | list | dict) for cell in cells):
        raise TypeError(f"column `{name}` holds lists, expected numbers or text")
    given = [None if cell is None or cell != cell else cell for cell in cells]
    given = [
        cell / datetime.timedelta(1) if isinstance(cell, datetime.timedelta) else cell
        for cell in given
    ]
    is_number = {
        isinstance(cell, numbers.Real | np.bool_ | Decimal) for cell in given if cell is not None
    }
    if is_categorical or is_number == {False}:
        return [None if cell is None else str(cell) for cell in given]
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
