import unittest
from functools import partial
from types import SimpleNamespace

import dimod
import dimod.testing
import numpy as np
import pytest
from checks import fit

import skewjump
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


def test_a_seed_gives_the_same_samples_whatever_the_order_of_the_terms():
    pairs = {(f"s{i}", f"s{(3 * i + 1) % 40}"): np.sin(i) for i in range(40)}
    reordered = {(v, u): bias for (u, v), bias in reversed(pairs.items())}
    for exact in (True, False):
        sample = partial(BoltzmannSampler().sample_ising, {}, beta=0.3, seed=1, exact=exact)
        assert list(sample(pairs).samples()) == list(sample(reordered).samples())


def test_samples_are_spaced_in_64_bits(monkeypatch):
    arange = np.arange
    narrow = SimpleNamespace(**vars(np))
    narrow.arange = lambda count, dtype=np.int32: arange(count, dtype=dtype)
    sample = partial(BoltzmannSampler().sample_ising, {"a": 0.1}, {}, num_reads=60_000, seed=1)
    expected = sample().record.sample
    monkeypatch.setattr(skewjump.dimod, "np", narrow)
    assert np.array_equal(sample().record.sample, expected)


def test_every_form_of_a_model_gives_the_same_run(tmp_path):
    bqm = dimod.BQM({"a": 0.5, "b": -0.2, "c": 0.0}, {("a", "b"): -1, ("b", "c"): 0.7}, 3, "SPIN")
    (tmp_path / "model.bqm").write_bytes(bqm.to_file().read())
    expected = skewjump.ising(tmp_path / "model.bqm")
    assert expected.best.objective == pytest.approx(dimod.ExactSolver().sample(bqm).first.energy)
    h, J, offset = bqm.to_ising()
    for form in (bqm, bqm.to_serializable(), (h, J, offset), {"h": h, "J": J, "offset": 3}):
        run = skewjump.ising(form)
        assert (run.variables, run.statistics) == (["a", "b", "c"], expected.statistics)
    assert skewjump.ising(h, J).best.objective == pytest.approx(expected.best.objective - 3)
    bits = skewjump.ising(bqm.to_qubo())
    assert bits.best.objective == pytest.approx(expected.best.objective)
    assert set(bits.states.flat) == {0, 1}
    with pytest.raises(ValueError, match="is spin, not binary"):
        skewjump.ising(bqm, vartype="binary")
    with pytest.raises(TypeError, match="no pair"):
        skewjump.ising(h)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (dimod.ConstrainedQuadraticModel(), "cqm_to_bqm"),
        (dimod.DiscreteQuadraticModel(), "discrete"),
        (dimod.Integer("n"), "differ in type"),
    ],
)
def test_other_models_are_refused_by_name(model, words):
    for call in (BoltzmannSampler().sample, skewjump.ising):
        with pytest.raises(TypeError, match=words):
            call(model)


@pytest.mark.filterwarnings("ignore::skewjump.SamplingWarning")
def test_chains_start_at_the_initial_states_in_turn():
    # Two deep wells, which a sampler that runs alone never leaves.
    bqm = dimod.BQM({"a": -50, "b": -50, "c": -50}, {("a", "b"): 100}, 0, "BINARY")
    sample = partial(BoltzmannSampler().sample, bqm, sampler="sweep", seed=1, seconds=0.2)
    first, second = {"b": 0, "c": 1, "a": 1}, {"b": 1, "c": 1, "a": 0}
    for states, share in (([first], 1), ([second], 0), ([first, first, first, second], 0.75)):
        assert np.mean([draw["a"] for draw in sample(initial_states=states).samples()]) == share
    with pytest.raises(ValueError, match="'c'"):
        sample(initial_states={"a": 1, "b": 0})


def test_retries_share_one_budget_and_keep_what_converged(monkeypatch):
    granted, clock, real = [], [0.0], skewjump.dimod.run

    def run(recipe, options, quiet):
        granted.append(options["seconds"])
        clock[0] += 40
        result = real(recipe, options | {"draws": 32}, quiet=quiet)
        result.converged = len(granted) < 3
        return result

    monkeypatch.setattr(skewjump.dimod, "run", run)
    monkeypatch.setattr(skewjump.dimod, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    with pytest.warns(skewjump.SamplingWarning, match="some samples repeat"):
        samples = BoltzmannSampler().sample_ising({"a": 1}, {}, num_reads=200, seconds=100, seed=1)
    assert granted == [100, 60, 20]
    assert samples.info["converged"]


def test_a_spin_paired_with_itself_is_a_constant_as_in_dimod():
    h, couplings = {0: 0.25}, {(0, 0): 1.0, (0, 1): 0.5}
    with pytest.warns(skewjump.SamplingWarning, match="as a constant"):
        run = skewjump.ising(h, couplings)
    energies = dimod.ExactSolver().sample_ising(h, couplings).record.energy
    assert run.log_z.mean == pytest.approx(np.log(np.exp(-energies).sum()))


def test_a_vartype_of_dimod_is_its_name():
    assert skewjump.ising({(0, 1): 1.0}, vartype=dimod.SPIN).best.objective == -1


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ({"Q": {(0, 1): 1.0}, "h": {0: -50.0}}, "Q beside h"),
        (dimod.BinaryPolynomial({(0, 1): 1.0}, "SPIN"), "skewjump.network"),
        (dimod.BQM({0: 1.0}, {}, 0, "SPIN").to_serializable(use_bytes=True), "use_bytes"),
    ],
)
def test_a_model_that_would_be_misread_is_refused(model, words):
    with pytest.raises((TypeError, ValueError), match=words):
        skewjump.ising(model)
