"""Two forms of one table give one result, and a table that could mean two things is refused."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import skewjump

pytestmark = pytest.mark.filterwarnings("ignore::skewjump.SamplingWarning")


def inclusion(table, response="y", **options):
    return {each.name: each.mean for each in skewjump.select(table, response, **options).marginals}


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    x, z = rng.normal(size=(2, 30))
    return pd.DataFrame({"x": x, "z": z, "y": 2 * x + rng.normal(size=30)})


def test_rows_are_never_matched_against_their_index(table):
    columns, weights = table[["x", "z"]], pd.Series(np.arange(1.0, 31))
    shuffled = table["y"].sort_values()
    calls = [
        lambda: inclusion(columns, shuffled),
        lambda: inclusion(table, weights=weights[::-1]),
        lambda: inclusion({"x": table["x"], "y": shuffled}),
    ]
    for call in calls:
        with pytest.raises(ValueError, match="indexes .* differ"):
            call()
    with pytest.raises(ValueError, match="indexes of the users and the weights"):
        skewjump.facility([[0, 0]], columns, decay=1, cost=1, weights=weights[::-1])
    assert inclusion(columns, shuffled.loc[columns.index]) == inclusion(table)


def test_a_response_is_no_candidate(table):
    table["y"] = np.where(table["y"] > 0, "yes", "no")
    assert inclusion(table, table["y"]) == inclusion(table)
    with pytest.raises(ValueError, match="recoding of the column `x`"):
        inclusion(table, np.exp(table["x"]))
    assert list(inclusion(table, np.exp(table["x"]), drop=["x", "y"])) == ["z"]
    simulated = table["x"] + np.sin(np.arange(30))
    assert simulated.name == "x" and list(inclusion(table, simulated, drop="y")) == ["x", "z"]


def test_categories_are_the_same_in_every_library(table):
    code = np.arange(30) % 3
    arrow = pa.table({"code": pa.array(code).dictionary_encode(), "y": table["y"]})
    expected = inclusion(arrow)
    assert list(expected) == ["code=1", "code=2"]
    for form in (
        arrow.to_pandas(types_mapper=pd.ArrowDtype),
        arrow.to_pandas(),
        arrow.to_batches()[0],
        pl.DataFrame({"code": code.astype(str), "y": table["y"].to_numpy()}).lazy(),
    ):
        assert inclusion(form) == expected
    assert inclusion({"code": code, "y": table["y"]}, factor="code") == expected


def test_a_unit_needs_its_keyword_unless_the_column_is_categorical(table):
    doses = np.array([5, 10, 20] * 10)
    with_units = table.assign(z=[f"{dose} mg" for dose in doses])
    with pytest.raises(ValueError, match="pass `numeric`"):
        inclusion(with_units)
    assert inclusion(with_units, numeric="z") == inclusion(table.assign(z=doses))
    assert "z=5 mg" in inclusion(with_units.astype({"z": "category"}))


def test_gaps_are_the_same_in_every_form(table):
    table["c"] = [np.nan] * 3 + list("abc") * 9
    expected = inclusion(table, drop_missing=True)
    assert inclusion(table.to_dict("list"), drop_missing=True) == expected

    counts = np.arange(30, dtype=np.int32) % 7
    from_r = table[["x", "y"]].assign(n=np.where(counts == 0, np.int32(-(2**31)), counts))
    with pytest.raises(ValueError, match="missing; `drop_missing=True`"):
        inclusion(from_r)
    with_nan = from_r.assign(n=np.where(counts == 0, np.nan, counts))
    assert inclusion(from_r, drop_missing=True) == inclusion(with_nan, drop_missing=True)


def test_labels_stay_as_they_are():
    ids = [2134, 617700169958293503, 617700169958293504]
    sites = pd.DataFrame({"site_id": ids, "x": [0, 1, 3], "y": [0, 1, 3]})
    run = skewjump.facility(sites, {"x": [1.0], "y": [2.0]}, decay=0.1, cost=2)
    assert run.variables == [str(each) for each in ids]
    links = skewjump.match([("René", "p", 1), ("Rene\u0301", "q", 2), ("Ann", "p", 3)], list=True)
    assert [each.name for each in links.marginals] == ["René:q", "Ann:p"]


def test_the_axes_of_pandas_are_no_data(table):
    shuffled = table.sample(frac=1, random_state=0)
    assert inclusion(pa.Table.from_pandas(shuffled)) == inclusion(shuffled)

    weights = pd.DataFrame([[3, 1], [1, 2]], ["ann", "bob"], ["a", "b"])
    assert skewjump.match(weights.stack(), list=True).marginals[0].name == "ann:a"

    draws = np.random.default_rng(0).normal(size=(200, 4)) + [0, 0, 0, 3]
    pivoted = pd.DataFrame(draws).rename_axis(index="draw", columns="chain")
    assert skewjump.diagnose(pivoted).statistics == skewjump.diagnose(draws.T).statistics


def test_new_rows_have_the_decimal_mark_of_the_table(tmp_path):
    (tmp_path / "table.csv").write_text("x;y\n800;1,1\n1.200;1,4\n2.100;2,6\n3.500;3,4\n")
    (tmp_path / "new.csv").write_text("x\n1.500\n")
    run = skewjump.select(tmp_path / "table.csv", "y", ess=50)
    assert run.predict(tmp_path / "new.csv") == run.predict({"x": [1500.0]})


def test_the_margins_of_a_crosstab_are_no_weights():
    workers, jobs = np.array(["a", "a", "b"]), np.array(["x", "y", "y"])
    with pytest.raises(ValueError, match="row `All` of the weights holds the sum"):
        skewjump.match(pd.crosstab(workers, jobs, margins=True))


def test_a_column_of_years_is_no_coupling():
    edges = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "year": [2019, 2021]})
    with pytest.raises(ValueError, match="under `year` may be weights"):
        skewjump.ising(edges, format="maxcut")
