"""Plain samplers, as a careful user would write them in Numba or NumPy.

Each chain changes its state in place, and returns its statistic after each of `sweeps` sweeps.
"""

import numpy as np
from numba import njit
from numpy.random import Generator
from numpy.typing import NDArray

from command import Floats

Integers = NDArray[np.int64]


@njit()
def spins(
    state: Integers,
    starts: Integers,
    neighbours: Integers,
    couplings: Floats,
    rng: Generator,
    sweeps: int,
) -> Floats:
    """Metropolis on exp(-energy) with cached fields. Returns the energy."""
    fields, series = np.zeros(len(state)), np.empty(sweeps)
    for site in range(len(state)):
        for link in range(starts[site], starts[site + 1]):
            fields[site] += couplings[link] * state[neighbours[link]]
    energy = 0.5 * (fields * state).sum()
    for sweep in range(sweeps):
        for site in range(len(state)):
            rise = -2 * state[site] * fields[site]
            if rise < 0 or rise < rng.standard_exponential():
                state[site] = -state[site]
                energy += rise
                for link in range(starts[site], starts[site + 1]):
                    fields[neighbours[link]] += 2 * state[site] * couplings[link]
        series[sweep] = energy
    return series


@njit()
def tables(
    state: Integers,
    starts: Integers,
    neighbours: Integers,
    kinds: Integers,
    logs: Floats,
    rng: Generator,
    sweeps: int,
) -> Floats:
    """A heat bath on tables `logs[kind, neighbour's value, value]`. Returns the log density."""
    weights, series, total = np.exp(logs), np.empty(sweeps), 0.0
    sums = np.empty(logs.shape[1])
    for site in range(len(state)):
        for link in range(starts[site], starts[site + 1]):
            total += 0.5 * logs[kinds[link], state[neighbours[link]], state[site]]
    for sweep in range(sweeps):
        for site in range(len(state)):
            mass = 0.0
            for value in range(len(sums)):
                weight = 1.0
                for link in range(starts[site], starts[site + 1]):
                    weight *= weights[kinds[link], state[neighbours[link]], value]
                mass += weight
                sums[value] = mass
            point, chosen = rng.random() * mass, 0
            for value in range(len(sums) - 1):
                chosen += sums[value] <= point
            for link in range(starts[site], starts[site + 1]):
                kind, other = kinds[link], state[neighbours[link]]
                total += logs[kind, other, chosen] - logs[kind, other, state[site]]
            state[site] = chosen
        series[sweep] = total
    return series


@njit()
def gauge(
    fluxes: Integers,
    plaquettes: Integers,
    signs: Integers,
    order: int,
    beta: float,
    rng: Generator,
    sweeps: int,
) -> Floats:
    """Metropolis on the edges, whose plaquettes are given by row. Returns the mean cosine."""
    # Three periods of the cosine spare the inner loop a division.
    cosines = np.cos(2 * np.pi * np.arange(3 * order) / order)
    series, total = np.empty(sweeps), cosines[fluxes].sum()
    for sweep in range(sweeps):
        for edge in range(len(plaquettes)):
            step, gain = 1 + int(rng.random() * (order - 1)), 0.0
            for side in range(plaquettes.shape[1]):
                flux = fluxes[plaquettes[edge, side]]
                gain += cosines[order + flux + signs[edge, side] * step] - cosines[flux]
            if gain > 0 or -beta * gain < rng.standard_exponential():
                total += gain
                for side in range(plaquettes.shape[1]):
                    place = plaquettes[edge, side]
                    fluxes[place] = (fluxes[place] + signs[edge, side] * step) % order
        series[sweep] = total / len(fluxes)
    return series


@njit()
def swaps(columns: Integers, logs: Floats, rng: Generator, sweeps: int) -> Floats:
    """Metropolis on matchings, by swaps of two rows. Returns the log density."""
    size, series, total = len(columns), np.empty(sweeps), 0.0
    for row in range(size):
        total += logs[row, columns[row]]
    for sweep in range(sweeps):
        for row in range(size):
            other = int(rng.random() * size)
            first, second = columns[row], columns[other]
            gain = logs[row, second] + logs[other, first] - logs[row, first] - logs[other, second]
            if gain > 0 or -gain < rng.standard_exponential():
                columns[row], columns[other], total = second, first, total + gain
        series[sweep] = total
    return series


@njit()
def sites(
    is_open: Integers,
    by_site: Floats,
    by_user: Floats,
    cost: float,
    rng: Generator,
    sweeps: int,
) -> Floats:
    """Metropolis on open sites, from the utilities in both layouts. Returns the number open."""
    best, series = np.array([(row * is_open).max() for row in by_user]), np.empty(sweeps)
    after = best.copy()
    for sweep in range(sweeps):
        for site in range(len(is_open)):
            is_open[site] ^= 1
            gain = -cost if is_open[site] else cost
            for user in range(len(best)):
                after[user] = max(best[user], by_site[site, user])
                if not is_open[site] and by_site[site, user] == best[user]:
                    after[user] = 0.0
                    for other in range(len(is_open)):
                        after[user] = max(after[user], by_user[user, other] * is_open[other])
                gain += after[user] - best[user]
            if gain > 0 or -gain < rng.standard_exponential():
                best, after = after, best
            else:
                is_open[site] ^= 1
        series[sweep] = is_open.sum()
    return series


@njit()
def log_posterior(members: Integers, columns: Floats, response: Floats) -> float:
    """The g-prior with g = n and a beta-binomial model prior, for unit centred columns."""
    (count, rows), size, chosen = columns.shape, len(members), columns[members]
    products = chosen @ response
    explained = products @ np.linalg.solve(chosen @ chosen.T, products) if size else 0.0
    prior = -np.log((count - np.arange(size)) / (1 + np.arange(size))).sum()
    fit = (rows - 1 - size) * np.log1p(rows) - (rows - 1) * np.log1p(rows * (1 - explained))
    return float(0.5 * fit + prior)


@njit()
def models(
    is_in: Integers, columns: Floats, response: Floats, rng: Generator, sweeps: int
) -> Floats:
    """Metropolis on regression models, one column at a time. Returns the model's size."""
    here, series = log_posterior(np.flatnonzero(is_in), columns, response), np.empty(sweeps)
    for sweep in range(sweeps):
        for column in range(len(is_in)):
            is_in[column] ^= 1
            there = log_posterior(np.flatnonzero(is_in), columns, response)
            if here - there < rng.standard_exponential():
                here = there
            else:
                is_in[column] ^= 1
        series[sweep] = is_in.sum()
    return series


def on_integers(centres: Floats, deviation: float, rng: Generator) -> Floats:
    """Gaussians on the integers, by rejection from rounded normals that are a little wider."""
    excess, values, left = 0.125 + deviation / 2, np.empty_like(centres), np.arange(len(centres))
    while len(left):
        normals = rng.standard_normal(len(left))
        values[left] = np.rint(centres[left] + np.sqrt(deviation**2 + excess) * normals)
        loss = (((values[left] - centres[left]) / deviation) ** 2 - normals**2) / 2 + 0.125 / excess
        left = left[loss > rng.standard_exponential(len(left))]
    return values


def klein(triangle: Floats, deviation: float, rng: Generator, draws: int) -> Floats:
    """Klein's independent draws, from R of the basis' QR. Returns their squared norms."""
    points = np.zeros((len(triangle), draws))
    for row in reversed(range(len(triangle))):
        height = triangle[row, row]
        centres = -(triangle[row, row + 1 :] @ points[row + 1 :]) / height
        points[row] = on_integers(centres, deviation / abs(height), rng)
    norms: Floats = ((triangle @ points) ** 2).sum(axis=0)
    return norms
