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
    return shape, found.converged, {name: value.ess for name, value in found.statistics.items()}


def test_dimensions_go_by_name():
    expected = figures({"mu": MU})
    assert expected[:2] == ((4, 200), False)
    long = pl.DataFrame({"chain": np.repeat(range(4), 200), "mu": MU.ravel()})
    swapped = xarray.DataArray(MU.T, dims=("draw", "chain"), name="mu")
    frames = [pd.DataFrame({"mu": chain}) for chain in MU]
    for form in (swapped, swapped.to_dataset(), swapped.to_dataframe(), long, frames):
        assert figures(form) == expected


def test_draws_are_not_taken_for_chains():
    flat = {"beta": RNG.normal(size=(2000, 8)), "sigma": RNG.normal(size=2000)}
    for draws in (flat, flat["beta"]):
        with pytest.raises(ValueError, match="more chains than draws"):
            skewjump.diagnose(draws)
    with pytest.raises(ValueError, match=r"\(1, 200\) for `sigma`"):
        skewjump.diagnose({"mu": MU, "sigma": MU[0]})
    assert list(figures([flat])[2]) == [*(f"beta[{k}]" for k in range(8)), "sigma"]
    assert figures(xarray.DataArray(flat["beta"], dims=("chain", "draw")))[0] == (2000, 8)


def test_a_list_holds_a_mapping_for_each_chain():
    chains = [{"theta": THETA[chain], "mu": MU[chain].tolist()} for chain in range(4)]
    assert figures(chains) == figures({"mu": MU, "theta": THETA})
    with pytest.raises(ValueError, match="`mu` has 200 draws in chain 0 but 0 in chain 1"):
        skewjump.diagnose([chains[0], {"theta": THETA[1]}])


def test_options_mean_the_same_for_arrays_and_frames():
    arrays = {"mu": MU, "theta": THETA, "odd": np.where(MU > 3, np.nan, MU)}
    frame = pd.DataFrame({"run": np.repeat(range(4), 200), "mu": MU.ravel(), "note": "text"})
    expected = skewjump.diagnose({"mu": MU[:, 50:]}).statistics
    assert skewjump.diagnose(arrays, drop=["theta", "odd"], warmup=50).statistics == expected
    assert skewjump.diagnose(frame, drop="note", chain="run", warmup=50).statistics == expected
    assert list(skewjump.diagnose(arrays, drop="theta").statistics) == ["mu"]
    with pytest.raises(ValueError, match="pass `drop`"):
        skewjump.diagnose(frame)


def test_coordinates_and_divergences_survive_every_form_of_arviz(tmp_path):
    diverging = np.arange(800).reshape(4, 200) % 100 == 0
    data = arviz.from_dict(
        {"theta": THETA + np.array([0, 9])},
        sample_stats={"diverging": diverging, "lp": np.full((4, 200), np.nan)},
        coords={"school": [1, 0]},
        dims={"theta": ["school"]},
    )
    data.to_json(str(tmp_path / "a.json"))
    data.to_netcdf(str(tmp_path / "b.nc"))
    data.to_dataframe().to_csv(tmp_path / "c.csv")
    for form in (data, data.to_dataframe(), *tmp_path.iterdir()):
        found = skewjump.diagnose(form)
        assert round(found.statistics["theta[0]"].mean) == 9, form
        assert not found.converged
        assert found.warnings[0].startswith("8 of 800 draws followed a divergence"), form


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
