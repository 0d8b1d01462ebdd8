"""A table gives the same run as a file and as a frame of any library."""

import datetime
from decimal import Decimal
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pytest
from checks import numbers

import skewjump

pytestmark = pytest.mark.filterwarnings("ignore::skewjump.SamplingWarning")

FILES = Path("crates/cli/tests/cases/files")
READERS = {
    "pandas": pd.read_csv,
    "pandas-arrow": lambda path: pd.read_csv(path, engine="pyarrow", dtype_backend="pyarrow"),
    "polars": pl.read_csv,
    "lazy": pl.scan_csv,
    "arrow": pyarrow.csv.read_csv,
}
SQUARE = "item,a,b,c\na,2,1,0\nb,1,2,1\nc,0,1,2\n"
CALLS = {
    "select": (lambda table: skewjump.select(table, "y"), "hash-rows.csv"),
    "points": (lambda table: skewjump.dpp(table, length_scale=1), "points-site-id.csv"),
    "facility": (
        lambda *tables: skewjump.facility(*tables, decay=0.5, cost=1, distance="km"),
        "degrees-sites.csv",
        "degrees-users.csv",
    ),
    "edges": (lambda table: skewjump.ising(table, format="coo", vartype="spin"), "coo-space.csv"),
    "diagnose": (skewjump.diagnose, "cmdstanpy.csv"),
    "kernel": (skewjump.dpp, SQUARE),
    "couplings": (lambda table: skewjump.ising(table, format="matrix", vartype="binary"), SQUARE),
    "match": (skewjump.match, SQUARE),
    "lattice": (lambda table: skewjump.lattice(table, width=5), SQUARE),
}


def without_notes(result):
    return numbers(result.summary) | {"warnings": None}


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("name", CALLS)
def test_a_frame_gives_the_numbers_and_names_of_its_file(name, reader, tmp_path):
    call, *inputs = CALLS[name]
    (tmp_path / "square.csv").write_text(SQUARE)
    paths = [tmp_path / "square.csv" if each == SQUARE else FILES / each for each in inputs]
    assert without_notes(call(*map(READERS[reader], paths))) == without_notes(call(*paths))


@pytest.mark.parametrize("reader", READERS)
def test_a_footer_is_refused_in_a_frame_too(reader):
    with pytest.raises(ValueError, match="row 31: this row holds the sum or the average"):
        skewjump.select(READERS[reader](FILES / "average.csv"), "y")


def table():
    return pd.read_csv(FILES / "total-unlabelled.csv")[:-1]


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, pa.table])
def test_decimals_durations_gaps_and_dropped_columns(library):
    plain = table().round().astype(int)
    columns = {
        "x": [Decimal(int(x)) for x in plain.x],
        "z": [datetime.timedelta(int(z)) for z in plain.z],
        "y": [None, *map(int, plain.y[1:])],
        "date": [datetime.datetime(2024, 1, day + 1) for day in range(30)],
        "tags": [[1, 2]] * 30,
    }
    run = skewjump.select(library(columns), "y", drop=["Date", "tags"], drop_missing=True)
    assert run.statistics == skewjump.select(plain[1:], "y").statistics
    with pytest.raises(ValueError, match=r"`date` is text .* `drop`"):
        skewjump.select(library(columns), "y", drop="tags", drop_missing=True)
    assert skewjump.dpp(library(columns), length_scale=9, coordinates=["x", "z"]).converged


def test_a_response_given_by_its_values():
    frame = table()
    expected = skewjump.select(frame, "y").statistics
    features = frame[["x", "z"]]
    for response in (frame.y, frame[["y"]], frame[["y"]].to_numpy(), pl.Series(frame.y.tolist())):
        run = skewjump.select(features, response)
        assert (run.statistics, run.warnings) == (expected, [])
    run = skewjump.select(frame, frame.y)
    assert run.statistics == expected
    assert run.warnings == ["left out the column `y`, which is the response"]
    with pytest.raises(ValueError, match="2 columns"):
        skewjump.select(frame, features)


def test_a_sheet_is_chosen_by_name():
    assert skewjump.select(FILES / "sheets.xlsx", "y", sheet="Data").converged
    with pytest.raises(ValueError, match="pass `sheet` with one of `sites`, `users`"):
        skewjump.select(FILES / "two-sheets.xlsx", "y")
    with pytest.raises(TypeError, match="workbook"):
        skewjump.select(table(), "y", sheet="Data")


@pytest.mark.parametrize("names", ["weight source target", "u bias v", "J i j"])
def test_the_columns_of_couplings_go_by_their_names(names):
    (bias,) = {"weight", "bias", "J"}.intersection(names.split())
    ends = iter([[0, 1], [1, 2]])
    frame = pd.DataFrame({name: [-3, 2] if name == bias else next(ends) for name in names.split()})
    run = skewjump.ising(frame, format="coo", vartype="spin")
    assert (run.variables, run.best.objective) == (["0", "1", "2"], -5)
