"""Inclusion probabilities by the waste-free SMC sampler of `particles`."""

import warnings
from time import perf_counter

import numpy as np
import particles
from particles import binary_smc, distributions, smc_samplers

from command import Json
from peers import serve

# With 2,000 particles in all it misses the posterior altogether.
CHAINS = 200
CHAIN_LENGTH = 100


def answer(request: Json) -> Json:
    warnings.simplefilter("ignore")  # Every logistic fit warns, and printing would be charged.
    data = np.load(request["path"])
    width = data["columns"].shape[1]
    model = binary_smc.BayesianVS(
        data=(data["columns"], data["response"]),
        prior=distributions.IID(binary_smc.Bernoulli(0.5), width),
        nu=request["w"],
        lamb=request["lambda"],
        iv2=request["precision"],
    )

    def likelihood_seconds(jitted: bool) -> float:
        model.jitted = jitted
        subsets = np.random.default_rng(1).random((2000, width)) < 0.35
        model.loglik(subsets[:2])  # Compiling is not charged.
        began = perf_counter()
        model.loglik(subsets)
        return perf_counter() - began

    model.jitted = min((False, True), key=likelihood_seconds)
    inclusion, seconds = [], []
    for seed in range(request["runs"]):
        np.random.seed(seed)
        move = smc_samplers.MCMCSequenceWF(binary_smc.BinaryMetropolis(), len_chain=CHAIN_LENGTH)
        path = smc_samplers.AdaptiveTempering(model, len_chain=CHAIN_LENGTH, move=move)
        sampler = particles.SMC(fk=path, N=CHAINS)
        began = perf_counter()
        sampler.run()
        seconds.append(perf_counter() - began)
        inclusion.append(np.average(sampler.X.theta, weights=sampler.W, axis=0).tolist())
    return {"inclusion": inclusion, "seconds": seconds}


if __name__ == "__main__":
    serve(answer)
