"""The Ising rows. The energy is the sum of weight * s[first] * s[second]."""

from dataclasses import dataclass
from math import prod

import numpy as np
from numpy.typing import NDArray

from bench import Bench
from command import Floats, Json
from rows import Row, Side, our_statistic

WOLFF = "peapods Wolff"
DWAVE = "dwave-samplers"


@dataclass(frozen=True)
class Instance:
    name: str
    first: NDArray[np.intp]
    second: NDArray[np.intp]
    weights: Floats
    lattice: tuple[int, ...] = ()


def torus(name: str, shape: tuple[int, ...], weights: Floats) -> Instance:
    """A periodic lattice, with its edges ordered by site and then by axis."""
    sites = np.arange(prod(shape)).reshape(shape)
    ahead = np.stack([np.roll(sites, -1, axis) for axis in range(len(shape))], axis=-1)
    return Instance(name, np.repeat(sites.ravel(), len(shape)), ahead.ravel(), weights, shape)


def measure(
    bench: Bench, instance: Instance, beta: float, thinnings: dict[str, int]
) -> tuple[Side, dict[str, Json]]:
    """Run both sides. `thinnings` names the peers, each with the least thinning worth a pilot."""
    path = bench.input(f"{instance.name}.coo")
    edges = np.column_stack([instance.first, instance.second, instance.weights])
    np.savetxt(path, edges, fmt="%d %d %.9g", header="vartype=SPIN")
    request = {
        "binary": str(bench.binary),
        "path": str(path),
        "beta": beta,
        "lattice": instance.lattice,
        "seconds": bench.repeats,
    }
    replies = {
        peer: bench.peer(peer, "lattice", "ising", request | {"peer": peer, "thinning": thinning})
        for peer, thinning in thinnings.items()
    }
    runs = bench.ours(["ising", str(path), "--beta", str(beta)], bench.repeats)
    return our_statistic(runs, "energy"), replies


def compare(title: str, aim: float | None, ours: Side, replies: dict[str, Json]) -> Row:
    row = Row(title, aim, ours)
    for peer, reply in replies.items():
        if row.received(peer, reply):
            row.check_mean(peer, reply["mean"], reply["mcse"])
            row.peers[peer] = Side(reply["ess"] / reply["seconds"], reply)
    return row


def sherrington_kirkpatrick(bench: Bench, beta: float) -> list[Row]:
    spins = 1000
    first, second = np.triu_indices(spins, 1)
    weights = np.random.default_rng(1).normal(0, spins**-0.5, len(first))
    instance = Instance("sk", first, second, weights)
    ours, replies = measure(bench, instance, beta, {"OpenJij": 1, DWAVE: 4})
    return [compare(f"SK, N = 1,000, β = {beta}: energy", 4, ours, replies)]


def edwards_anderson(bench: Bench) -> list[Row]:
    weights = np.random.default_rng(1).choice([-1.0, 1.0], 3 * 8**3)
    instance = torus("ea", (8, 8, 8), weights)
    ours, replies = measure(bench, instance, 0.9, {"OpenJij": 2, DWAVE: 4, "peapods": 4})
    return [compare("Edwards-Anderson ±J, 8³, β = 0.9: energy", 3, ours, replies)]


def ferromagnet(bench: Bench) -> list[Row]:
    instance = torus("ferromagnet", (64, 64), np.full(2 * 64**2, -1.0))
    thinnings = {"OpenJij": 8, DWAVE: 8, "peapods": 8, WOLFF: 1}
    ours, replies = measure(bench, instance, 0.4407, thinnings)
    title = "Ferromagnet, 64², β = 0.4407: energy"
    clusters = compare(f"{title}, against cluster moves", None, ours, {WOLFF: replies.pop(WOLFF)})
    single = compare(title, 3, ours, replies)
    if DWAVE in single.peers:
        attempt = replies[DWAVE]["nanoseconds_per_attempt"]
        single.notes.append(f"a Metropolis attempt of {DWAVE} takes {attempt:.1f} ns")
    return [single, clusters]
