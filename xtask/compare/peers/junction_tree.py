"""pyAgrum's time to read a Bayesian network and find every marginal. Its import is not charged."""

from statistics import median
from time import perf_counter

import pyagrum

from command import Json
from peers import serve


def answer(request: Json) -> Json:
    pyagrum.setNumberOfThreads(1)
    spent = []
    for _ in range(request["repeats"]):
        began = perf_counter()
        network = pyagrum.loadBN(request["path"])
        inference = pyagrum.LazyPropagation(network)
        inference.setEvidence(request["observe"])
        inference.makeInference()
        posteriors = {name: inference.posterior(name).tolist() for name in network.names()}
        inference.evidenceProbability()
        spent.append(perf_counter() - began)
    marginals = {
        f"{name}={state}": probability
        for name, probabilities in posteriors.items()
        for state, probability in zip(network.variable(name).labels(), probabilities, strict=True)
    }
    return {"seconds": median(spent), "marginals": marginals}


if __name__ == "__main__":
    serve(answer)
