"""The worked examples, against enumeration."""

import runpy
from itertools import product

import numpy as np
from checks import assert_near

from skewjump import exact


def example(name):
    names = runpy.run_path(f"examples/{name}.py")
    assert names["run"].converged
    return names, names["run"]


def test_the_mixture():
    names, run = example("mixture")
    law = exact.law(names["space"], names["log_density"])
    together = law.probabilities @ (law.states[:, 3] == law.states[:, 0])
    assert_near(run.statistics["-1.4 joins the left"], together)
    assert run.marginals[4].name == "1=1"
    assert_near(run.marginals[4], 1 / 3)


def test_the_design():
    names, run = example("design")
    law = exact.law(names["space"], names["log_density"], vectorized=True)
    assert len(law.states) == 3003
    for found, chance in zip(run.marginals, law.probabilities @ law.states, strict=True):
        assert_near(found, chance)


def test_the_table():
    names, run = example("table")
    corners = np.array(list(product(range(8), repeat=4))).reshape(-1, 2, 2)
    rows = np.concatenate([corners, 7 - corners.sum(2, keepdims=True)], 2)
    tables = np.concatenate([rows, names["COLUMNS"] - rows.sum(1, keepdims=True)], 1).reshape(-1, 9)
    tables = tables[(tables >= 0).all(1)]
    weights = np.exp([names["log_density"](table) for table in tables])
    extreme = [names["is_as_extreme"](table) for table in tables]
    assert_near(run.statistics["p-value"], np.average(extreme, weights=weights))
