"""The machine code behind a Numba or ctypes function. Numba is used only if the user has."""

import ctypes
import inspect
import sys
import threading
from _ctypes import CFuncPtr
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from . import _native

Code = tuple[int, int]
"""The address of a C function, and its number of arguments."""

_lock = threading.Lock()
_catchers: list[Any] = []
"""The hook that `catching` replaced, once for each caller that is within it."""


def is_from_numba(function: object, module: str, kind: str) -> bool:
    return isinstance(function, getattr(sys.modules.get(f"numba.core.{module}"), kind, ()))


def is_jitted(function: Any) -> bool:
    is_dispatcher = is_from_numba(function, "registry", "CPUDispatcher")
    return is_dispatcher and not function.targetoptions.get("forceobj")


def is_pointer(function: object) -> bool:
    return isinstance(function, CFuncPtr) or is_from_numba(function, "ccallback", "CFunc")


def share_threads(functions: Iterable[Any]) -> bool:
    """Whether all that are given are compiled, and gain from being called on several threads."""
    given = [function for function in functions if function is not None]
    if not all(is_jitted(function) or is_pointer(function) for function in given):
        return False
    # Parallel loops have threads of their own.
    return not any(
        is_jitted(function) and function.targetoptions.get("parallel") for function in given
    )


def needs_whole_pool(code: object) -> bool:
    """Whether compiled code reaches a parallel loop that runs on Numba's `workqueue` pool.
    That pool aborts the process if two threads use it at once."""
    try:
        is_fragile = sys.modules["numba"].threading_layer() == "workqueue"
    except (KeyError, ValueError):
        return False
    cfunc: Any = code if is_from_numba(code, "ccallback", "CFunc") else None
    # Code that was loaded from a cache cannot be inspected.
    return bool(
        is_fragile and cfunc and (cfunc.cache_hits or "numba_parallel_for" in cfunc.inspect_llvm())
    )


def native(name: str, function: Any, integers: int) -> tuple[Any, Code | None]:
    """The owner of a function's machine code, and that code, or None if it has none."""
    if is_jitted(function) and returns_number(name, function, integers):
        function = entry_point(function, integers)
    if isinstance(function, CFuncPtr):
        return function, code_of_ctypes(name, function, integers)
    return function, code_of_cfunc(name, function, integers) if is_pointer(function) else None


def has_arguments(count: int, integers: int) -> bool:
    """Whether `count` arguments fit. A function of the state alone may do without its length."""
    return count == 2 + integers or (count, integers) == (1, 0)


def c_signature(integers: int) -> Any:
    types = sys.modules["numba"].types
    return types.float64(types.CPointer(types.int64), *[types.int64] * (1 + integers))


def code_of_cfunc(name: str, function: Any, integers: int) -> Code:
    found, expected = function._sig, c_signature(integers)
    count = len(found.args)
    fits = (found.return_type, found.args) == (expected.return_type, expected.args[:count])
    if not (fits and has_arguments(count, integers)):
        raise TypeError(f"{name} has the signature {found}, expected {expected}")
    return function.address, count


def code_of_ctypes(name: str, function: Any, integers: int) -> Code | None:
    first, *rest = function.argtypes or [None]
    is_array = getattr(first, "_dtype_", None) == np.int64
    is_state = is_array or first is ctypes.c_void_p or is_int64(pointee(first))
    fits = is_state and all(map(is_int64, rest)) and function.restype is ctypes.c_double
    if fits and has_arguments(1 + len(rest), integers):
        if address := ctypes.cast(function, ctypes.c_void_p).value:
            return address, 1 + len(rest)
        raise ValueError(f"{name} is a null pointer")
    if hasattr(first, "_dtype_") and not rest and not integers:
        return None
    found = ", ".join(kind.__name__ for kind in function.argtypes or [])
    result = getattr(function.restype, "__name__", None)
    raise TypeError(
        f"{name} has argtypes ({found}) and restype {result}, "
        f"expected (POINTER(c_int64){', c_int64' * (1 + integers)}) and c_double"
    )


def pointee(kind: Any) -> Any:
    return kind._type_ if isinstance(kind, type) and issubclass(kind, ctypes._Pointer) else None


def is_int64(kind: Any) -> bool:
    return getattr(kind, "_type_", None) in ("l", "L", "q", "Q") and ctypes.sizeof(kind) == 8


def returns_number(name: str, function: Any, integers: int) -> bool:
    """Compiles a jitted function for a state and this many integers."""
    numba = sys.modules["numba"]
    arguments = (numba.types.int64[::1], *[numba.types.int64] * integers)
    try:
        template, _, folded, keywords = function.get_call_template(arguments, {})
        found = template(function.typingctx).apply(folded, keywords)
        if found is None:
            raise TypeError(f"it has only the signatures {function.signatures}")
        if folded != arguments:
            entry_point(function, integers)
    except Exception as cause:
        # Numba can fill in more kinds of default from Python than from compiled code.
        signature = inspect.signature(function.py_func)
        with suppress(TypeError):
            if len(signature.bind(*arguments).arguments) < len(signature.parameters):
                return False
        raise TypeError(f"Numba cannot compile {name} for {arguments}: {cause}") from None
    kinds = numba.types.Float | numba.types.Integer | numba.types.Boolean
    return isinstance(found.return_type, kinds)


def entry_point(function: Any, integers: int) -> Any:
    """A C function that calls a jitted one, as it is compiled now: `recompile` changes its code."""
    return linked(function, integers, tuple(code.library for code in function.overloads.values()))


@lru_cache(32)
def linked(function: Any, integers: int, _libraries: tuple[Any, ...]) -> Any:
    numba = sys.modules["numba"]
    carray = numba.carray

    def of_state(state: Any, length: int) -> Any:
        return function(carray(state, length))

    def of_two(state: Any, length: int, i: int, j: int) -> Any:
        return function(carray(state, length), i, j)

    def of_three(state: Any, length: int, i: int, j: int, amount: int) -> Any:
        return function(carray(state, length), i, j, amount)

    return numba.cfunc(c_signature(integers))({0: of_state, 2: of_two, 3: of_three}[integers])


@dataclass(frozen=True)
class Carried:
    """A pointer in a recipe. It loses its function if an executor takes it to another process."""

    function: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return Carried, (None,)


def carried(function: Any) -> Any:
    return Carried(function) if is_pointer(function) else function


def unpacked(name: str, function: Any) -> Any:
    if not isinstance(function, Carried):
        return function
    if function.function is None:
        raise TypeError(
            f"{name} is a pointer to compiled code, which this executor cannot carry to its "
            "workers: use a ThreadPoolExecutor or `threads`, or give a Numba njit function"
        )
    return function.function


@contextmanager
def catching() -> Iterator[None]:
    """A C function cannot raise: Numba and ctypes report its exception as unraisable, and return
    a number that means nothing. Within this, the exception goes to the native caller."""
    with _lock:
        _catchers.append(_catchers[0] if _catchers else sys.unraisablehook)
        sys.unraisablehook = catch
    try:
        yield
    finally:
        with _lock:
            earlier = _catchers.pop()
            if not _catchers and sys.unraisablehook is catch:
                sys.unraisablehook = earlier


def catch(unraisable: Any) -> None:
    from_numba = isinstance(unraisable.object, str) and "numba" in unraisable.object
    if from_numba or "ctypes callback" in (unraisable.err_msg or ""):
        _native.keep_exception(unraisable.exc_value or unraisable.exc_type())
    else:
        (_catchers or [sys.__unraisablehook__])[0](unraisable)
