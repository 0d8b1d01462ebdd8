"""peapods with parallel tempering. The energy's ESS comes from its own means over every sweep."""

from math import ceil, log, sqrt
from pathlib import Path
from time import perf_counter

import numpy as np

from command import Floats, Json, diagnose
from peers import serve
from peers.sweepers import Problem

# Geometric gaps of this over the root of the size reject about half of the swaps.
GAP = 2.2
SWEEPS_IN_A_CALL = 32


def answer(request: Json) -> Json:
    from peapods import Ising

    problem = Problem(request["path"], request["beta"], request["lattice"])
    hottest, houdayer = request["options"]["hottest"], request["options"]["houdayer"]
    rungs = 1 + ceil(log(problem.beta / hottest) * sqrt(problem.size) / GAP)
    temperatures = 1 / np.geomspace(problem.beta, hottest, rungs)
    couplings = -problem.weights.reshape(*problem.lattice, -1)
    simulation = Ising(problem.lattice, couplings, temperatures, n_replicas=1 + houdayer)._sim
    moves = {"pt_interval": 1} | ({"overlap_cluster_update_interval": 1} if houdayer else {})

    def record(seconds: float) -> tuple[Floats, float]:
        """The coldest rung's mean energy and its mean square in each call, and the time taken."""
        moments, began = [], perf_counter()
        while perf_counter() < began + seconds:
            found = simulation.sample(
                SWEEPS_IN_A_CALL, "metropolis", warmup_ratio=0.0, sequential=True, **moves
            )
            moments.append((found["energies"][0], found["energies2"][0]))
        # It gives minus the energy of one spin.
        return np.array(moments).T * [[-problem.size], [problem.size**2]], perf_counter() - began

    record(request["seconds"] / 2)
    (means, squares), spent = record(request["seconds"])
    reply = diagnose(Path(request["binary"]), means[np.newaxis])
    variance = squares.mean() - means.mean() ** 2
    return reply | {"ess": variance / reply["mcse"] ** 2, "seconds": spent, "rungs": rungs}


if __name__ == "__main__":
    serve(answer)
