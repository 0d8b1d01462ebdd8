"""The table and the response of `select`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _arrays, _frames, _inputs

RESPONSE = "response"


def prepare(
    table: Any, response: Any, drop: list[str]
) -> tuple[_inputs.Source, str, list[str], list[str]]:
    """The table, the name of the response in it, the columns to drop, and notes."""
    is_named = not _frames.is_frame(response) and np.ndim(response) == 0
    if _inputs.is_path(table):
        if not is_named:
            raise TypeError("the response of a file must be the name of one of its columns")
        return _inputs.file(table), str(response), drop, []
    named = columns_of(table)
    is_dropped = _frames.matcher(drop, [name for name, _ in named])
    columns = [
        # A dropped column keeps its place and name, so that messages stay the same.
        (name, np.full(len(cells), np.nan) if is_dropped(name) else _frames.column(name, cells))
        for name, cells in named
    ]
    used = [(f"`{name}`", cells) for name, cells in named if not is_dropped(name)]
    if is_named:
        return ("the table", columns, None), str(response), drop, note_on_indexes(used)

    own_name, cells = only_column(response)
    values, name = _frames.column(RESPONSE, cells), RESPONSE
    notes = note_on_indexes([*used, ("the response", cells)])
    for heading, column in columns:
        if is_copy(column, values):
            notes.append(f"left out the column `{heading}`, which is the response")
            drop = [*drop, heading]
        elif heading == own_name and not is_dropped(heading):
            notes.append(f"`{heading}` has the response's name, but is a candidate: drop it if not")
    while any(name == heading for heading, _ in columns):
        name += "_"
    return ("the table", [*columns, (name, values)], None), name, drop, notes


def with_weights(
    table: _inputs.Source, weights: Any, drop: list[str], notes: list[str]
) -> tuple[_inputs.Source, str | None]:
    """The table and the name of the weights in it. It adds to `drop` and `notes`."""
    if weights is None or np.ndim(weights) == 0:
        return table, None if weights is None else str(weights)
    title, columns = table[:2]
    if isinstance(columns, bytes):
        raise TypeError("the weights of a file must be the name of one of its columns")
    values, name = _arrays.floats("weights", weights, 1), "weights"
    for heading, column in columns:
        if heading == getattr(weights, "name", None) and is_copy(column, values):
            notes.append(f"left out the column `{heading}`, which is the weights")
            drop.append(heading)
    while any(name == heading for heading, _ in columns):
        name += "_"
    return (title, [*columns, (name, values)], None), name


def new_rows(table: Any) -> _inputs.Source:
    """A column that is neither numbers nor text is an error only if the regression uses it."""
    if _inputs.is_path(table):
        return _inputs.file(table)
    columns = [(name, _frames.column_or_text(name, cells)) for name, cells in columns_of(table)]
    return "the new rows", columns, None


def columns_of(table: Any) -> _frames.Named:
    """The columns of a frame, a mapping or a record array; those of a matrix are numbered."""
    if _frames.is_frame(table) or isinstance(table, Mapping):
        return _frames.named_columns(table)
    if fields := getattr(getattr(table, "dtype", None), "names", None):
        return [(field, table[field]) for field in fields]
    return [(str(place), cells) for place, cells in enumerate(_arrays.floats("table", table, 2).T)]


def only_column(response: Any) -> tuple[object, Any]:
    """The response's own name, if it has one, and its cells."""
    if not _frames.is_frame(response) and np.ndim(response) == 1:
        return getattr(response, "name", None), response
    named = columns_of(response)
    if len(named) != 1:
        raise ValueError(f"the response has {len(named)} columns, expected one")
    return named[0] if _frames.is_frame(response) else (None, named[0][1])


def is_copy(column: _frames.Column, response: _frames.Column) -> bool:
    are_numbers = isinstance(column, np.ndarray) and isinstance(response, np.ndarray)
    return are_numbers and np.array_equal(np.asarray(column), np.asarray(response), equal_nan=True)


def note_on_indexes(columns: _frames.Named) -> list[str]:
    indexes = [
        (name, index) for name, cells in columns if (index := _frames.index_of(cells)) is not None
    ]
    for name, index in indexes[1:]:
        if not index.equals(indexes[0][1]):
            return [
                f"the indexes of {indexes[0][0]} and {name} differ, but rows are matched by "
                "position: align them first if that is wrong"
            ]
    return []
