"""Couplings and networks whose labels or variables are easily mistaken."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import skewjump


def means(run):
    return {each.name: pytest.approx(each.mean) for each in run.marginals}


def test_a_series_goes_by_its_index():
    h, pairs = {"a": 1.0, "b": -0.5}, {("a", "b"): 1.0}
    expected = means(skewjump.ising(h, pairs))
    assert means(skewjump.ising(pd.Series(h).sort_values(), pairs)) == expected
    assert means(skewjump.ising(h, pd.Series(pairs))) == expected
    with pytest.raises(ValueError, match="'a' twice"):
        skewjump.ising(pd.Series([1.0, 2.0], ["a", "a"]), pairs)
    with pytest.raises(ValueError, match="h has none"):
        skewjump.ising(list(h.values()), pairs)


@pytest.mark.parametrize("kind", [sparse.dok_array, sparse.dok_matrix, sparse.lil_array])
def test_every_sparse_format_is_a_matrix(kind):
    matrix = np.array([[-1, 1.0, 0, 0], [0, 0, 0.5, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
    expected = means(skewjump.ising(matrix, vartype="binary"))
    assert means(skewjump.ising(kind(matrix), vartype="binary")) == expected
    with pytest.raises(TypeError, match="pass it alone"):
        skewjump.ising([0.0] * 4, kind(matrix))


def test_pairs_alone_do_not_say_what_the_variables_are():
    pairs = {(0, 1): -1.0, (1, 2): -1.0}
    with pytest.raises(ValueError, match="vartype"):
        skewjump.ising(pairs)
    both_orders = pairs | {(v, u): bias for (u, v), bias in pairs.items()}
    with pytest.raises(ValueError, match="`pairs`"):
        skewjump.ising({}, both_orders)
    for run in (
        skewjump.ising(pairs, vartype="spin"),
        skewjump.ising({"J": pairs}),
        skewjump.ising({}, both_orders, pairs="once"),
    ):
        assert run.statistics["energy"].mean == pytest.approx(-2 * np.tanh(1))
    for qubo in ({"Q": pairs}, pairs | {(0, 0): 0.0}):
        assert set(skewjump.ising(qubo).states.flat) == {0, 1}


def test_a_frame_goes_by_its_labels():
    listed = pd.DataFrame({"bias": [1.0, -2.0, 0.5], "v": list("bcc"), "u": list("aab")})
    expected = means(skewjump.ising(listed, format="coo", vartype="binary"))
    pivot = listed.pivot_table("bias", "u", "v", fill_value=0)
    square = pivot.reindex(list("abc"), columns=list("cab"), fill_value=0)
    for frame in (pivot, square):
        assert means(skewjump.ising(frame, vartype="binary")) == expected


def test_a_label_is_the_same_in_either_unicode_form():
    composed, decomposed = "Ren\u00e9", "Rene\u0301"
    assert skewjump.ising({decomposed: 1.0}, {(composed, "b"): 1.0}).variables == [composed, "b"]
    model = skewjump.Network({decomposed: [composed, "other"]})
    model.add([composed], [0.0, 1.0])
    assert skewjump.network(model, observe={composed: decomposed}).marginals[0].mean == 1
