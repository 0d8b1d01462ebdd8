import pickle

import arviz
import matplotlib
import numpy as np
import pandas as pd
import pytest
from checks import assert_near, glass, numbers
from matplotlib import pyplot
from scipy import sparse

import skewjump


def table(name):
    return pd.read_csv(f"examples/{name}")


CASES = {
    "ising examples/torus.txt --format maxcut --beta 0.5 --temper": lambda: skewjump.ising(
        "examples/torus.txt", format="maxcut", beta=0.5, temper=True, seed=7
    ),
    "select examples/concrete.csv --response strength --log age --prior independent": lambda: (
        skewjump.select(table("concrete.csv"), "strength", log="age", prior="independent", seed=7)
    ),
    "dpp examples/points.csv --length-scale 1 --chains 3": lambda: skewjump.dpp(
        table("points.csv"), length_scale=1, chains=3, seed=7
    ),
    "match examples/weights.txt --sampler zanella": lambda: skewjump.match(
        "examples/weights.txt", sampler="zanella", seed=7
    ),
    "match examples/weights.txt --exchangeable 9": lambda: skewjump.match(
        "examples/weights.txt", exchangeable=9, seed=7
    ),
    "facility --sites examples/sites.csv --users examples/users.csv --decay 0.1 --cost 2": lambda: (
        skewjump.facility("examples/sites.csv", table("users.csv"), decay=0.1, cost=2, seed=7)
    ),
    "lattice examples/basis.fplll --width 20": lambda: skewjump.lattice(
        "examples/basis.fplll", width=20, seed=7
    ),
    "gauge --shape 3,3 --order 5 --beta 1": lambda: skewjump.gauge((3, 3), order=5, beta=1, seed=7),
}


@pytest.mark.parametrize("arguments", CASES)
def test_a_seed_gives_the_numbers_of_the_command_line(arguments, command):
    assert numbers(CASES[arguments]().summary) == numbers(command(f"{arguments} --seed 7"))


def test_dense_sparse_and_labelled_couplings_agree_with_enumeration():
    upper = glass(6)
    symmetric = upper + np.triu(upper, 1).T
    spins = 2 * (np.arange(64)[:, None] >> np.arange(6) & 1) - 1
    energies = spins @ np.diag(upper) + np.einsum("si,ij,sj->s", spins, np.triu(upper, 1), spins)
    first = skewjump.ising(upper, vartype="spin")
    assert_near(first.statistics["energy"], np.average(energies, weights=np.exp(-energies)))
    labelled = pd.DataFrame(symmetric, list("abcdef"), list("abcdef"))
    for form in [sparse.csr_array(upper.T), sparse.coo_matrix(symmetric), labelled]:
        run = skewjump.ising(form, vartype="spin", pairs="once")
        assert np.array_equal(run.states, first.states)
    assert run.variables == list("abcdef")


def test_a_large_sparse_matrix_stays_sparse():
    spins = 20_000
    chain = sparse.diags_array(np.full(spins - 1, -1.0), offsets=1, shape=(spins, spins))
    run = skewjump.ising(chain, vartype="spin", beta=0.3, ess=24_000)
    assert_near(run.statistics["energy"], -(spins - 1) * np.tanh(0.3))
    assert run.state_stride > 1
    assert run.to_arviz().posterior["energy"].shape == run.states.shape[:2]


def test_a_matrix_and_a_vector_select_as_a_frame_does():
    frame = table("concrete.csv")
    named = skewjump.select(frame, "strength")
    plain = skewjump.select(frame.drop(columns="strength").to_numpy(), frame["strength"])
    assert [each.mean for each in plain.marginals] == [each.mean for each in named.marginals]


def test_results_as_frames_arrays_report_and_pickle(tmp_path):
    run = skewjump.select(table("concrete.csv"), "strength", out=tmp_path)
    assert "Converged" in repr(run)
    assert run.to_frame().loc["size", "mcse"] == run.statistics["size"].mcse
    assert run.marginals_frame().loc["age", "mean"] > 0.99
    assert np.array_equal(run.states.sum(axis=2), run.draws["size"])
    assert run.report_html() == (tmp_path / "report.html").read_text(encoding="utf-8")
    copy = pickle.loads(pickle.dumps(run))
    assert np.array_equal(copy.states, run.states)
    assert (copy.report_html(), copy.marginals) == (run.report_html(), run.marginals)
    with pytest.raises(OSError, match="`overwrite=True`"):
        skewjump.select(table("concrete.csv"), "strength", out=tmp_path)


def test_arviz_summarises_and_plots():
    matplotlib.use("Agg")
    run = skewjump.ising(glass(5), vartype="spin")
    data = run.to_arviz()
    summary = arviz.summary(data, round_to="none")
    assert summary.loc["energy", "mean"] == pytest.approx(run.draws["energy"].mean())
    assert summary.loc["state[4]", "mean"] == pytest.approx(run.states[:, :, 4].mean())
    assert data.posterior["state"].dims == ("chain", "draw", "entry")
    arviz.plot_trace(data)
    assert sum(axes.has_data() for axes in pyplot.gcf().axes) >= 6


@pytest.mark.parametrize("name", ["state", "draw", "entry"])
def test_a_statistic_cannot_shadow_a_part_of_the_posterior(name):
    run = skewjump.sample(skewjump.Bits(2), lambda x: 0.0, statistics={name: lambda x: x[0]})
    with pytest.raises(ValueError, match=f"`{name}`"):
        run.to_arviz()


def test_diagnose_takes_arrays_frames_and_files(tmp_path, command):
    values = np.random.default_rng(1).normal(size=(4, 500))
    frame = pd.DataFrame({"chain": np.repeat(range(4), 500), "value": values.ravel()})
    frame.to_csv(tmp_path / "draws.csv", index=False)
    expected = command(f"diagnose {tmp_path / 'draws.csv'}")["statistics"]
    for form in [
        values,
        {"value": values},
        frame,
        frame.set_index("chain"),
        tmp_path / "draws.csv",
    ]:
        assert skewjump.diagnose(form).summary["statistics"] == expected
    assert skewjump.autocorrelation([1, -1] * 50, 1) == pytest.approx([1, -0.99])


def test_a_run_that_did_not_converge_warns_in_keywords():
    with pytest.warns(skewjump.SamplingWarning, match="naming no `sampler`") as caught:
        run = skewjump.ising("examples/torus.txt", format="maxcut", beta=1e6, sampler="sweep")
    assert not run.converged
    assert caught[0].filename == __file__
