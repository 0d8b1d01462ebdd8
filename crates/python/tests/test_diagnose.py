"""Draws as other samplers' libraries hold and save them."""

import arviz
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray

import skewjump

RNG = np.random.default_rng(1)
MU = RNG.normal(size=(4, 200)) + np.arange(4)[:, None]
THETA = RNG.normal(size=(4, 200, 2))


def figures(draws):
    found = skewjump.diagnose(draws)
    shape = found.summary["chains"], found.summary["draws"]
    return shape, found.converged, {name: own.ess for name, own in found.statistics.items()}


def test_dimensions_go_by_name():
    expected = figures({"mu": MU})
    assert expected[:2] == ((4, 200), False)
    long = pl.DataFrame({"chain": np.repeat(range(4), 200), "mu": MU.ravel()})
    swapped = xarray.DataArray(MU.T, dims=("draw", "chain"), name="mu")
    frames = [pd.DataFrame({"mu": chain}) for chain in MU]
    for form in (swapped, swapped.to_dataset(), swapped.to_dataframe(), long, frames):
        assert figures(form) == expected


def test_chains_that_outnumber_draws_are_not_believed():
    with pytest.warns(skewjump.SamplingWarning, match="1000 chains have only 4 draws"):
        assert not skewjump.diagnose(RNG.normal(size=(1000, 4))).converged


def test_what_arviz_holds_and_writes(tmp_path):
    expected = figures({"mu": MU, "theta": THETA})
    assert list(expected[2]) == ["mu", "theta[0]", "theta[1]"]
    data = arviz.from_dict({"mu": MU, "theta": THETA}, sample_stats={"step": np.ones((4, 200))})
    data.to_json(str(tmp_path / "a.json"))
    data.to_netcdf(str(tmp_path / "b.nc"))
    data.to_dataframe().to_csv(tmp_path / "c.csv")
    data.posterior.to_dataframe().to_csv(tmp_path / "d.csv")
    for form in (data, data.posterior, arviz.extract(data), data.to_dataframe()):
        assert figures(form) == expected
    for path in sorted(tmp_path.iterdir()):
        assert figures(path) == expected, path
