"""The spaces that a target of your own can live on. A state is an array of int64."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native

MOST_GENERATORS = 10**7


@dataclass(frozen=True)
class Space(ABC):
    """States of `length` integers, and the moves between them."""

    length: int
    """The number of entries in a state."""

    def __post_init__(self) -> None:
        if _arrays.count("length", self.length) == 0:
            raise ValueError("length is 0, expected at least 1")
        # Subsets and counts are moved by updates, which never look at every pair of places.
        generators = self._native().generators
        if (self.length if isinstance(self, Subsets | Counts) else generators) > MOST_GENERATORS:
            raise ValueError(f"{self} has more than {MOST_GENERATORS:,} moves")

    @abstractmethod
    def _native(self) -> _native.Space: ...

    @property
    def moves_shape(self) -> tuple[int, ...]:
        """The shape of the array that `log_ratios` must return."""
        native = self._native()
        return (native.generators,) if native.involutive else (2, native.generators)

    def neighbours(self, state: ArrayLike) -> _arrays.Ints:
        """The state after each move, in an array of shape `moves_shape + (length,)`."""
        native, values = self._native(), _arrays.state("state", state)
        inverses = [False] if native.involutive else [False, True]
        moved = [native.neighbours(values, inverse) for inverse in inverses]
        return np.array(moved, np.int64).reshape(*self.moves_shape, self.length)


@dataclass(frozen=True)
class Bits(Space):
    """Vectors of 0 and 1. Move i flips bit i."""

    def _native(self) -> _native.Space:
        return _native.Space.bits(self.length)


@dataclass(frozen=True)
class Integers(Space):
    """Vectors of integers. Move (0, i) adds 1 to entry i, and move (1, i) takes 1 away."""

    def _native(self) -> _native.Space:
        return _native.Space.integers(self.length)


@dataclass(frozen=True)
class Residues(Space):
    """Vectors of 0 to `order` - 1, with the moves of `Integers` wrapping round."""

    order: int

    def _native(self) -> _native.Space:
        return _native.Space.residues(self.length, _arrays.count("order", self.order))


@dataclass(frozen=True, init=False)
class Categories(Space):
    """Entry i takes `sizes[i]` unordered values, from 0. One move leads from any to any other."""

    sizes: tuple[int, ...]

    def __init__(self, sizes: Iterable[int]) -> None:
        if not isinstance(sizes, Iterable):
            raise TypeError(f"sizes is {sizes!r}, expected one for each entry, as in [3] * 10")
        object.__setattr__(self, "sizes", tuple(_arrays.count("a size", size) for size in sizes))
        super().__init__(len(self.sizes))

    def _native(self) -> _native.Space:
        return _native.Space.categories(list(self.sizes))


@dataclass(frozen=True)
class Permutations(Space):
    """Orderings of 0 to `length` - 1. A move swaps any two places, or two `adjacent` ones."""

    adjacent: bool = field(default=False, kw_only=True)

    def _native(self) -> _native.Space:
        return _native.Space.permutations(self.length, self.adjacent)


@dataclass(frozen=True, init=False)
class Subsets(Space):
    """Vectors of 0 and 1 with exactly `k` ones. A move swaps any two places."""

    k: int

    def __init__(self, n: int, k: int) -> None:
        object.__setattr__(self, "k", _arrays.count("k", k))
        super().__init__(n)

    def _native(self) -> _native.Space:
        return _native.Space.subsets(self.length, self.k)


@dataclass(frozen=True, init=False)
class Counts(Space):
    """Vectors of non-negative integers that add up to `total`.

    For every two entries, move (0, i) takes a unit from the earlier to the later, and move (1, i)
    takes one back. Where there is none to take, the two entries change places instead.
    """

    total: int

    def __init__(self, n: int, total: int) -> None:
        object.__setattr__(self, "total", _arrays.count("total", total))
        super().__init__(n)

    def _native(self) -> _native.Space:
        return _native.Space.counts(self.length, self.total)
