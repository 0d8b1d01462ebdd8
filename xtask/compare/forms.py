"""A model with a table on each edge, in the forms in which a user gives one to `skewjump.sample`.

Each form takes the edges, their tables of logs, and the links of `baselines.tables`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

from baselines import Integers
from command import Floats

Links = tuple[Integers, Integers, Integers, Floats]


def in_numpy(edges: Integers, logs: Floats, _links: Links) -> dict[str, Any]:
    tables, (firsts, seconds) = np.arange(len(edges)), edges.T

    def log_density(states: Integers) -> Any:
        return logs[tables, states[..., firsts], states[..., seconds]].sum(axis=-1)

    return {"log_density": log_density, "vectorized": True}


def in_numba(edges: Integers, logs: Floats, _links: Links) -> dict[str, Any]:
    @njit()
    def log_density(state: Integers) -> float:
        total = 0.0
        for edge in range(len(edges)):
            total += logs[edge, state[edges[edge, 0]], state[edges[edge, 1]]]
        return total

    return {"log_density": log_density}


def with_ratio(edges: Integers, logs: Floats, links: Links) -> dict[str, Any]:
    starts, neighbours, kinds, both_ways = links

    @njit()
    def log_ratio(state: Integers, site: int, value: int) -> float:
        change = 0.0
        for link in range(starts[site], starts[site + 1]):
            kind, other = kinds[link], state[neighbours[link]]
            change += both_ways[kind, other, value] - both_ways[kind, other, state[site]]
        return change

    return in_numba(edges, logs, links) | {"log_ratio": log_ratio}


FORMS: dict[str, Callable[[Integers, Floats, Links], dict[str, Any]]] = {
    "numpy": in_numpy,
    "numba": in_numba,
    "ratio": with_ratio,
}
