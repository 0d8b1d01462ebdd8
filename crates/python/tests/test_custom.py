import math
import traceback
from itertools import product

import numpy as np
import pytest
from checks import assert_near, sample_by_chains

import skewjump
from skewjump import exact

SPACES = [
    skewjump.Bits(4),
    skewjump.Integers(2),
    skewjump.Residues(2, 3),
    skewjump.Permutations(3),
    skewjump.Permutations(3, adjacent=True),
    skewjump.Categories([3, 2, 1]),
    skewjump.Subsets(4, 2),
    skewjump.Counts(3, 4),
]


def tilted(state):
    return 0.4 * state[0] * state[1] - 0.5 * state[-1] if np.abs(state).max() <= 2 else -np.inf


def batched(space):
    return lambda state: np.apply_along_axis(tilted, -1, space.neighbours(state)) - tilted(state)


def local(space):
    def log_ratio(state, i, j, amount=None):
        moved = state.copy()
        if amount is not None:
            assert 0 < amount <= state[i]
            moved[[i, j]] += [-amount, amount]
        elif isinstance(space, skewjump.Permutations | skewjump.Subsets):
            assert isinstance(space, skewjump.Permutations) or state[i] > state[j]
            moved[[i, j]] = state[[j, i]]
        else:
            moved[i] = j
        return tilted(moved) - tilted(state)

    return log_ratio


def of_rows(states):
    return np.array([tilted(state) for state in states])


@pytest.mark.parametrize("space", SPACES, ids=repr)
def test_each_space_passes_the_checker_and_matches_enumeration(space):
    near = [0, 0] if isinstance(space, skewjump.Integers) else None
    forms = [{}, {"log_ratio": local(space)}, {"log_density": of_rows, "vectorized": True}]
    law = exact.law(space, tilted, near=near)
    weights = np.exp([tilted(state) for state in law.states])
    assert law.log_z == pytest.approx(np.log(weights.sum()))
    assert exact.check(space, tilted, near=near, log_ratios=batched(space))
    for form, is_exact in product(forms, [False, True]):
        model = {"space": space, "log_density": tilted, "near": near} | form
        samplers = () if is_exact else ("zanella", "coordinate", "sweep")
        assert all(exact.check(**model, sampler=name) for name in samplers)
        run = skewjump.sample(**model, statistics={"pair": lambda x: x[0] * x[1]}, exact=is_exact)
        assert run.converged
        assert run.summary["plan"]["exact"] == (is_exact and near is None)
        assert_near(run.statistics["pair"], law.probabilities @ law.states[:, :2].prod(1))


def test_a_vectorized_density_gets_many_states_in_few_shapes():
    fields, shapes = np.linspace(-4, -2, 40), []

    def log_density(states):
        shapes.append(states.shape)
        return (states @ fields).astype(np.float32)

    statistics = {"of one": np.sum, "of rows": lambda states: states[:, -1]}
    run = sample_by_chains(skewjump.Bits(40), log_density, vectorized=True, statistics=statistics)
    chances = 1 / (1 + np.exp(-fields))
    assert run.converged
    assert_near(run.statistics["of one"], chances.sum())
    assert_near(run.statistics["of rows"], chances[-1])
    assert len(set(shapes)) <= 3
    assert np.mean([rows for rows, _ in shapes]) > 10


def test_a_ratio_that_is_wrong_only_in_rare_states_leaves_its_mark():
    def log_ratio(bits, i, value):
        return -0.5 * (value - bits[i]) + (0.5 if value and bits.sum() == 10 else 0.0)

    # A named sampler never begins again, so the draws hold the mark wherever the time limit falls.
    options = {"log_ratio": log_ratio, "sampler": "sweep", "ess": 20_000, "seconds": 2}
    with pytest.warns(skewjump.SamplingWarning, match="is cached as"):
        run = sample_by_chains(skewjump.Bits(12), lambda x: -0.5 * x.sum(), **options)
    assert not run.converged


def test_batched_ratios_are_used_and_checked():
    fields, calls = np.linspace(-1, 1, 8), []

    def log_density(bits):
        calls.append(1)
        return fields @ bits

    def log_ratios(bits):
        return fields * (1 - 2 * bits)

    run = sample_by_chains(skewjump.Bits(8), log_density, log_ratios=log_ratios)
    assert_near(run.statistics["log_density"], fields @ (1 / (1 + np.exp(-fields))))
    assert len(calls) < 2 * (run.summary["events"] + run.summary["warmup_events"])
    wrong = exact.check(skewjump.Bits(8), log_density, log_ratios=lambda x: 1.01 * log_ratios(x))
    assert not wrong
    assert wrong.total_variation > 1e-3
    with pytest.warns(skewjump.SamplingWarning, match="log ratio of generator"):
        run = sample_by_chains(
            skewjump.Bits(8), log_density, log_ratios=lambda x: 2 * log_ratios(x)
        )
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
        sample_by_chains(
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
        (TypeError, "expected \\(state, i, j\\)", {"log_ratio": lambda x, i: 0}),
        (TypeError, "at most one", {"log_ratio": max, "log_ratios": max}),
        (ValueError, "since it is vectorized", {"log_density": np.sum, "vectorized": True}),
        (ValueError, "last axis", {"log_density": lambda x: x.sum(1) * len(x), "vectorized": True}),
        (ValueError, "nan at", {"log_density": lambda x: x[:, 0] * np.nan, "vectorized": True}),
        (ValueError, "adds up to 3", {"space": skewjump.Counts(3, 4), "near": [1, 1, 1]}),
    ],
)
def test_bad_targets_raise_with_their_cause(kind, words, keywords):
    with pytest.raises(kind, match=words):
        skewjump.sample(**{"space": skewjump.Bits(3), "log_density": sum} | keywords)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_density_that_fails_out_of_reach_is_sampled_with_a_warning(threads):
    def walled(bits):
        return [0.0, -1.0, -np.inf][bits.sum()]

    model = {"space": skewjump.Bits(12), "log_density": walled, "near": [0] * 12}
    with pytest.warns(skewjump.SamplingWarning, match="not summed, since its density"):
        run = skewjump.sample(**model, temper=False, threads=threads)
    assert_near(run.marginals[0], 1 / (math.e + 12))


def test_a_sum_does_not_hide_a_faulty_ratio():
    def failing(*_):
        raise Mine("here")

    with pytest.raises(Mine):
        skewjump.sample(skewjump.Bits(3), sum, log_ratio=failing)
    with pytest.warns(skewjump.SamplingWarning, match="log ratio of generator"):
        assert not skewjump.sample(skewjump.Bits(3), sum, log_ratio=lambda *_: 0.5).converged


def test_one_planted_state_among_a_quarter_of_a_million_is_found():
    key = np.array([1, 0, 0, 1, 1, 0, 1, 0, 1, 1, 0, 0, 1, 0, 1, 0, 0, 1]).tobytes()
    run = skewjump.sample(skewjump.Bits(18), lambda x: 15.0 * (x.tobytes() == key))
    extra = math.expm1(15)
    assert_near(run.marginals[0], (2**17 + extra) / (2**18 + extra))
    assert run.marginals[0].mcse < 1e-10


def test_swaps_sample_subsets_of_one_size():
    def pairs(bits):
        return 0.5 * bits[0] - bits[3] if bits.sum() == 2 else -np.inf

    run, law = (
        sample_by_chains(skewjump.Bits(6), pairs),
        skewjump.exact.law(skewjump.Bits(6), pairs),
    )
    assert run.converged
    assert run.summary["plan"] == {"updates": ["swap"], "tempered": False, "exact": False}
    for found, truth in zip(run.marginals, law.probabilities @ law.states, strict=True):
        assert abs(found.mean - truth) < 4 * found.mcse


def test_the_heat_bath_crosses_forbidden_values():
    shares = np.array([0.2, 0.2, 0, 0.3, 0.3, 0])
    logs = [np.log(share) if share else -np.inf for share in shares]
    run = sample_by_chains(skewjump.Residues(1, 6), lambda x: logs[x[0]], near=[0])
    assert run.converged
    assert_near(run.marginals[0], shares @ np.arange(6))


def test_a_run_tempers_itself_across_forbidden_states():
    def locked(bits):
        return 0.5 * bits[0] + bits[3] if bits[0] == bits[1] == bits[2] else -np.inf

    model = {"space": skewjump.Bits(4), "log_density": locked, "near": [0] * 4}
    with pytest.warns(skewjump.SamplingWarning, match="tempering was turned on"):
        run = sample_by_chains(**model)
    assert run.converged
    assert_near(run.marginals[0], 1 / (1 + np.exp(-0.5)))
    with pytest.warns(skewjump.SamplingWarning, match="another mode"):
        assert not sample_by_chains(**model, sampler="sweep").converged


def test_a_one_hot_choice_is_solved_as_bits_and_as_a_category():
    worth = np.array([0.3, -0.2, 0.9, 0.0, 0.5, -0.5, 0.1, 1.0])
    chances = np.exp(worth[:4]) / np.exp(worth[:4]).sum()
    as_bits = sample_by_chains(
        skewjump.Bits(8),
        lambda x: worth @ x if x[:4].sum() == 1 else -np.inf,
        near=[1] + [0] * 7,
    )
    as_category = sample_by_chains(
        skewjump.Categories([4, 2, 2, 2, 2]), lambda x: worth[x[0]] + worth[4:] @ x[1:]
    )
    for run in (as_bits, as_category):
        assert run.converged
        for found, chance in zip(run.marginals, chances, strict=False):
            assert_near(found, chance)


def test_two_far_modes_on_the_integers_get_their_weights():
    def modes(z):
        return np.logaddexp(-((z[0] - 20) ** 2) / 18, -((z[0] - 60) ** 2) / 18)

    with pytest.warns(skewjump.SamplingWarning, match="joined by jumps"):
        run = sample_by_chains(skewjump.Integers(1), modes)
    assert run.converged
    assert_near(run.marginals[0], 40)
    with pytest.warns(skewjump.SamplingWarning, match="another mode"):
        assert not sample_by_chains(skewjump.Integers(1), modes, sampler="zigzag").converged


@pytest.mark.parametrize("seed", range(1, 7))
def test_a_start_at_which_the_density_fails_is_replaced(seed):
    # Between the modes, and beyond them, math.log is given a zero.
    def modes(z):
        return math.log(math.exp(-(z[0] ** 2) / 8) + math.exp(-((z[0] - 400) ** 2) / 8))

    with pytest.warns(skewjump.SamplingWarning, match="joined by jumps"):
        run = sample_by_chains(skewjump.Integers(1), modes, seed=seed)
    assert run.converged
    assert_near(run.marginals[0], 200)


@pytest.mark.parametrize("is_local", [False, True])
def test_strides_may_fail_beyond_a_forbidden_value(is_local):
    def gamma(z):
        return -math.inf if z[0] == 0 else math.log(z[0]) - z[0] / 500

    log_ratio = (lambda z, _, value: gamma([value]) - gamma(z)) if is_local else None
    run = sample_by_chains(skewjump.Integers(1), gamma, log_ratio=log_ratio, near=[5])
    assert run.converged
    assert_near(run.marginals[0], 1000)
    with pytest.raises(ValueError, match="domain"):
        sample_by_chains(skewjump.Integers(1), lambda z: -math.sqrt(z[0]) / 20, start=[500])


def test_a_density_may_fail_where_only_challenges_go():
    table = {value: -value * value / 8 for value in range(-40, 41)}
    assert sample_by_chains(skewjump.Integers(1), lambda z: table[z[0]]).converged
