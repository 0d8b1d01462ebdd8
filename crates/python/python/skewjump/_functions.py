"""A user's functions in the forms that native code calls, with checks on what they return."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from . import _arrays, _compiled
from ._arrays import Floats, Ints

PLAIN_NUMBERS = (int, float, np.integer, np.floating, np.bool_)
ARGUMENTS = {0: "state", 2: "state, i, j", 3: "state, i, j, amount"}
CHECKED_CALLS = 3
"""The first calls for several rows, in which a few rows are held to a call for each alone."""


@dataclass(frozen=True)
class Function:
    """A function of a state, and then of some `integers`."""

    name: str
    call: Any
    """What to call from Python, or else the owner of the `code`."""
    integers: int = 0
    code: _compiled.Code | None = None

    @property
    def exclusive(self) -> bool:
        """Whether calls from several threads must take turns."""
        return _compiled.needs_whole_pool(self.call)

    def checked(self, value: Any, state: Ints, integers: list[int]) -> float:
        """A result as a float. Native code asks only about one that is not plainly fine."""
        if not isinstance(value, PLAIN_NUMBERS) and (
            not hasattr(value, "__float__") or np.ndim(value) or np.iscomplexobj(value)
        ):
            place = where(state, integers)
            raise TypeError(f"{self.name} returned {value!r} {place}, expected one real number")
        number = float(value)
        if not number < np.inf:
            raise ValueError(f"{self.name} returned {number} {where(state, integers)}")
        return number

    def reraise(self, exception: BaseException, state: Ints, integers: list[int]) -> NoReturn:
        """Compiled code leaves no traceback, so a cause says where it was."""
        cause = RuntimeError(f"the compiled {self.name} failed {where(state, integers)}")
        raise exception from exception.__cause__ or cause


def where(state: Ints, integers: list[int]) -> str:
    return f"at {state}" + (f" for the move {tuple(integers)}" if integers else "")


def callable_of(name: str, given: object) -> Any:
    function = _compiled.unpacked(name, given)
    if not callable(function):
        raise TypeError(f"{name} is {function!r}, expected a function of a state")
    return function


def of_state(name: str, function: Any, integers: int = 0) -> Function:
    function, code = _compiled.native(name, callable_of(name, function), integers)
    if code is None and integers:
        require_arguments(name, function, integers)
    return Function(name, function, integers, code)


def require_arguments(name: str, function: Any, integers: int) -> None:
    with suppress(ValueError):
        signature = inspect.signature(function)
        try:
            signature.bind(*range(1 + integers))
        except TypeError:
            expected = ARGUMENTS[integers]
            raise TypeError(f"{name} takes {signature}, expected ({expected})") from None


def of_state_or_rows(name: str, function: Any) -> Function:
    """For a statistic beside a vectorized density. Its first result shows what it takes."""
    function = callable_of(name, function)
    forms = [function, Rows(name, function).of_one]

    def call(state: Ints) -> Any:
        if len(forms) > 1:
            with suppress(Exception):
                if np.ndim(value := function(state.copy())) == 0:
                    del forms[1:]
                    return value
            value = forms[-1](state)
            del forms[:-1]
            return value
        return forms[0](state)

    return Function(name, call)


class Rows:
    """A function that takes a state in each row."""

    def __init__(self, name: str, function: Any) -> None:
        self.name = name
        self.function = callable_of(name, function)
        self.unchecked_calls = CHECKED_CALLS

    def __call__(self, states: Ints) -> Floats:
        if self.unchecked_calls <= 0:
            return self.values(states)
        self.unchecked_calls -= 1
        values = self.values(states.copy())
        for row in {0, len(states) // 2, len(states) - 1}:
            alone = self.of_one(states[row].copy())
            if not np.isclose(values[row], alone, rtol=1e-5, atol=1e-4):
                raise ValueError(
                    f"{self.name} returned {values[row]} at {states[row]} among other rows, but "
                    f"{alone} for it alone: it must work along the last axis only"
                )
        return values

    def of_one(self, state: Ints) -> float:
        return float(self.values(state[None])[0])

    def values(self, states: Ints) -> Floats:
        result = self.function(states)
        is_plain = type(result) is np.ndarray and result.dtype == np.float64
        values = result if is_plain else _arrays.floats(f"the result of {self.name}", result)
        if values.shape != states.shape[:1]:
            raise ValueError(
                f"{self.name} returned shape {values.shape} for states of shape {states.shape}, "
                f"expected {states.shape[:1]}, since it is vectorized"
            )
        if not values.max() < np.inf:
            row = np.argmin(values < np.inf)
            raise ValueError(f"{self.name} returned {values[row]} at {states[row]}")
        return values


def of_moves(log_ratios: Any, shape: tuple[int, ...]) -> Callable[[Ints], Floats]:
    """The ratios of all moves, with each generator just before its inverse."""
    log_ratios = callable_of("log_ratios", log_ratios)

    def checked(state: Ints) -> Floats:
        values = _arrays.floats("the result of log_ratios", log_ratios(state))
        if values.shape != shape:
            raise ValueError(f"log_ratios returned shape {values.shape}, expected {shape}")
        if not (values < np.inf).all():
            raise ValueError(f"log_ratios returned NaN or inf at {state}")
        return values.ravel("F")

    return checked
