"""Which points of a normal mixture belong together? The means and weights are integrated out."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

import skewjump

POINTS = np.array([-4.1, -3.2, -2.9, -1.4, 0.2, 0.5, 1.1, 3.6, 4.0, 5.2])
CLUSTERS = 3
PRIOR_PRECISION = 1 / 25  # of a cluster's mean; a point has a variance of 1 about that


@njit()
def log_density(labels: NDArray[np.int64]) -> float:
    total = 0.0
    for cluster in range(CLUSTERS):
        size, added = 0, 0.0
        for point in range(len(labels)):
            if labels[point] == cluster:
                size, added = size + 1, added + POINTS[point]
        precision = size + PRIOR_PRECISION
        # The last term is from a flat Dirichlet prior on the weights.
        total += 0.5 * (added**2 / precision - math.log(precision)) + math.lgamma(size + 1)
    return total


# The labels can be exchanged, so only questions that ignore them have telling answers.
@njit()
def joins_the_left(labels: NDArray[np.int64]) -> bool:
    return bool(labels[3] == labels[0])


space = skewjump.Categories([CLUSTERS] * len(POINTS))
run = skewjump.sample(space, log_density, statistics={"-1.4 joins the left": joins_the_left})
print(run)
states = run.states.reshape(-1, len(POINTS))
print("How often two points share a cluster:")
print((states[:, :, None] == states[:, None, :]).mean(0).round(2))
