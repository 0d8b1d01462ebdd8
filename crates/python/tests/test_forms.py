"""Lists, rectangular weights, features and fixed sizes, in the forms that users hold them."""

import numpy as np
import pandas as pd
import pytest
from checks import assert_near, numbers
from scipy import sparse

import skewjump

LINKS = [("l1", "r1", 9), ("l1", "r2", 2), ("l2", "r1", 3), ("l2", "r2", 1)]


def test_a_list_is_the_same_in_every_form(tmp_path):
    frame = pd.DataFrame(LINKS, columns=["left", "right", "weight"])
    frame.to_csv(tmp_path / "links.csv")
    first = skewjump.match(LINKS, list=True)
    assert first.marginals[0].name == "l1:r1"
    assert_near(first.marginals[0], 9 / 15)
    for form in [frame, {(left, right): weight for left, right, weight in LINKS}]:
        assert numbers(skewjump.match(form, list=True).summary) == numbers(first.summary)
    with pytest.warns(skewjump.SamplingWarning, match="first column"):
        assert np.array_equal(
            skewjump.match(tmp_path / "links.csv", list=True).states, first.states
        )


def test_rows_may_stay_alone_in_dense_and_sparse_weights():
    weights = np.array([[3.0], [1.0]])
    dense = skewjump.match(weights, unmatched=1)
    assert [each.name for each in dense.marginals] == ["0:0", "0:none", "1:0", "1:none"]
    assert_near(dense.marginals[0], 0.6)
    assert dense.states.min() == -1
    assert np.array_equal(
        skewjump.match(sparse.csr_array(weights), unmatched=1).states, dense.states
    )
    assert_near(skewjump.match(weights).marginals[0], 0.75)


def test_large_integers_stay_different_labels():
    run = skewjump.match([(2**60, "a", 1.0), (2**60 + 1, "a", 3.0)], list=True)
    assert run.variables == [str(2**60), str(2**60 + 1)]


def test_features_give_the_inclusion_of_their_kernel():
    features = np.random.default_rng(1).normal(size=(12, 4))
    kernel = features @ features.T
    exact = np.diag(kernel @ np.linalg.inv(kernel + np.eye(12)))
    assert np.allclose(
        [each.mean for each in skewjump.dpp(features, features=True).marginals], exact
    )
    fixed = skewjump.dpp(features, features=True, size=3)
    assert (fixed.states.sum(axis=2) == 3).all()
    assert fixed.log_z.mean == pytest.approx(skewjump.dpp(kernel, size=3).log_z.mean)


def test_demand_is_a_column_or_an_array():
    sites = pd.DataFrame({"x": [0.0, 50.0, 100.0]}, ["west", "middle", "east"])
    users = pd.DataFrame({"x": [0.0, 50.0, 100.0], "demand": [1.0, 2.5, 0.5]})
    choices = {"decay": 1, "size": 2, "open": "west"}
    named = skewjump.facility(sites, users, weights="demand", **choices)
    assert_near(named.statistics["log_density"], 1.5 + 2 / (1 + np.exp(-2)))
    given = skewjump.facility(sites, users[["x"]], weights=users["demand"], **choices)
    assert np.array_equal(named.states, given.states)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: skewjump.match([], list=True), "the list is empty"),
        (lambda: skewjump.match([("a", "b", -1)], list=True), "the weight is -1"),
        (lambda: skewjump.match([("a", "b")], list=True), "pair 1"),
        (lambda: skewjump.dpp(np.ones((3, 2)), features=True, size=2), "rank is 1"),
        (lambda: skewjump.facility([0, 1], [0], decay=1, size=3), "only 2 sites"),
        (lambda: skewjump.facility([0, 1], [0], decay=1, cost=1, weights=[-1]), "user 1"),
    ],
)
def test_bad_input_names_its_cause(call, named):
    with pytest.raises(ValueError, match=named):
        call()
