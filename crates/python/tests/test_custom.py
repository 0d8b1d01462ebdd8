import traceback

import numpy as np
import pytest
from checks import assert_near

import skewjump
from skewjump import exact

SPACES = [
    skewjump.Bits(4),
    skewjump.Integers(2),
    skewjump.Residues(2, 3),
    skewjump.Permutations(3),
    skewjump.Permutations(3, adjacent=True),
]


def tilted(state):
    return 0.4 * state[0] * state[1] - 0.5 * state[-1] if np.abs(state).max() <= 2 else -np.inf


def batched(space):
    return lambda state: np.apply_along_axis(tilted, -1, space.neighbours(state)) - tilted(state)


@pytest.mark.parametrize("space", SPACES, ids=repr)
def test_each_space_passes_the_checker_and_matches_enumeration(space):
    near = [0, 0] if isinstance(space, skewjump.Integers) else None
    law = exact.law(space, tilted, near=near)
    weights = np.exp([tilted(state) for state in law.states])
    assert law.log_z == pytest.approx(np.log(weights.sum()))
    assert exact.check(space, tilted, near=near, sampler="coordinate")
    assert exact.check(space, tilted, near=near, log_ratios=batched(space))
    run = skewjump.sample(space, tilted, near=near, statistics={"pair": lambda x: x[0] * x[1]})
    assert run.converged
    assert_near(run.statistics["pair"], law.probabilities @ (law.states[:, 0] * law.states[:, 1]))


def test_batched_ratios_are_used_and_checked():
    fields, calls = np.linspace(-1, 1, 8), []

    def log_density(bits):
        calls.append(1)
        return fields @ bits

    def log_ratios(bits):
        return fields * (1 - 2 * bits)

    run = skewjump.sample(skewjump.Bits(8), log_density, log_ratios=log_ratios)
    assert_near(run.statistics["log_density"], fields @ (1 / (1 + np.exp(-fields))))
    assert len(calls) < 2 * (run.summary["events"] + run.summary["warmup_events"])
    wrong = exact.check(skewjump.Bits(8), log_density, log_ratios=lambda x: 1.01 * log_ratios(x))
    assert not wrong
    assert wrong.total_variation > 1e-3
    with pytest.warns(skewjump.SamplingWarning, match="log ratio of generator"):
        run = skewjump.sample(skewjump.Bits(8), log_density, log_ratios=lambda x: 2 * log_ratios(x))
    assert not run.converged


class Mine(Exception):
    pass


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("place", ["log_density", "log_ratios", "statistic"])
def test_an_exception_arrives_with_its_traceback(place, threads):
    calls = []

    def failing(value):
        def fails_later(state):
            calls.append(1)
            if len(calls) > 300:
                raise Mine("here")
            return value

        return fails_later

    functions = {
        "log_density": {"log_density": failing(0.0)},
        "log_ratios": {"log_ratios": failing(np.zeros(3))},
        "statistic": {"statistics": {"mine": failing(0.0)}},
    }
    with pytest.raises(Mine, match="here") as caught:
        skewjump.sample(
            skewjump.Bits(3), **{"log_density": sum} | functions[place], threads=threads
        )
    assert traceback.extract_tb(caught.tb)[-1].name == "fails_later"


@pytest.mark.parametrize(
    ("kind", "words", "keywords"),
    [
        (ValueError, "returned nan", {"log_density": lambda x: np.nan}),
        (ValueError, "returned inf", {"log_density": lambda x: np.inf}),
        (ValueError, "forbidden", {"log_density": lambda x: -np.inf}),
        (TypeError, "one real number", {"log_density": lambda x: x}),
        (TypeError, "returned None", {"log_density": lambda x: None}),
        (TypeError, "a function", {"log_density": 1}),
        (ValueError, "expected \\(3,\\)", {"log_ratios": lambda x: [0, 0]}),
        (ValueError, "0 or 1", {"start": [0, 1, 2]}),
        (ValueError, "0 or 1", {"near": [0, 1, 2]}),
        (TypeError, "expected a space", {"space": 3}),
    ],
)
def test_bad_targets_raise_with_their_cause(kind, words, keywords):
    with pytest.raises(kind, match=words):
        skewjump.sample(**{"space": skewjump.Bits(3), "log_density": sum} | keywords)


def test_swaps_sample_subsets_of_one_size():
    def pairs(bits):
        return 0.5 * bits[0] - bits[3] if bits.sum() == 2 else -np.inf

    run, law = skewjump.sample(skewjump.Bits(6), pairs), skewjump.exact.law(skewjump.Bits(6), pairs)
    assert run.converged
    assert run.summary["plan"] == {"updates": ["swap"], "tempered": False, "exact": False}
    for found, truth in zip(run.marginals, law.probabilities @ law.states, strict=True):
        assert abs(found.mean - truth) < 4 * found.mcse


def test_a_run_tempers_itself_across_forbidden_values():
    shares = np.array([0.2, 0.2, 0, 0.3, 0.3, 0])
    logs = [np.log(share) if share else -np.inf for share in shares]
    model = {"space": skewjump.Residues(1, 6), "log_density": lambda x: logs[x[0]], "near": [0]}
    with pytest.warns(skewjump.SamplingWarning, match="tempering was turned on"):
        run = skewjump.sample(**model)
    assert run.converged
    assert abs(run.marginals[0].mean - shares @ np.arange(6)) < 4 * run.marginals[0].mcse
    with pytest.warns(skewjump.SamplingWarning, match="another mode"):
        assert not skewjump.sample(**model, temper=False).converged


def test_a_density_may_fail_where_only_fresh_starts_go():
    table = {value: -value * value / 8 for value in range(-40, 41)}
    assert skewjump.sample(skewjump.Integers(1), lambda z: table[z[0]]).converged
