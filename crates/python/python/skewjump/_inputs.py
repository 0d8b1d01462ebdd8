"""From what users pass to the few plain shapes that the native module takes.

pandas and SciPy are recognised by their methods, so that neither has to be installed.
"""

import numbers
import operator
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
File = tuple[str, bytes]
Matrix = File | tuple[Floats, list[str] | None, list[str] | None]
Column = Floats | list[str | None]
Table = File | list[tuple[str, Column]]
Entries = tuple[NDArray[np.uintp], NDArray[np.uintp], Floats]

LARGEST_EXACT_INTEGER = 2**53
LARGEST_COUNT = 2**32 - 1


def is_path(data: object) -> bool:
    return isinstance(data, str | os.PathLike)


def is_frame(data: object) -> bool:
    return hasattr(data, "columns") and hasattr(data, "iloc")


def is_sparse(data: object) -> bool:
    return hasattr(data, "tocoo")


def file(path: str | os.PathLike[str]) -> File:
    """The content, not the path, so that workers on other machines can read it too."""
    return os.fspath(path), Path(path).read_bytes()


def count(name: str, value: Any) -> int:
    try:
        whole = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} is {value!r}, expected a whole number") from None
    if not 0 <= whole <= LARGEST_COUNT:
        raise ValueError(f"{name} is {whole}, which is negative or too large")
    return whole


def real(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} is {value!r}, expected a number")
    return float(floats(name, value))


def names(values: Any) -> list[str]:
    """One name, or several."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return [str(value) for value in (values if several else [values])]


def floats(name: str, data: Any, *dimensions: int) -> Floats:
    """An array of real numbers, with one of these numbers of dimensions if any is given."""
    try:
        array = np.asarray(data.toarray() if is_sparse(data) else data)
        if array.dtype == object and all(
            isinstance(x, numbers.Real | np.bool_) for x in array.flat
        ):
            array = array.astype(np.float64)
    except (ValueError, OverflowError) as cause:
        raise ValueError(f"{name} is not a rectangular array of numbers: {cause}") from None
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} has dtype {array.dtype}, expected real numbers")
    if dimensions and array.ndim not in dimensions:
        expected = " or ".join(map(str, dimensions))
        raise ValueError(f"{name} has shape {array.shape}, expected {expected} dimensions")
    # Native code needs each number aligned, which a field of a packed record is not.
    values = np.require(array, np.float64, "A")
    return np.where(data.mask, np.nan, values) if np.ma.is_masked(data) else values


def state(name: str, data: Any) -> list[int]:
    values = floats(name, data, 1)
    if not np.all((values == np.round(values)) & (np.abs(values) < LARGEST_EXACT_INTEGER)):
        raise ValueError(f"{name} is {data!r}, expected whole numbers below 2**53")
    return [int(value) for value in values]


def matrix(name: str, data: Any) -> Matrix:
    """A file, or the values with the names of their rows and columns."""
    if is_path(data):
        return file(data)
    if not is_frame(data):
        return floats(name, data, 2), None, None
    values = []
    for heading, cells in data.items():
        column_values = column(str(heading), cells)
        if isinstance(column_values, list):
            raise TypeError(
                f"column `{heading}` of {name} holds text, expected numbers: "
                "drop it, or make it the index to name the rows"
            )
        values.append(column_values)
    shape = (len(values), len(data))
    return np.reshape(values, shape).T, names(data.index), names(data.columns)


def points(name: str, data: Any) -> Matrix:
    """As `matrix`, but a vector holds points on a line."""
    if is_path(data) or is_frame(data):
        return matrix(name, data)
    values = floats(name, data, 1, 2)
    return values[:, None] if values.ndim == 1 else values, None, None


def entries(name: str, rows: Any, columns: Any, values: Any) -> Entries:
    return np.asarray(rows, np.uintp), np.asarray(columns, np.uintp), floats(name, values, 1)


def square_entries(name: str, sparse: Any) -> tuple[int, Entries]:
    if len(sparse.shape) != 2 or sparse.shape[0] != sparse.shape[1]:
        raise ValueError(f"{name} has shape {sparse.shape}, expected a square matrix")
    listed = sparse.tocoo()
    return count(f"the size of {name}", sparse.shape[0]), entries(
        name, listed.row, listed.col, listed.data
    )


def column(name: str, data: Any) -> Column:
    """Numbers with NaN for a missing cell, or text with None."""
    is_categorical = hasattr(data, "cat")
    if hasattr(data, "isna") and data.dtype.kind in "biuf":
        data = data.to_numpy(np.float64, na_value=np.nan)
    elif hasattr(data, "isna") and data.dtype.kind in "OUST":
        data = data.astype(object).to_numpy(object, na_value=None)
    cells = np.asanyarray(data)
    if cells.ndim != 1 or cells.dtype.kind not in "OUT":
        return floats(f"column `{name}`", cells, 1)
    given = [None if cell is None or cell != cell else cell for cell in cells.tolist()]
    kinds = {isinstance(cell, numbers.Real | np.bool_) for cell in given if cell is not None}
    if is_categorical or kinds == {False}:
        return [None if cell is None else str(cell) for cell in given]
    if False in kinds:
        raise TypeError(f"column `{name}` mixes numbers and text")
    return floats(f"column `{name}`", [np.nan if cell is None else cell for cell in given], 1)


def columns(data: Any) -> list[tuple[str, Column]]:
    """The columns of a frame, a mapping or a record array; those of a matrix are numbered."""
    if is_frame(data) or isinstance(data, Mapping):
        named = list(data.items())
    elif fields := getattr(getattr(data, "dtype", None), "names", None):
        named = [(field, data[field]) for field in fields]
    else:
        named = list(enumerate(floats("table", data, 2).T))
    return [(str(name), column(str(name), cells)) for name, cells in named]
