"""From what users pass to the few plain shapes that the native module takes."""

import os
from collections.abc import Mapping, Sized
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _frames
from ._arrays import Floats, floats, is_sparse
from ._frames import Frame

File = tuple[str, bytes]
Source = File | Frame
Entries = tuple[NDArray[np.uintp], NDArray[np.uintp], Floats]
Sparse = tuple[tuple[int, int], Entries]
Noted = tuple[Source, list[str]]
Data = Source | Floats | Sparse | Noted


def is_path(data: object) -> bool:
    return isinstance(data, str | os.PathLike)


def file(path: str | os.PathLike[str]) -> File:
    """The content, not the path, so that workers on other machines can read it too."""
    return os.fspath(path), Path(path).read_bytes()


def check_sheet(sheet: object, *inputs: Any) -> None:
    """A number is refused, since pandas counts sheets from 0 and the command from 1."""
    if sheet is not None and not isinstance(sheet, str):
        raise TypeError(f"sheet is {sheet!r}, expected a name")
    if sheet is not None and not any(map(is_path, inputs)):
        raise TypeError("`sheet` needs the path of a workbook")


def sheets(sheet: object, *inputs: Any) -> list[object]:
    """The names of no sheet, one, or one for each input."""
    names = [] if sheet is None else list(sheet) if isinstance(sheet, tuple | list) else [sheet]
    for name in names:
        check_sheet(name, *inputs)
    return names


def matrix(name: str, data: Any) -> Data:
    if is_path(data):
        return file(data)
    if is_sparse(data):
        return sparse(name, data)
    if not _frames.is_frame(data):
        return floats(name, data, 2)
    frame = _frames.frame(name, data)
    for heading, cells in frame[1][1:]:
        if isinstance(cells, list):
            raise TypeError(f"column `{heading}` of {name} holds text, expected numbers")
    return frame


def points(name: str, data: Any) -> Data:
    """As `matrix`, but a vector holds points on a line, and a table may have other columns."""
    if is_path(data):
        return file(data)
    if _frames.is_frame(data) or isinstance(data, dict):
        return _frames.frame(name, data, _frames.column_or_labels)
    values = floats(name, data, 1, 2)
    return values[:, None] if values.ndim == 1 else values


def pairs(data: Any) -> Data:
    """A file, a frame, a sparse matrix, a mapping from pairs to weights, or rows of three."""
    if is_path(data) or is_sparse(data):
        return matrix("weights", data)
    is_stacked = not _frames.is_frame(data) and getattr(_frames.index_of(data), "nlevels", 1) == 2
    if is_stacked or (isinstance(data, Mapping) and all(isinstance(key, tuple) for key in data)):
        data = [(*key, weight) for key, weight in data.items()]
    if not (_frames.is_frame(data) or isinstance(data, Mapping)):
        rows = data.tolist() if isinstance(data, np.ndarray) else list(data)
        if not rows:
            raise ValueError("the list is empty, expected rows of left, right and weight")
        for number, row in enumerate(rows, 1):
            if isinstance(row, str) or not isinstance(row, Sized) or len(row) != 3:
                raise ValueError(f"pair {number} is {row!r}, expected left, right and weight")
        columns = (np.fromiter(cells, object) for cells in zip(*rows, strict=True))
        data = dict(zip(("left", "right", "weight"), columns, strict=True))
    return _frames.frame("the list", data, _frames.column_or_labels)


def entries(name: str, rows: Any, columns: Any, values: Any) -> Entries:
    return np.asarray(rows, np.uintp), np.asarray(columns, np.uintp), floats(name, values, 1)


def sparse(name: str, data: Any) -> Sparse:
    if len(data.shape) != 2:
        raise ValueError(f"{name} has shape {data.shape}, expected 2 dimensions")
    listed = data.tocoo(copy=True)
    listed.sum_duplicates()
    return data.shape, entries(name, listed.row, listed.col, listed.data)
