import numpy as np
import pandas as pd
import pytest
from checks import numbers
from scipy import sparse

import skewjump

WEIGHTS = np.array([[1, 0, 1], [1, 1, 1], [1, 1, 0]])
NAN = np.array([[1.0, np.nan], [0.0, 1.0]])
FRAME = pd.DataFrame({"x": [1.0, 2, 4, 3, 7, 5], "y": [1.0, 3, 2, 5, 6, 4]})


def packed(values):
    records = np.zeros(values.shape, [("pad", "u1"), ("value", "f8")])
    records["value"] = values
    return records["value"]


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray(WEIGHTS, float),
        np.kron(WEIGHTS, np.ones((2, 2)))[::2, ::2],
        WEIGHTS[::-1, ::-1].astype(float)[::-1, ::-1],
        packed(WEIGHTS),
        *(WEIGHTS.astype(kind) for kind in (bool, "i1", "u8", "f2", ">f8", object)),
        WEIGHTS.tolist(),
        sparse.csc_matrix(WEIGHTS),
        pd.DataFrame(WEIGHTS).astype("Int64"),
    ],
)
def test_every_layout_and_dtype_gives_the_same_run(form):
    assert numbers(skewjump.match(form).summary) == numbers(skewjump.match(1.0 * WEIGHTS).summary)


@pytest.mark.filterwarnings("ignore::skewjump.SamplingWarning")
def test_text_categories_and_gaps_in_frames():
    frame = FRAME.assign(
        word=["a", "b", None, "a", "b", "b"],
        code=pd.Categorical([1, 1, 2, 2, 1, 2]),
        flag=pd.array([True, False, None, False, False, True]),
    )
    run = skewjump.select(frame, "y", drop_missing=True)
    assert run.variables == ["x", "word=b", "code=2", "flag"]
    assert "left out 1 of 6 rows for missing values" in run.warnings


@pytest.mark.parametrize(
    ("kind", "words", "call"),
    [
        (ValueError, "row 1, column 2", lambda: skewjump.ising(NAN, vartype="spin")),
        (
            ValueError,
            "row 1, column 2",
            lambda: skewjump.ising(sparse.csr_array(NAN), vartype="spin"),
        ),
        (ValueError, "row 1, column 2", lambda: skewjump.dpp(NAN)),
        (ValueError, "NaN", lambda: skewjump.match(NAN)),
        (ValueError, "NaN", lambda: skewjump.match(np.ma.masked_equal(WEIGHTS, 0))),
        (ValueError, "NaN", lambda: skewjump.lattice(NAN, width=1)),
        (ValueError, "NaN", lambda: skewjump.facility(NAN, NAN, decay=1, cost=1)),
        (ValueError, "NaN", lambda: skewjump.diagnose([1, 2, 3, np.nan] * 5)),
        (ValueError, "`vartype`", lambda: skewjump.ising(WEIGHTS)),
        (ValueError, "`pairs`", lambda: skewjump.ising(np.ones((2, 2)), vartype="spin")),
        (ValueError, "square", lambda: skewjump.ising(np.ones((2, 3)), vartype="spin")),
        (ValueError, "square", lambda: skewjump.ising(sparse.eye(2, 3), vartype="spin")),
        (ValueError, "empty", lambda: skewjump.match(np.ones((0, 0)))),
        (ValueError, "expected 2 dimensions", lambda: skewjump.dpp(np.ones(3))),
        (ValueError, "rectangular", lambda: skewjump.dpp([[1, 2], [3]])),
        (TypeError, "complex", lambda: skewjump.dpp(np.eye(2) * 1j)),
        (TypeError, "dtype", lambda: skewjump.dpp([["a"]])),
        (TypeError, "dtype", lambda: skewjump.dpp(None)),
        (TypeError, "holds text", lambda: skewjump.dpp(FRAME.assign(z="a"))),
        (TypeError, "mixes", lambda: skewjump.select(FRAME.assign(z=[1, "a"] * 3), "y")),
        (ValueError, "`drop_missing=True`", lambda: skewjump.select(FRAME.replace(7, np.nan), "y")),
        (ValueError, r"\(`length_scale`\)", lambda: skewjump.dpp(np.ones((3, 2)))),
        (ValueError, "nearest", lambda: skewjump.select(FRAME, "yy")),
        (ValueError, "response", lambda: skewjump.select(FRAME, [1, 2, 3])),
        (ValueError, "independent", lambda: skewjump.select(FRAME, "y", prior="flat")),
        (ValueError, r"2\^53", lambda: skewjump.lattice([[2**53 + 1]], width=1)),
        (ValueError, "order is -1", lambda: skewjump.gauge((3, 3), order=-1, beta=1)),
        (TypeError, "beta", lambda: skewjump.gauge((3, 3), order=2, beta="1")),
        (ValueError, "chains is -1", lambda: skewjump.match(WEIGHTS, chains=-1)),
        (ValueError, "chains is 0", lambda: skewjump.match(WEIGHTS, chains=0)),
        (TypeError, "`chains`", lambda: skewjump.match(WEIGHTS, chains=1.5)),
        (TypeError, "`chanis`", lambda: skewjump.match(WEIGHTS, chanis=2)),
        (ValueError, "whole", lambda: skewjump.match(WEIGHTS, start=[0.5, 1, 2])),
        (ValueError, "2 entries", lambda: skewjump.match(WEIGHTS, start=[0, 1])),
        (TypeError, "executor", lambda: skewjump.match(WEIGHTS, executor=2)),
        (FileNotFoundError, "nowhere", lambda: skewjump.match("nowhere.csv")),
    ],
)
def test_bad_input_raises_with_its_cause(kind, words, call):
    with pytest.raises(kind, match=words):
        call()
