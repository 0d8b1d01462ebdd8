"""Numbers, names and arrays from what users pass. SciPy is recognised by its methods."""

import numbers
import operator
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

LARGEST_EXACT_INTEGER = 2**53
LARGEST_COUNT = 2**32 - 1


def is_sparse(data: object) -> bool:
    return hasattr(type(data), "tocoo")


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


def composed(label: Any) -> Any:
    """Text in the Unicode form in which labels are compared. Other labels stay as they are."""
    return unicodedata.normalize("NFC", label) if isinstance(label, str) else label


def floats(name: str, data: Any, *dimensions: int) -> Floats:
    """An array of real numbers, with one of these numbers of dimensions if any is given."""
    try:
        array = np.asarray(data.toarray() if is_sparse(data) else data)
        if array.dtype == object and all(
            isinstance(x, numbers.Real | np.bool_ | Decimal) for x in array.flat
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
