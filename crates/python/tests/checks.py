from functools import partial

import numpy as np
from scipy import stats

import skewjump

# Tests of sampling use these, which do not sum a small model.
sample_by_chains = partial(skewjump.sample, exact=False)
select_by_chains = partial(skewjump.select, exact=False)


def numbers(summary):
    """All that a seed fixes."""
    return {key: value for key, value in summary.items() if key != "seconds"}


def assert_near(estimate, exact):
    assert abs(estimate.mean - exact) <= 4 * estimate.mcse, (estimate, exact)


def fit(counts, probabilities):
    """The p-value of independent draws' counts."""
    return stats.chisquare(counts, np.sum(counts) * np.asarray(probabilities)).pvalue


def glass(spins, seed=1):
    return np.triu(np.random.default_rng(seed).normal(0, spins**-0.5, (spins, spins)))
