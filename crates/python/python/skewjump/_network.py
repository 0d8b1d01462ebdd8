"""A product of tables over categorical variables."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._arrays import Floats, composed

Scopes = NDArray[np.uintp]
MOST_ENTRIES = 2**24


class Network:
    """Variables with unordered states, and tables whose logs add up to the log density.

    >>> import numpy as np, skewjump
    >>> model = skewjump.Network({"rain": ["no", "yes"], "grass": ["dry", "wet"]})
    >>> model.add(["rain"], np.log([0.8, 0.2]))
    >>> model.add(["rain", "grass"], np.log([[0.9, 0.1], [0.2, 0.8]]))
    >>> rain = skewjump.network(model, observe={"grass": "wet"}).marginals[1]
    >>> rain.name, round(rain.mean, 4)
    ('rain=yes', 0.6667)

    Args:
        variables: A list of each variable's number of states, or a mapping from each variable's
            name to its states' names or their number. Variables and states may also be referred to
            by position, from 0, unless their names include numbers.
    """

    def __init__(self, variables: Iterable[int] | Mapping[Any, Iterable[Any] | int]) -> None:
        self._places: dict[Hashable, int] = {}
        self._states: list[Sequence[Any]] = []
        self._factors: list[tuple[Scopes, Floats]] = []
        if isinstance(variables, Mapping):
            self._places = {composed(name): place for place, name in enumerate(variables)}
            if len(self._places) < len(variables):
                raise ValueError("two variables have the same name, in different Unicode forms")
            self._states = [states_of(name, states) for name, states in variables.items()]
            variables = [len(states) for states in self._states]
        elif not isinstance(variables, Iterable):
            raise TypeError(f"variables is {variables!r}, expected their sizes, as in [3] * 10")
        self._has_number_names = any(map(is_number, self._places))
        self._sizes = np.array([_arrays.count("a size", size) for size in variables], np.uint32)
        if not len(self._sizes):
            raise ValueError("the network has no variable, expected at least 1")
        if not self._sizes.all():
            raise ValueError(f"`{self._name(int(self._sizes.argmin()))}` has no state")

    @classmethod
    def potts(
        cls, variables: int, colours: int, edges: ArrayLike, coupling: ArrayLike = 1.0
    ) -> Network:
        """A Potts model: each edge adds its coupling to the log density where its ends are alike.

        `edges` has shape (m, 2), and `coupling` is one number or m of them; `-inf` forbids like
        ends, as in a colouring. Fields are further tables.
        """
        model = cls([colours] * _arrays.count("variables", variables))
        ends, couplings = np.asarray(edges), _arrays.floats("coupling", coupling, 0, 1)
        if ends.size and (ends.ndim != 2 or ends.shape[1] != 2):
            raise ValueError(f"edges has shape {ends.shape}, expected (m, 2)")
        if couplings.ndim and len(couplings) != len(ends):
            raise ValueError(f"there are {len(couplings)} couplings for {len(ends)} edges")
        if colours**2 > MOST_ENTRIES:
            raise ValueError(f"{colours} colours are over the limit of {MOST_ENTRIES} entries")
        if ends.size:
            model.add(ends, np.where(np.eye(colours, dtype=bool), couplings[..., None, None], 0.0))
        return model

    def __repr__(self) -> str:
        tables = sum(len(scopes) for scopes, _ in self._factors)
        return f"Network of {len(self._sizes)} variables and {tables} tables"

    def add(self, scopes: Any, log_table: ArrayLike) -> None:
        """Adds factors. `-inf` in a table forbids a combination.

        Args:
            scopes: One list of variables, or m of them, as in an array of shape (m, arity).
            log_table: An array with an axis for each variable of a scope, which all the scopes
                share; or m such arrays.
        """
        places, table = self._scopes(scopes), _arrays.floats("log_table", log_table)
        if not len(places):
            return
        shapes = self._sizes[places]
        shape = tuple(shapes[0].tolist())
        length = prod(shape)
        if length > MOST_ENTRIES:
            raise ValueError(
                f"{self._table(places[0])} is over the limit of {MOST_ENTRIES} entries"
            )
        if table.shape not in (shape, (len(places), *shape), (length,), (len(places), length)):
            raise ValueError(f"{self._table(places[0])} has shape {table.shape}, expected {shape}")
        for wrong in np.flatnonzero((shapes != shape).any(axis=1))[:1]:
            expected = tuple(shapes[wrong].tolist())
            raise ValueError(f"{self._table(places[wrong])} has shape {shape}, expected {expected}")
        for wrong in np.flatnonzero((np.diff(np.sort(places)) == 0).any(axis=1))[:1]:
            raise ValueError(f"{self._table(places[wrong])} names a variable twice")
        tables = np.array(table.reshape(-1, length), order="C")
        for row, entry in np.argwhere(~(tables < np.inf))[:1]:
            raise ValueError(
                f"entry {entry} of {self._table(places[row])} is {tables[row, entry]}, expected "
                "the log of a weight of 0 or more"
            )
        self._factors.append((places, tables))

    def _scopes(self, scopes: Any) -> Scopes:
        """The scopes as an array of variables' indices, with a row for each scope."""
        if isinstance(scopes, np.ndarray) and scopes.dtype.kind in "iu" and not self._places:
            if scopes.ndim > 2:
                raise ValueError(f"scopes has shape {scopes.shape}, expected (m, arity)")
            for unknown in scopes[(scopes < 0) | (scopes >= len(self._sizes))][:1]:
                self._place(int(unknown))
            return np.array(scopes, np.uintp, order="C", ndmin=2)
        listed = [scopes] if self._is_variable(scopes) else list(scopes)
        are_variables = [self._is_variable(each) for each in listed]
        rows = [listed] if all(are_variables) else listed
        if len(set(are_variables)) > 1 or len(set(map(len, rows))) > 1:
            raise ValueError("the scopes differ in length: add those of each length by themselves")
        return np.array([[self._place(each) for each in row] for row in rows], np.uintp)

    def _is_variable(self, item: Any) -> bool:
        if isinstance(item, tuple):
            return all(isinstance(each, Hashable) for each in item) and item in self._places
        return isinstance(item, str) or not isinstance(item, Iterable)

    def _place(self, variable: Any) -> int:
        if isinstance(variable, Hashable) and composed(variable) in self._places:
            return self._places[composed(variable)]
        if is_place(variable, len(self._sizes)) and not self._has_number_names:
            return int(variable)
        known = listed_names(self._places or range(len(self._sizes)))
        raise ValueError(f"there is no variable {variable!r}: there are {known}")

    def _observation(self, variable: Any, state: Any) -> tuple[int, int]:
        place = self._place(variable)
        states = self._states[place] if self._states else range(self._sizes[place])
        if composed(state) in states:
            return place, states.index(composed(state))
        if is_place(state, len(states)) and not any(map(is_number, states)):
            return place, int(state)
        known = listed_names(states)
        raise ValueError(f"the variable {variable!r} has no state {state!r}: it has {known}")

    def _name(self, place: int) -> str:
        return str(list(self._places)[place] if self._places else place)

    def _table(self, scope: Scopes) -> str:
        return f"the table of {', '.join(f'`{self._name(int(place))}`' for place in scope)}"

    def _variables(self) -> tuple[list[int], list[tuple[str, list[str]]] | None]:
        names = zip(_arrays.names(self._places), map(_arrays.names, self._states), strict=True)
        return self._sizes.tolist(), list(names) or None


def states_of(name: Any, states: Iterable[Any] | int) -> Sequence[Any]:
    if isinstance(states, str):
        raise TypeError(f"the states of {name!r} are {states!r}, expected a list or their number")
    if isinstance(states, Iterable):
        return [composed(state) for state in states]
    return range(_arrays.count("a size", states))


def is_number(item: Any) -> bool:
    return isinstance(item, numbers.Integral) and not isinstance(item, bool)


def is_place(item: Any, count: int) -> bool:
    return is_number(item) and 0 <= item < count


def listed_names(names: Any) -> str:
    shown = [repr(name) for name, _ in zip(names, range(12), strict=False)]
    return ", ".join(shown) + (f" and {len(names) - len(shown)} more" * (len(names) > len(shown)))
