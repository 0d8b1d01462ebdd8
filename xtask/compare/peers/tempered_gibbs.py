"""Inclusion probabilities by millipede's weighted tempered Gibbs sampler. Burn-in is free."""

from time import perf_counter
from typing import Any

import numpy as np
import torch
from millipede import NormalLikelihoodSampler

from command import Json
from peers import serve

BURN_IN = 700
STEPS = 1500


def answer(request: Json) -> Json:
    data = np.load(request["path"])
    sampler = NormalLikelihoodSampler(
        torch.from_numpy(data["columns"]),
        torch.from_numpy(data["response"]),
        S=data["columns"].shape[1] / 2,
        include_intercept=False,
        tau=request["precision"],
        nu0=request["w"],
        lambda0=request["lambda"],
        precompute_XX=True,
        verbose_constructor=False,
    )
    return inclusion_by(sampler, request["runs"], STEPS)


def inclusion_by(sampler: Any, runs: int, length: int) -> Json:
    torch.set_grad_enabled(False)
    inclusion, seconds = [], []
    for seed in range(runs):
        chain = sampler.mcmc_chain(T_burnin=BURN_IN, T=length, seed=seed)
        for _ in range(BURN_IN):
            next(chain)
        began = perf_counter()
        steps = [(sample.pip, sample.weight) for _, sample in chain]
        seconds.append(perf_counter() - began)
        chances, weights = (torch.stack(part).numpy() for part in zip(*steps, strict=True))
        inclusion.append(np.average(chances, weights=weights, axis=0).tolist())
    return {"inclusion": inclusion, "seconds": seconds}


if __name__ == "__main__":
    serve(answer)
