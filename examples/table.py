"""Fisher's exact test of independence in a table of 3 by 3 cells, given its margins."""

import math

import numpy as np
from numpy.typing import NDArray

import skewjump

SEEN = np.array([[5, 1, 1], [2, 4, 1], [1, 2, 4]])
ROWS, COLUMNS = SEEN.sum(1).tolist(), SEEN.sum(0).tolist()


def log_density(cells: NDArray[np.int64]) -> float:
    table = cells.reshape(SEEN.shape)
    if table.sum(1).tolist() != ROWS or table.sum(0).tolist() != COLUMNS:
        return -math.inf
    return -sum(math.lgamma(count + 1) for count in cells.tolist())


OBSERVED = log_density(SEEN.ravel())


def is_as_extreme(cells: NDArray[np.int64]) -> bool:
    return log_density(cells) <= OBSERVED + 1e-9


# Hardly any random table has these margins, so the chains start near the one that was seen.
space = skewjump.Counts(SEEN.size, SEEN.sum())
run = skewjump.sample(space, log_density, statistics={"p-value": is_as_extreme}, near=SEEN.ravel())
print(run)
