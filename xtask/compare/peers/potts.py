"""A peer's heat bath on a Potts torus. Compiling and burn-in are not charged."""

import os
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from command import Floats, Json, diagnose
from peers import serve

Colours = NDArray[np.uint8]
Sweeps = Callable[[Colours], Colours]
"""From a state to those after each of the next `SWEEPS` sweeps."""
SWEEPS = 200
BURN_IN_SECONDS = 3.0


def thrml_sweeps(side: int, edges: Any, table: Floats) -> Sweeps:
    """Block Gibbs on the two colours of the chequerboard."""
    os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"
    import jax
    import thrml
    from thrml.models import CategoricalGibbsConditional, SquareCategoricalEBMFactor

    nodes = [thrml.CategoricalNode() for _ in range(side**2)]
    parity = np.add.outer(np.arange(side), np.arange(side)).ravel() % 2
    halves = [np.flatnonzero(parity == own) for own in (0, 1)]

    def block(places: Any) -> Any:
        return thrml.Block([nodes[place] for place in places])

    weights = jax.numpy.asarray(np.broadcast_to(table, (len(edges), *table.shape)))
    program = thrml.FactorSamplingProgram(
        thrml.BlockGibbsSpec([block(half) for half in halves], []),
        [CategoricalGibbsConditional(len(table))] * 2,
        [SquareCategoricalEBMFactor([block(ends) for ends in edges.T], weights)],
        [],
    )
    schedule, everything = thrml.SamplingSchedule(1, SWEEPS, 1), [block(range(side**2))]
    run = jax.jit(
        lambda key, parts: thrml.sample_states(key, program, schedule, parts, [], everything)
    )
    keys = (jax.random.key(seed) for seed in range(2**31))
    return lambda state: np.asarray(run(next(keys), [state[half] for half in halves])[0])


def numba_sweeps(side: int, edges: Any, table: Floats) -> Sweeps:
    """A sampler for any tables of pairs, which multiplies weights and so needs no exponential."""
    import numba

    both = np.concatenate([edges, edges[:, ::-1]])
    neighbours = both[np.argsort(both[:, 0], kind="stable"), 1].reshape(side**2, -1)
    kinds, tables = np.zeros_like(neighbours), np.exp(table)[None]

    def sweeps(state: Colours, neighbours: Any, kinds: Any, tables: Floats, rng: Any) -> Colours:
        states, weights = np.empty((SWEEPS, len(state)), np.uint8), np.empty(tables.shape[1])
        for sweep in range(SWEEPS):
            for site in range(len(state)):
                total = 0.0
                for colour in range(len(weights)):
                    weight = 1.0
                    for link in range(neighbours.shape[1]):
                        weight *= tables[kinds[site, link], state[neighbours[site, link]], colour]
                    total += weight
                    weights[colour] = total
                point, chosen = rng.random() * total, 0
                for colour in range(len(weights) - 1):
                    chosen += weights[colour] <= point
                state[site] = chosen
            states[sweep] = state
        return states

    compiled, rng = numba.njit(sweeps), np.random.default_rng(1)
    return lambda state: np.asarray(compiled(state.copy(), neighbours, kinds, tables, rng))


def answer(request: Json) -> Json:
    side, table = request["side"], request["coupling"] * np.eye(request["colours"])
    sites = np.arange(side**2).reshape(side, side)
    edges = np.concatenate([np.c_[sites.ravel(), np.roll(sites, -1, k).ravel()] for k in (0, 1)])
    if hasattr(os, "sched_setaffinity"):
        # JAX has no other way to keep to one core.
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    advance = {"THRML": thrml_sweeps, "Numba": numba_sweeps}[request["package"]](side, edges, table)
    states = advance(np.random.default_rng(1).integers(len(table), size=side**2, dtype=np.uint8))
    for seconds in (BURN_IN_SECONDS, request["seconds"]):
        series: list[Floats] = []
        spent = 0.0
        while spent < seconds:
            began = perf_counter()
            states = advance(states[-1])
            spent += perf_counter() - began
            series.append(table[states[:, edges[:, 0]], states[:, edges[:, 1]]].sum(axis=1))
    values = np.concatenate(series)
    reply = diagnose(Path(request["binary"]), values[None])
    return reply | {"seconds": spent, "updates": len(values) * side**2}


if __name__ == "__main__":
    serve(answer)
