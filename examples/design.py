"""Five doses out of 15 for a quadratic fit, drawn by the information that they give."""

import numpy as np
from numpy.typing import NDArray

import skewjump

DOSES = np.linspace(-1, 1, 15)
TERMS = np.vander(DOSES, 3)
SHARPNESS = 4.0  # A larger power of the determinant keeps nearer to the D-optimal design.


def log_density(chosen: NDArray[np.int64]) -> NDArray[np.float64]:
    """Each row of `chosen` is a design."""
    information = (TERMS.T * chosen[:, None, :]) @ TERMS
    return np.asarray(SHARPNESS * np.linalg.slogdet(information)[1])


space = skewjump.Subsets(len(DOSES), 5)
run = skewjump.sample(space, log_density, vectorized=True)
print(run)
print("The best design seen:", DOSES[run.best.state == 1].round(2))
print("The chance of each dose:", [round(each.mean, 2) for each in run.marginals])
