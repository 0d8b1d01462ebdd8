"""Ising instances. The energy is the sum of weight * s[first] * s[second]."""

from dataclasses import dataclass
from math import prod
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from command import Floats


@dataclass(frozen=True)
class Instance:
    name: str
    first: NDArray[np.intp]
    second: NDArray[np.intp]
    weights: Floats
    lattice: tuple[int, ...] = ()

    def save(self, path: Path) -> str:
        edges = np.column_stack([self.first, self.second, self.weights])
        np.savetxt(path, edges, fmt="%d %d %.9g", header="vartype=SPIN")
        return str(path)


def torus(name: str, shape: tuple[int, ...], weights: Floats) -> Instance:
    """A periodic lattice, with its edges ordered by site and then by axis."""
    sites = np.arange(prod(shape)).reshape(shape)
    ahead = np.stack([np.roll(sites, -1, axis) for axis in range(len(shape))], axis=-1)
    return Instance(name, np.repeat(sites.ravel(), len(shape)), ahead.ravel(), weights, shape)


def glass(name: str, shape: tuple[int, ...]) -> Instance:
    signs = np.random.default_rng(1).choice([-1.0, 1.0], len(shape) * prod(shape))
    return torus(name, shape, signs)


def uniform(name: str, spins: int, weights: Floats) -> Instance:
    """An edge for each weight, chosen uniformly among all pairs."""
    first, second = np.triu_indices(spins, 1)
    chosen = np.sort(np.random.default_rng(2).choice(len(first), len(weights), replace=False))
    return Instance(name, first[chosen], second[chosen], weights)


def planar_pair(name: str, spins: int) -> Instance:
    """The union of two triangulations, each grown by putting a point in a random face."""
    rng = np.random.default_rng(1)
    edges = {(0, 1), (0, 2), (1, 2)}
    for _ in range(2):
        faces = [(0, 1, 2)] * 2
        for point in range(3, spins):
            a, b, c = faces.pop(rng.integers(len(faces)))
            edges |= {(a, point), (b, point), (c, point)}
            faces += [(a, b, point), (a, c, point), (b, c, point)]
    first, second = np.array(sorted(edges)).T
    return Instance(name, first, second, np.ones(len(edges)))


def gset(folder: Path, name: str) -> Instance:
    edges = np.loadtxt(folder / f"{name}.txt", skiprows=1)
    first, second = edges[:, :2].T.astype(np.intp) - 1
    return Instance(name, first, second, edges[:, 2])
