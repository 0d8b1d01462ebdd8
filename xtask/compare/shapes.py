"""Easy problems of random shape for the survey, each with a plain sampler of the same model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.spatial.distance import cdist

import baselines
import forms
import skewjump
from baselines import Integers
from command import Floats


@dataclass
class Call:
    """A function of the package with its arguments, and the command of that name if it has one."""

    name: str
    inputs: list[Any]
    options: dict[str, Any]
    flags: list[str] | None = None
    """The command's arguments before its options, if they are not just the inputs."""

    def arguments(self) -> list[str] | None:
        if self.name == "sample":
            return None
        words = [self.name, *(self.flags or map(str, self.inputs))]
        for key, value in self.options.items():
            words += ["--" + key.replace("_", "-")] + ([] if value is True else [str(value)])
        return words


@dataclass
class Problem:
    shape: str
    """What was drawn, in a few words."""
    call: Call
    statistic: str
    baseline: Callable[[int], Floats]
    """Runs on for this many sweeps, and returns the statistic after each."""
    setup_seconds: float = 0.0
    """The time that the baseline took to factorise its input."""


def random_edges(rng: Generator, size: int, degree: int) -> Integers:
    """Distinct pairs of distinct vertices, with a ring among them so that every vertex occurs."""
    ring = np.c_[np.arange(size), np.roll(np.arange(size), 1)]
    pairs = np.sort(np.r_[ring, rng.integers(size, size=(size * (degree - 2) // 2, 2))], axis=1)
    edges: Integers = np.unique(pairs[pairs[:, 0] < pairs[:, 1]], axis=0)
    return edges


def adjacency(edges: Integers, size: int) -> tuple[Integers, Integers, Integers]:
    """Each vertex's first link, and each link's far end and edge. Reversed edges count on."""
    both = np.r_[edges, edges[:, ::-1]]
    links = sparse.csr_array((np.arange(len(both)), tuple(both.T)), shape=(size, size))
    return links.indptr.astype(np.int64), links.indices.astype(np.int64), links.data


def ising(rng: Generator, size: int, file: Path, is_dense: bool) -> Problem:
    degree, is_whole = size if is_dense else int(rng.integers(3, 9)), rng.random() < 0.5
    edges = np.c_[np.triu_indices(size, 1)] if is_dense else random_edges(rng, size, degree)
    weights = rng.normal(size=len(edges))
    weights = np.sign(weights) if is_whole else weights.round(4)
    beta = rng.uniform(0.4, 0.7) / np.sqrt(degree)
    header = f"{size} {len(edges)}"
    np.savetxt(file, np.c_[edges + 1, weights], "%d %d %g", header=header, comments="")
    starts, neighbours, links = adjacency(edges, size)
    couplings = beta * weights[links % len(edges)]
    chain = partial(baselines.spins, rng.choice([-1, 1], size), starts, neighbours, couplings, rng)
    return Problem(
        f"degree {degree}, {'±1' if is_whole else 'normal'} couplings",
        Call("ising", [file], {"format": "maxcut", "beta": beta}),
        "energy",
        lambda sweeps: chain(sweeps) / beta,
    )


def network(rng: Generator, size: int, file: Path, is_potts: bool, form: str = "") -> Problem:
    """A file of tables or, in one of the `forms.FORMS`, the same model as functions."""
    values, degree = int(rng.integers(3, 7)), int(rng.integers(4, 7))
    edges = random_edges(rng, size, degree)
    starts, neighbours, links = adjacency(edges, size)
    if is_potts:
        logs, kinds = rng.uniform(0.3, 0.6) * np.eye(values)[None], np.zeros_like(links)
    else:
        logs, kinds = rng.normal(0, 0.4, (len(edges), values, values)), links
    with file.open("w", encoding="utf-8") as out:
        out.write(f"MARKOV\n{size}\n{f'{values} ' * size}\n{len(edges)}\n")
        np.savetxt(out, edges, "2 %d %d")
        cells = np.broadcast_to(np.exp(logs).reshape(len(logs), -1), (len(edges), values**2))
        np.savetxt(out, cells, f"{values**2}" + " %.10g" * values**2)
    both_ways = np.r_[logs.transpose(0, 2, 1), logs]
    state = rng.integers(values, size=size)
    call = Call("network", [file], {})
    if form:
        functions = forms.FORMS[form](edges, logs, (starts, neighbours, kinds, both_ways))
        call = Call("sample", [skewjump.Categories([values] * size)], functions)
    return Problem(
        f"degree {degree}, {values} values",
        call,
        "log_density",
        partial(baselines.tables, state, starts, neighbours, kinds, both_ways, rng),
    )


def gauge(rng: Generator, size: int, _file: Path) -> Problem:
    """About `size` vertices on a torus, in the disordered phase."""
    axes, order, beta = int(rng.integers(3, 5)), int(rng.integers(2, 17)), rng.uniform(0.2, 0.35)
    side = max(3, round(size ** (1 / axes)))
    edges = np.arange(axes * side**axes).reshape(axes, *[side] * axes)
    squares = [
        np.stack([edges[a], np.roll(edges[b], -1, a), np.roll(edges[a], -1, b), edges[b]], -1)
        for a, b in combinations(range(axes), 2)
    ]
    corners = np.argsort(np.ravel(squares), kind="stable").reshape(edges.size, -1)
    fluxes, signs = np.zeros(corners.size // 4, np.int64), np.where(corners % 4 < 2, 1, -1)
    flags = ["--shape", ",".join([str(side)] * axes)]
    return Problem(
        f"Z{order} on {side}^{axes}",
        Call("gauge", [[side] * axes], {"periodic": True, "order": order, "beta": beta}, flags),
        "plaquette",
        partial(baselines.gauge, fluxes, corners // 4, signs, order, beta, rng),
    )


def match(rng: Generator, size: int, file: Path) -> Problem:
    spread = rng.uniform(0.5, 2)
    logs = rng.normal(0, spread, (size, size)).round(4)
    np.savetxt(file, logs, "%.4f")
    return Problem(
        f"log weights of sd {spread:.1f}",
        Call("match", [file], {"log_weights": True}),
        "log_density",
        partial(baselines.swaps, np.arange(size), logs, rng),
    )


def facility(rng: Generator, size: int, file: Path) -> Problem:
    per_site, users_file = int(rng.integers(2, 9)), file.with_name("users.csv")
    sites, users = (rng.uniform(0, np.sqrt(size), (n, 2)).round(4) for n in (size, per_site * size))
    for path, points in ((file, sites), (users_file, users)):
        np.savetxt(path, points, "%.4f", ",", header="x,y", comments="")
    decay, cost = rng.uniform(0.3, 1), rng.uniform(0.3, 0.6) * per_site
    utilities = np.exp(-decay * cdist(sites, users, "sqeuclidean"))
    files = ["--sites", str(file), "--users", str(users_file)]
    return Problem(
        f"{per_site} users a site",
        Call("facility", [file, users_file], {"decay": decay, "cost": cost}, files),
        "size",
        partial(baselines.sites, np.ones(size, np.int64), utilities, utilities.T.copy(), cost, rng),
    )


def select(rng: Generator, size: int, file: Path) -> Problem:
    rows, effects = int(rng.integers(200, 1000)), int(rng.integers(2, 9))
    table = rng.normal(size=(size + 1, rows))
    table[-1] += rng.uniform(0.1, 0.5, effects) @ table[:effects]
    table, names = table.round(4), [f"c{column}" for column in range(size)]
    np.savetxt(file, table.T, "%.4f", ",", header=",".join([*names, "y"]), comments="")
    table -= table.mean(axis=1, keepdims=True)
    table /= np.linalg.norm(table, axis=1, keepdims=True)
    return Problem(
        f"{rows} rows, {effects} effects",
        Call("select", [file], {"response": "y"}),
        "size",
        partial(baselines.models, np.zeros(size, np.int64), table[:-1], table[-1], rng),
    )


def lattice(rng: Generator, size: int, file: Path) -> Problem:
    factor, basis = rng.uniform(3, 6), rng.integers(-50, 51, (size, size))
    np.savetxt(file, basis + 0.0, "%.1f")
    began = perf_counter()
    triangle = np.linalg.qr(basis.T.astype(float)).R
    seconds, width = perf_counter() - began, factor * np.abs(np.diag(triangle)).max()
    return Problem(
        f"{factor:.1f} times the longest Gram-Schmidt vector",
        Call("lattice", [file], {"width": width, "first_column": "data"}),
        "squared_norm",
        partial(baselines.klein, triangle, width / np.sqrt(2 * np.pi), rng),
        seconds,
    )


def dpp(rng: Generator, size: int, file: Path) -> Problem:
    """The baseline finds the eigenvectors, and so every probability, and draws only sizes."""
    axes, crowding = int(rng.integers(2, 4)), rng.uniform(2, 10)
    points = rng.uniform(0, (size / crowding) ** (1 / axes), (size, axes)).round(4)
    np.savetxt(file, points, "%.4f", ",", header=",".join("xyz"[:axes]), comments="")
    began = perf_counter()
    values = np.linalg.eigh(np.exp(-cdist(points, points, "sqeuclidean") / 2))[0].clip(min=0)
    return Problem(
        f"{axes} dimensions, {crowding:.0f} points to a unit",
        Call("dpp", [file], {"length_scale": 1}),
        "size",
        lambda draws: (rng.random((draws, size)) < values / (1 + values)).sum(axis=1) + 0.0,
        perf_counter() - began,
    )


KINDS: dict[str, tuple[Callable[[Generator, int, Path], Problem], int]] = {
    "sparse-ising": (partial(ising, is_dense=False), 2000),
    "dense-ising": (partial(ising, is_dense=True), 200),
    "potts": (partial(network, is_potts=True), 1000),
    "tables": (partial(network, is_potts=False), 1000),
    "gauge": (gauge, 800),
    "match": (match, 100),
    "facility": (facility, 100),
    "select": (select, 200),
    "lattice": (lattice, 32),
    "dpp": (dpp, 300),
    "own-ratio": (partial(network, is_potts=False, form="ratio"), 100),
    "own-numba": (partial(network, is_potts=False, form="numba"), 40),
    "own-numpy": (partial(network, is_potts=False, form="numpy"), 40),
}
"""What draws each kind of problem, and its usual size."""
