"""Logistic inclusion probabilities by millipede's sampler with Polya-Gamma variables."""

import numpy as np
import torch
from millipede import CountLikelihoodSampler

from command import Json
from peers import serve
from peers.tempered_gibbs import inclusion_by

STEPS = 8000


def answer(request: Json) -> Json:
    table = torch.from_numpy(np.loadtxt(request["path"], delimiter=",", skiprows=1))
    sampler = CountLikelihoodSampler(
        table[:, 1:].contiguous(),
        table[:, 0].long(),
        TC=torch.ones(len(table)).long(),
        S=request["size"],
        tau=1.0,
        tau_intercept=0.01,
        explore=request["explore"],
        verbose_constructor=False,
    )
    return inclusion_by(sampler, request["runs"], STEPS)


if __name__ == "__main__":
    serve(answer)
