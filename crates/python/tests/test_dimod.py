import unittest

import dimod
import dimod.testing
import numpy as np
import pytest
from checks import fit

from skewjump.dimod import BoltzmannSampler


class Seeded(BoltzmannSampler):
    def sample(self, bqm, **parameters):
        return super().sample(bqm, **parameters, seed=1, seconds=1)


# Some of dimod's models are frozen at this temperature.
@pytest.mark.filterwarnings("ignore::skewjump.SamplingWarning")
@dimod.testing.load_sampler_bqm_tests(Seeded)
class TestConformance(unittest.TestCase):
    def test_interface(self):
        dimod.testing.assert_sampler_api(BoltzmannSampler())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_samples_have_the_boltzmann_weights(vartype):
    labels = ["a", (1, 2), 7, frozenset("b"), -1]
    bqm = dimod.generators.uniform(5, vartype, -1, 1, seed=1)
    bqm.relabel_variables(dict(enumerate(labels)))
    bqm.offset = 3
    beta, reads = 0.6, 20_000
    samples = BoltzmannSampler().sample(bqm, beta=beta, num_reads=reads, seed=1)
    assert len(samples) == reads
    assert samples.info["converged"]
    dimod.testing.assert_sampleset_energies(samples, bqm)

    every = dimod.ExactSolver().sample(bqm)
    drawn = samples.record.sample[:, [samples.variables.index(each) for each in every.variables]]
    counts = [(drawn == state).all(axis=1).sum() for state in every.record.sample]

    def boltzmann(beta):
        weights = np.exp(-beta * every.record.energy)
        return weights / weights.sum()

    assert fit(counts, boltzmann(beta)) > 1e-4
    assert fit(counts, boltzmann(1.2 * beta)) < 1e-4


def test_seeds_repeat_and_the_default_varies():
    bqm = dimod.generators.ran_r(1, 12, seed=1)

    def draw(**keywords):
        return BoltzmannSampler().sample(bqm, beta=0.1, **keywords).record.sample

    assert np.array_equal(draw(seed=3), draw(seed=3))
    assert not np.array_equal(draw(), draw())
