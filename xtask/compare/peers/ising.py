"""An Ising peer's energy ESS at its best thinning. Only the last run's sweeps are charged."""

from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import numpy as np

from command import Json, diagnose
from peers import serve
from peers.sweepers import DWave, OpenJij, Peapods, Problem, Spins, Sweeper

SWEEPERS: dict[str, Callable[..., Sweeper]] = {
    "OpenJij": OpenJij,
    "dwave-samplers": DWave,
    "peapods": Peapods,
}
BURN_IN_SWEEPS = 200
BURN_IN_SECONDS = 0.7
PILOT_SECONDS = 0.7
LEAST_DRAWS = 16


def record(sweeper: Sweeper, thinning: int, seconds: float, least: int) -> tuple[Spins, float]:
    """States indexed by chain, draw and site, and the seconds spent inside the peer."""
    draws: list[tuple[Spins, float]] = []
    deadline = perf_counter() + seconds
    while len(draws) < least or perf_counter() < deadline:
        draws.append(sweeper.advance(thinning))
    return np.stack([states for states, _ in draws], axis=1), sum(spent for _, spent in draws)


def best_thinning(binary: Path, problem: Problem, sweeper: Sweeper, least: int) -> int:
    """Candidates are thinned from one pilot series, so that its noise hardly ranks them."""
    pilot = problem.energies(record(sweeper, least, PILOT_SECONDS, LEAST_DRAWS)[0])

    def speed(step: int) -> float:
        series = pilot[:, ::step]
        states, spent = record(sweeper, least * step, 0.05, 1)
        ess = diagnose(binary, series)["ess"] or 0.0
        return float(ess / series.shape[1] * states.shape[1] / spent)

    steps = [step for step in (1, 2, 4, 8, 16) if pilot.shape[1] >= step * LEAST_DRAWS // 2]
    return least * max(steps, key=speed)


def answer(request: Json) -> Json:
    binary = Path(request["binary"])
    problem = Problem(request["path"], request["beta"], request["lattice"])
    sweeper = SWEEPERS[request["package"]](problem, **request["options"])
    record(sweeper, BURN_IN_SWEEPS, BURN_IN_SECONDS, 1)
    thinning = best_thinning(binary, problem, sweeper, request["thinning"])
    states, spent = record(sweeper, thinning, request["seconds"], LEAST_DRAWS)
    chains, draws, _ = states.shape
    reply = diagnose(binary, problem.energies(states))
    reply |= {"seconds": spent, "thinning": thinning, "chains": chains, "draws": draws}
    if not problem.is_dense:
        sweeps = 1 + 4_000_000 // len(problem.weights)
        attempts = sweeps * chains * problem.size
        reply["nanoseconds_per_attempt"] = 1e9 * sweeper.advance(sweeps)[1] / attempts
    return reply


if __name__ == "__main__":
    serve(answer)
