"""One Potts model in every form that `skewjump` takes, against Gibbs samplers written for it.

Build in release mode first: `pip install . numba`. Every side has one thread unless it says
otherwise. Compiling is not charged; skewjump's warm-up, checks and summary are.
"""

import time
from collections.abc import Callable
from functools import partial
from itertools import product
from statistics import geometric_mean
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

import skewjump

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

SIDE, COLOURS, COUPLING = 12, 3, 0.8
SITES = np.arange(SIDE**2).reshape(SIDE, SIDE)
NEIGHBOURS = np.stack([np.roll(SITES, s, axis).ravel() for s in (-1, 1) for axis in (0, 1)], 1)
RIGHT, BELOW = NEIGHBOURS[:, 0].copy(), NEIGHBOURS[:, 1].copy()
SPACE = skewjump.Categories([COLOURS] * SIDE**2)
SEEDS = 5
SWEEPS = 100_000


@njit()
def compiled(x: Ints) -> float:
    agreeing = 0
    for site in range(len(x)):
        agreeing += (x[site] == x[RIGHT[site]]) + (x[site] == x[BELOW[site]])
    return COUPLING * agreeing


@njit()
def local(x: Ints, site: int, colour: int) -> float:
    change = 0
    for link in range(4):
        other = x[NEIGHBOURS[site, link]]
        change += (other == colour) - (other == x[site])
    return COUPLING * change


def plain(x: Ints) -> Any:
    return COUPLING * ((x == x[..., RIGHT]).sum(-1) + (x == x[..., BELOW]).sum(-1))


@njit()
def gibbs(rng: np.random.Generator, sweeps: int, tabulated: bool) -> Floats:
    """The log density after each sweep. A table of the weights spares every exponential."""
    x, series = rng.integers(0, COLOURS, SIDE**2), np.empty(sweeps)
    table, counts, ends = (
        np.exp(COUPLING * np.arange(5)),
        np.zeros(COLOURS, np.int64),
        np.empty(COLOURS),
    )
    for sweep in range(sweeps):
        for site in range(len(x)):
            counts[:], total = 0, 0.0
            for link in range(4):
                counts[x[NEIGHBOURS[site, link]]] += 1
            for colour in range(COLOURS):
                total += table[counts[colour]] if tabulated else np.exp(COUPLING * counts[colour])
                ends[colour] = total
            point, x[site] = total * rng.random(), 0
            for colour in range(COLOURS - 1):
                x[site] += ends[colour] <= point
        series[sweep] = compiled(x)
    return series


def by_hand(seed: int, tabulated: bool) -> tuple[skewjump.Estimate, float]:
    began = time.perf_counter()
    series = gibbs(np.random.default_rng(seed), SWEEPS, tabulated)
    seconds = time.perf_counter() - began
    (estimate,) = skewjump.diagnose(series[SWEEPS // 100 :].reshape(4, -1)).statistics.values()
    return estimate, 0.99 * seconds


def ours(
    sample: Callable[..., skewjump.Run], seed: int, **options: Any
) -> tuple[skewjump.Estimate, float]:
    began = time.perf_counter()
    run = sample(seed=seed, **{"threads": 1} | options)
    if not run.converged:
        raise RuntimeError(run.verdict)
    return run.statistics["log_density"], time.perf_counter() - began


def network() -> skewjump.Network:
    model = skewjump.Network(SPACE.sizes)
    for others in (RIGHT, BELOW):
        model.add(np.c_[SITES.ravel(), others], COUPLING * np.eye(COLOURS))
    return model


whole = partial(skewjump.sample, SPACE, compiled)
SIDES: dict[str, Callable[[int], tuple[skewjump.Estimate, float]]] = {
    "Numba Gibbs": partial(by_hand, tabulated=False),
    "Numba Gibbs with a table": partial(by_hand, tabulated=True),
    "Network": partial(ours, partial(skewjump.network, network()), ess=20_000),
    "compiled, with a local ratio": partial(ours, whole, log_ratio=local, ess=20_000),
    "the same on all threads": partial(ours, whole, log_ratio=local, ess=20_000, threads=None),
    "compiled": partial(ours, whole, ess=3_000),
    "vectorized NumPy": partial(ours, partial(skewjump.sample, SPACE, plain), vectorized=True),
    "plain NumPy": partial(ours, partial(skewjump.sample, SPACE, plain)),
}


def compare() -> None:
    gibbs(np.random.default_rng(0), 1, False)
    whole(log_ratio=local, ess=100)
    speeds: dict[str, list[float]] = {name: [] for name in SIDES}
    reference = by_hand(0, tabulated=True)[0]
    # The sides take turns, so that a change in the machine's speed reaches them all.
    for seed, (name, side) in product(range(1, SEEDS + 1), SIDES.items()):
        if seed == 1 or "NumPy" not in name:
            found, seconds = side(seed)
            if abs(found.mean - reference.mean) > 4.5 * np.hypot(found.mcse, reference.mcse):
                raise RuntimeError(f"{name} gives {found}, but Gibbs gives {reference}")
            speeds[name].append((found.ess or 0.0) / seconds)
    for name, rates in speeds.items():
        ratios = np.divide(rates, speeds["Numba Gibbs"][: len(rates)])
        spread = f"{geometric_mean(ratios):.3g} x ({ratios.min():.3g} to {ratios.max():.3g})"
        print(f"{name}: {geometric_mean(rates):.0f} ESS/s, {spread}")


def overhead() -> None:
    """All that a run spends outside a function that does next to nothing, for each call."""
    calls = 0

    def count(_: Ints) -> float:
        nonlocal calls
        calls += 1
        return 0.0

    began = time.perf_counter()
    skewjump.sample(SPACE, count, statistics={"first": lambda x: x[0]}, ess=5_000)
    print(f"a call of Python: {1e6 * (time.perf_counter() - began) / calls:.2f} µs in all")


if __name__ == "__main__":
    compare()
    overhead()
