"""The table, the response and the weights of `select`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _arrays, _frames, _inputs


@dataclass
class Regression:
    """A table that holds the response and any weights, with their names in it."""

    table: _inputs.Source
    response: str
    weights: str | None
    drop: list[str]
    categorical: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def prepare(table: Any, response: Any, weights: Any, drop: list[str]) -> Regression:
    """The response and the weights are each the name of a column, or values."""
    roles = {"response": response, "weights": weights}
    given = {role: only_column(role, each) for role, each in roles.items() if not is_name(each)}
    names = {
        role: None if each is None else str(each)
        for role, each in roles.items()
        if role not in given
    }
    if _inputs.is_path(table):
        for role in given:
            raise TypeError(f"the {role} of a file must be the name of one of its columns")
        return Regression(_inputs.file(table), str(response), names["weights"], drop)

    named = columns_of(table)
    is_dropped = _frames.matcher(drop, [name for name, _ in named])
    used = [(name, cells) for name, cells in named if not is_dropped(name)]
    parts = (
        [(f"`{name}`", cells) for name, cells in used]
        if isinstance(table, Mapping)
        else [("the table", table)]
    )
    _frames.require_same_index(
        parts + [(f"the {role}", cells) for role, (_, cells) in given.items()]
    )
    columns = [
        # A dropped column keeps its place and name, so that messages stay the same.
        (name, np.full(len(cells), np.nan) if is_dropped(name) else _frames.column(name, cells))
        for name, cells in named
    ]
    categorical = [name for name, cells in used if _frames.is_categorical(cells)]
    notes = []
    for role, (own_name, cells) in given.items():
        values = _frames.column(role, cells)
        for heading, column in columns[: len(named)]:
            # Weights of 1 may equal a column by chance, so their name must agree too.
            if is_copy(column, values) and (role == "response" or heading == own_name):
                notes.append(f"left out the column `{heading}`, which is the {role}")
                drop = [*drop, heading]
            elif role == "response" and heading == own_name and is_recoding(column, values):
                raise ValueError(
                    f"the response is a recoding of the column `{heading}`, whose name it has: "
                    "pass `drop` to leave that out, or rename the response"
                )
        name = role
        while any(name == heading for heading, _ in columns):
            name += "_"
        columns.append((name, values))
        names[role] = name
    frame = ("the table", columns, None)
    return Regression(frame, str(names["response"]), names["weights"], drop, categorical, notes)


def new_rows(table: Any) -> _inputs.Source:
    """A column that is neither numbers nor text is an error only if the regression uses it."""
    if _inputs.is_path(table):
        return _inputs.file(table)
    named = columns_of(table)
    if isinstance(table, Mapping):
        _frames.require_same_index([(f"`{name}`", cells) for name, cells in named])
    return (
        "the new rows",
        [(name, _frames.column_or_text(name, cells)) for name, cells in named],
        None,
    )


def is_name(value: Any) -> bool:
    return not _frames.is_frame(value) and np.ndim(value) == 0


def columns_of(table: Any) -> _frames.Named:
    """The columns of a frame, a mapping or a record array; those of a matrix are numbered."""
    if _frames.is_frame(table) or isinstance(table, Mapping):
        return _frames.named_columns(table)
    if fields := getattr(getattr(table, "dtype", None), "names", None):
        return [(name, table[name]) for name in fields]
    values = _arrays.floats("table", table, 2)
    if getattr(table, "dtype", None) == np.int32:
        values = _frames.without_r_gaps(values)
    return [(str(place), cells) for place, cells in enumerate(values.T)]


def only_column(role: str, values: Any) -> tuple[object, Any]:
    """The name, if there is one, and the cells of a vector or of a table with one column."""
    if not _frames.is_frame(values) and np.ndim(values) == 1:
        return getattr(values, "name", None), values
    named = columns_of(values)
    if len(named) != 1:
        raise ValueError(f"the {role} has {len(named)} columns, expected one")
    return named[0] if _frames.is_frame(values) else (None, named[0][1])


def is_copy(column: _frames.Column, other: _frames.Column) -> bool:
    if isinstance(column, list) or isinstance(other, list):
        return isinstance(column, list) and isinstance(other, list) and column == other
    return np.array_equal(column, other, equal_nan=True)


def is_recoding(column: _frames.Column, response: _frames.Column) -> bool:
    """Whether the response only rises or only falls with the column, as its log or a cut does."""
    if len(column) != len(response) or (isinstance(column, np.ndarray) and np.isnan(column).all()):
        return False
    if isinstance(column, list) or isinstance(response, list):
        return True
    known = ~(np.isnan(column) | np.isnan(response))
    steps = np.diff(response[known][np.argsort(column[known])])
    return bool((steps >= 0).all() or (steps <= 0).all())
