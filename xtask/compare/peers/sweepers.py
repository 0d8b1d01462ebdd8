"""The Ising peers' fastest entry points. Each imports its own package, so one can fail alone."""

from time import perf_counter
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from command import Floats

Spins = NDArray[np.int8]
CHAINS = 4


class Problem:
    def __init__(self, path: str, beta: float, lattice: list[int]) -> None:
        edges = np.loadtxt(path)
        self.first, self.second = edges[:, :2].T.astype(int)
        self.weights = edges[:, 2]
        self.beta = beta
        self.lattice = lattice
        self.size = int(edges[:, :2].max()) + 1
        self.is_dense = 8 * len(edges) > self.size**2
        self.rng = np.random.default_rng(1)

    def triangle(self, size: int) -> Any:
        """The couplings above the diagonal of a sparse matrix, padded to this size."""
        places = np.minimum(self.first, self.second), np.maximum(self.first, self.second)
        return sparse.csr_matrix((self.weights, places), shape=(size, size))

    def energies(self, states: Spins) -> Floats:
        """The energies of states indexed by chain, draw and site."""
        couplings = self.triangle(self.size)
        couplings = couplings.toarray() if self.is_dense else couplings
        return np.array([((chain @ couplings) * chain).sum(axis=1) for chain in states])

    def random_spins(self, chains: int) -> Spins:
        return self.rng.choice(np.array([-1, 1], dtype=np.int8), (chains, self.size))

    def seed(self) -> int:
        return int(self.rng.integers(1, 2**31))


class Sweeper(Protocol):
    def advance(self, sweeps: int) -> tuple[Spins, float]:
        """Move every chain on; return their states and the seconds spent inside the peer."""


class OpenJij:
    def __init__(self, problem: Problem, *, dense: bool = False) -> None:
        from openjij import cxxjij

        self.problem = problem
        self.run = cxxjij.algorithm.Algorithm_SingleSpinFlip_run
        # OpenJij carries fields on one extra spin, which has a 1 on the diagonal.
        matrix = problem.triangle(problem.size + 1).tolil()
        matrix[-1, -1] = 1
        if dense:
            graph = cxxjij.graph.Dense(problem.size)
            graph.set_interaction_matrix((matrix + sparse.triu(matrix, 1).T).toarray())
        else:
            graph = cxxjij.graph.CSRSparse(matrix.tocsr())
        # Each system copies the couplings, and several dense copies would spill the cache.
        starts = problem.random_spins(1 if dense else CHAINS)
        self.systems = [cxxjij.system.make_classical_ising(s.tolist(), graph) for s in starts]

    def advance(self, sweeps: int) -> tuple[Spins, float]:
        schedule = [(self.problem.beta, sweeps)]
        seeds = [self.problem.seed() for _ in self.systems]
        began = perf_counter()
        for system, seed in zip(self.systems, seeds, strict=True):
            self.run(system, seed, schedule)
        spent = perf_counter() - began
        return np.array([system.spin[:-1] for system in self.systems], dtype=np.int8), spent


class DWave:
    def __init__(self, problem: Problem) -> None:
        from dwave.samplers.sa.simulated_annealing import simulated_annealing

        self.problem = problem
        self.run = simulated_annealing
        edges = problem.first.tolist(), problem.second.tolist(), problem.weights.tolist()
        self.model = ([0.0] * problem.size, *edges)
        # Every call rebuilds the graph; more chains share that cost.
        self.states = problem.random_spins(2 * CHAINS)

    def advance(self, sweeps: int) -> tuple[Spins, float]:
        schedule = sweeps, [self.problem.beta], self.problem.seed()
        began = perf_counter()
        self.states, _ = self.run(
            len(self.states), *self.model, *schedule, self.states, False, "Metropolis", None
        )
        spent = perf_counter() - began
        return self.states.copy(), spent


class Peapods:
    def __init__(self, problem: Problem, **moves: Any) -> None:
        from peapods import Ising

        couplings = -problem.weights.reshape(*problem.lattice, -1)
        temperatures = np.full(CHAINS, 1 / problem.beta)
        self.simulation = Ising(problem.lattice, couplings, temperatures)._sim
        self.moves = moves

    def advance(self, sweeps: int) -> tuple[Spins, float]:
        began = perf_counter()
        # Calling every sweep warm-up spares peapods its own measurements.
        self.simulation.sample(
            sweeps, "metropolis", warmup_ratio=1.0, sequential=True, **self.moves
        )
        spent = perf_counter() - began
        return np.array(self.simulation.get_spins(), dtype=np.int8).reshape(CHAINS, -1), spent
