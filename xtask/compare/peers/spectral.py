"""DPPy's exact sampler, in the fastest of the given modes. The eigenvectors are not charged."""

from time import perf_counter

import numpy as np
from dppy.finite_dpps import FiniteDPP
from scipy.spatial.distance import cdist

from command import Json
from peers import serve

PILOT_DRAWS = 10


def answer(request: Json) -> Json:
    points = np.loadtxt(request["path"], delimiter=",", skiprows=1)
    began = perf_counter()
    values, vectors = np.linalg.eigh(np.exp(-cdist(points, points, "sqeuclidean") / 2))
    values = values.clip(min=0)
    chances = values / (1 + values)
    process = FiniteDPP("correlation", K_eig_dec=(chances, vectors))
    setup_seconds = perf_counter() - began
    rng = np.random.RandomState(1)

    def draw(mode: str, count: int) -> tuple[list[int], float]:
        began = perf_counter()
        sizes = [len(process.sample_exact(mode=mode, random_state=rng)) for _ in range(count)]
        return sizes, perf_counter() - began

    modes = request["modes"]
    mode = modes[0] if len(modes) == 1 else min(modes, key=lambda mode: draw(mode, PILOT_DRAWS)[1])
    sizes, seconds = draw(mode, request["draws"])
    return {
        "mode": mode,
        "draws": len(sizes),
        "seconds": seconds,
        "setup_seconds": setup_seconds,
        "mean": float(np.mean(sizes)),
        "mcse": float(np.sqrt(np.sum(chances * (1 - chances)) / len(sizes))),
        "exact_inclusion": (vectors**2 @ chances).tolist(),
    }


if __name__ == "__main__":
    serve(answer)
