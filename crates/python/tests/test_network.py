import itertools
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dimod
import numpy as np
import pytest

import skewjump

BOILER = Path(__file__).parents[3] / "examples" / "boiler.bif"


def enumerated(states, log_density):
    """log Z and every marginal, given each variable's states."""
    everything = list(itertools.product(*states))
    weights = np.exp([log_density(state) for state in everything])
    marginals = [
        sum(
            weight
            for state, weight in zip(everything, weights, strict=True)
            if state[place] == value
        )
        for place, values in enumerate(states)
        for value in values
    ]
    return np.log(weights.sum()), np.array(marginals) / weights.sum()


def assert_exact(run, log_z, marginals):
    assert run.summary["plan"]["exact"]
    assert run.log_z.mean == pytest.approx(log_z, abs=1e-10)
    assert [each.mean for each in run.marginals] == pytest.approx(marginals, abs=1e-10)


def test_tables_may_be_single_shared_or_one_for_each():
    rng = np.random.default_rng(1)
    shared, each, field = rng.normal(size=(3, 2)), rng.normal(size=(2, 2, 3)), rng.normal(size=3)
    shared[1, 0] = -np.inf
    model = skewjump.Network([3, 2, 3, 2])
    model.add(np.array([[0, 1], [2, 3]]), shared)
    model.add([(1, 2), (3, 0)], np.asfortranarray(each))
    model.add(2, field)

    def log_density(x):
        pairs = shared[x[0], x[1]] + shared[x[2], x[3]] + each[0, x[1], x[2]] + each[1, x[3], x[0]]
        return pairs + field[x[2]] if x[3] == 1 else -np.inf

    log_z, marginals = enumerated([range(3), range(2)] * 2, log_density)
    field += 1
    run = skewjump.network(model, observe={3: 1})
    assert_exact(run, log_z, marginals)
    assert run.states.shape == (4, 256, 4)
    with ThreadPoolExecutor(2) as pool:
        sampled = skewjump.network(model, observe={3: 1}, exact=False, ess=200, executor=pool)
    for found, exact in zip(sampled.marginals, marginals, strict=True):
        assert abs(found.mean - exact) <= 4.5 * found.mcse + 1e-12


def test_names_may_be_tuples():
    model = skewjump.Network({(0, 0): ["a", "b"], (0, 1): 2})
    model.add([(0, 0), (0, 1)], np.log([[1, 2], [3, 4]]))
    run = skewjump.network(model, observe={(0, 0): "b"})
    assert_exact(run, np.log(7), [0, 1, 3 / 7, 4 / 7])
    assert run.marginals[1].name == "(0, 0)=b"


def test_a_potts_model_counts_colourings():
    ring = [(site, (site + 1) % 7) for site in range(7)]
    run = skewjump.network(skewjump.Network.potts(7, 3, ring, -np.inf))
    assert_exact(run, np.log(2**7 - 2), [1 / 3] * 21)
    run = skewjump.network(skewjump.Network.potts(3, 4, [(0, 1), (1, 2)], [0.5, -1]))
    assert run.log_z.mean == pytest.approx(np.log(4 * (3 + np.exp(0.5)) * (3 + np.exp(-1))))


def test_a_file_takes_names_and_evidence(tmp_path):
    (tmp_path / "seen").write_text("1 0 1")
    run = skewjump.network(BOILER, observe={"leak": "yes"}, evidence=tmp_path / "seen")
    assert run.log_z.mean == pytest.approx(np.log(0.4 * 0.05))
    assert run.variables[:2] == ["winter", "leak"]


def test_dimods_discrete_model():
    dqm = dimod.DiscreteQuadraticModel()
    dqm.add_variable(3, "u"), dqm.add_variable(2, "v")
    dqm.set_linear("u", [0.5, 0, -1])
    dqm.set_quadratic("v", "u", {(0, 2): 1.5, (1, 0): -0.3})
    dqm.offset = 2
    exact = enumerated(
        [range(3), range(2)], lambda x: -0.7 * dqm.energy(dict(zip("uv", x, strict=True)))
    )
    assert_exact(skewjump.network(dqm, beta=0.7), *exact)

    labelled = dimod.CaseLabelDQM()
    labelled.add_variable(["red", "blue"], "u", shared_labels=True)
    labelled.add_variable(["red", "blue"], "v", shared_labels=True)
    labelled.set_quadratic_case("u", "red", "v", "blue", np.log(3))
    run = skewjump.network(labelled, observe={"u": "red"})
    assert_exact(run, np.log(4 / 3), [1, 0, 3 / 4, 1 / 4])


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_dimods_polynomial(vartype):
    polynomial = dimod.BinaryPolynomial({"abc": 0.8, "cd": -0.5, "b": 0.3, (): 1}, vartype)
    values = sorted(polynomial.vartype.value)
    exact = enumerated(
        [values] * 4, lambda x: -polynomial.energy(dict(zip("abcd", x, strict=True)))
    )
    run = skewjump.network(polynomial)
    assert_exact(run, *exact)
    assert run.marginals[0].name == f"a={values[0]}"


@pytest.mark.parametrize(
    ("scopes", "table", "words"),
    [
        (["rain", "sky"], np.zeros((3, 2)), r"`rain`, `sky` has shape \(3, 2\), expected \(2, 3\)"),
        ([["rain"], ["sky"]], [0, 0], r"`sky` has shape \(2,\), expected \(3,\)"),
        (["rain"], [0, np.nan], "entry 1 of the table of `rain` is nan"),
        (["snow"], [0, 0], "no variable 'snow'"),
        ([-1], [0, 0], "no variable -1"),
        (["sky", "sky"], np.zeros((3, 3)), "twice"),
        ([["rain"], ["rain", "sky"]], [0, 0], "differ in length"),
    ],
)
def test_a_bad_table_names_the_place(scopes, table, words):
    with pytest.raises(ValueError, match=words):
        skewjump.Network({"rain": ["no", "yes"], "sky": 3}).add(scopes, table)


def test_bad_evidence_names_the_place():
    model = skewjump.Network({"rain": ["yes", "no"]})
    model.add("rain", [-np.inf, 0])
    for state, words in [("yes", "impossible"), ("maybe", "no state 'maybe'"), (True, "no state")]:
        with pytest.raises(ValueError, match=words):
            skewjump.network(model, observe={"rain": state})


@pytest.mark.parametrize("sampler", ["zanella", "tabu", "zigzag", "coordinate", "sweep"])
def test_a_function_on_categories_is_exact(sampler):
    def log_density(x):
        return -np.inf if x[0] in (1, 3) else 0.4 * x[0] * x[1]

    assert skewjump.exact.check(skewjump.Categories([4, 3]), log_density, sampler=sampler).passed
