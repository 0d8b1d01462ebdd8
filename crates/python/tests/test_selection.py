"""`select` against enumerations that share no code with it."""

import pickle
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from checks import assert_near, select_by_chains
from scipy import optimize, special, stats

import skewjump

pytestmark = pytest.mark.filterwarnings("ignore::skewjump.SamplingWarning")

LOG_G = np.arange(-20, 40, 0.25)
PRIORS_ON_G = {
    "hyper-g": lambda g, n: 0.5 * (1 + g) ** -1.5,
    "hyper-g-n": lambda g, n: (1 + g / n) ** -1.5 / (2 * n),
    "zellner-siow": lambda g, n: np.sqrt(n / (2 * np.pi)) * g**-1.5 * np.exp(-n / (2 * g)),
}


def data(rows=24, seed=1):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(rows, 3)) + rng.normal(size=(rows, 1)), columns=[*"abc"])
    table["b"] = np.exp(table.b)
    table["site"] = rng.permutation(np.resize(["east", "north", "west"], rows))
    table["y"] = 0.6 * table.a + 0.9 * (table.site == "east") + rng.normal(size=rows) + 3
    return table


def indicators(cells):
    return pd.get_dummies(cells).to_numpy(float)[:, 1:]


def fits(columns, y, prior, at):
    """A model's Bayes factor at each g, and there the t law of its mean response at some rows.

    A row of `at` has a weight on the intercept, one on the noise, and the columns' values.
    """
    (n, k), means = columns.shape, columns.mean(axis=0)
    inverse = np.linalg.inv((columns - means).T @ (columns - means))
    slopes, total = inverse @ (columns - means).T @ y, n * y.var()
    misfit = 1 - ((columns - means) @ slopes).var() / y.var()
    g = np.exp(LOG_G) if prior in PRIORS_ON_G else np.array([float(n)])
    factors = np.exp((n - 1 - k) / 2 * np.log1p(g) - (n - 1) / 2 * np.log1p(g * misfit))
    shrinkage, freedom = g / (1 + g), n - 1
    if prior in PRIORS_ON_G:
        factors *= PRIORS_ON_G[prior](g, n) * g * 0.25
    elif prior == "bic":
        factors, shrinkage = np.array([misfit ** (-n / 2) * n ** (-k / 2)]), np.ones(1)
        freedom -= k
    rows = at[:, 2:] - at[:, :1] * means
    centres = at[:, :1] * y.mean() + np.outer(rows @ slopes, shrinkage)
    spreads = at[:, :1] / n + at[:, 1:2] + np.outer((rows @ inverse * rows).sum(1), shrinkage)
    scales = np.sqrt(spreads * total * (1 - shrinkage * (1 - misfit)) / freedom)
    return factors, centres, scales, np.full(len(factors), freedom), 1 - misfit


def posterior(units, y, prior="g", needs=(), at=None):
    """Each column's inclusion, the likeliest model's R², and the law at each row of `at`."""
    columns, found = np.column_stack(units), []
    owners = np.repeat(np.arange(len(units)), [np.size(unit) // len(y) for unit in units])
    at = np.zeros((0, len(owners) + 2)) if at is None else at
    for bits in map(np.array, product([False, True], repeat=len(units))):
        if all(bits[parent] or not bits[child] for child, parent in needs):
            kept = np.r_[True, True, bits[owners]]
            factors, *rest = fits(columns[:, bits[owners]], y.to_numpy(), prior, at[:, kept])
            found.append((bits[owners], factors / special.comb(len(units), bits.sum()), *rest))
    states, weights, centres, scales, freedom, r_squared = zip(*found, strict=True)
    masses = np.array([part.sum() for part in weights])
    weights, freedom = np.concatenate(weights) / masses.sum(), np.concatenate(freedom)
    laws = [
        summary(weights, *part, freedom)
        for part in zip(np.hstack(centres), np.hstack(scales), strict=True)
    ]
    return masses @ states / masses.sum(), r_squared[masses.argmax()], laws


def summary(weights, centres, scales, freedom):
    mean = weights @ centres
    sd = np.sqrt(weights @ ((centres - mean) ** 2 + scales**2 * freedom / (freedom - 2)))

    def end(level):
        def excess(x):
            return weights @ stats.t.cdf((x - centres) / np.maximum(scales, 1e-12), freedom) - level

        return optimize.brentq(excess, mean - 9 * sd, mean + 9 * sd, xtol=1e-5 * sd)

    return np.array([mean, sd, end(0.025), end(0.975)])


def laws_of(run, rows):
    keys = ("coefficient", "coefficient_sd", "coefficient_interval")
    slopes = [np.hstack([each.details[key] for key in keys]) for each in run.marginals]
    others = [run.summary["intercept"], *run.predict(rows)]
    return np.array(slopes + [[law["mean"], law["sd"], *law["interval"]] for law in others])


def assert_same_laws(replicates, exact):
    """The replicates' own spread gives the standard error. The tables are good to 0.001 sd."""
    errors = np.std(replicates, axis=0, ddof=1) / np.sqrt(len(replicates))
    gaps, sds = np.abs(np.mean(replicates, axis=0) - exact), np.array(exact)[:, 1:2]
    assert (gaps < 6 * errors + 0.001 * sds).all(), gaps / sds
    assert (errors < 0.02 * sds).all()


def assert_inclusion(run, exact):
    assert run.converged
    for found, mean in zip(run.marginals, exact, strict=True):
        assert_near(found, mean)


@pytest.mark.parametrize(
    ("prior", "is_summed"),
    [*product(["g", "bic", *PRIORS_ON_G], [False]), ("g", True), ("zellner-siow", True)],
)
def test_every_prior_gives_exact_inclusion_intervals_and_predictions(prior, is_summed):
    table, new = data(), data(3, seed=2)
    units, rows = ([part.a, part.b, np.log(part.b), indicators(part.site)] for part in (table, new))
    at = np.vstack([np.eye(7)[2:], np.eye(7)[0], np.column_stack([np.ones((3, 2)), *rows])])
    inclusion, r_squared, laws = posterior(units, table.y, prior, at=at)
    choices = {"prior": prior, "drop": "c", "log": "b", "group_levels": True, "ess": 3000}
    runs = [
        skewjump.select(table, "y", seed=seed, exact=is_summed, **choices) for seed in range(12)
    ]
    assert_inclusion(runs[0], inclusion)
    assert runs[0].summary["top_models"][0]["r_squared"] == pytest.approx(r_squared)
    assert_same_laws([laws_of(run, new) for run in runs], laws)
    for run, (row, exact) in product(runs[:2], enumerate(laws[-3:])):
        found = run.predict(new)[row]
        assert abs(found["mean"] - exact[0]) < 4 * found["mcse"]


def test_the_independent_prior_has_its_students_law():
    table = data()[["a", "c", "y"]]
    run = select_by_chains(table, "y", prior="independent", force=["intercept", "a"], ess=4000)
    columns, y = np.column_stack([np.ones(24), table.a, table.c]), table.y.to_numpy()
    noise = np.linalg.lstsq(columns, y)[1][0] / 21
    parts = []
    for size in (2, 3):
        kept = columns[:, :size]
        inverse = np.linalg.inv(kept.T @ kept + noise / 10 * np.eye(size))
        variance = (4 * noise + y @ y - y @ kept @ inverse @ kept.T @ y) / 28
        row = np.array([1, 2, -1])[:size]
        parts.append([row @ inverse @ kept.T @ y, np.sqrt(variance * (1 + row @ inverse @ row))])
    chance = run.marginals[2].mean
    exact = summary(np.array([1 - chance, chance]), *np.transpose(parts), np.full(2, 28))
    (found,) = run.predict({"a": [2], "c": [-1]})
    assert [found["mean"], found["sd"], *found["interval"]] == pytest.approx(
        exact, abs=4 * found["mcse"] + 0.001
    )


def test_a_column_that_no_draw_holds_still_has_its_spread():
    table = data(200)[["a", "c", "y"]]
    run = select_by_chains(table, "y", force="a", model_prior="bernoulli:1e-6")
    _, centre, scale, freedom, _ = fits(
        table[["a", "c"]].to_numpy(), table.y.to_numpy(), "g", np.eye(4)[3:]
    )
    square = centre.item() ** 2 + scale.item() ** 2 * freedom[0] / (freedom[0] - 2)
    found = run.marginals[1]
    assert found.details["coefficient_interval"] == [0, 0]
    assert found.details["coefficient_sd"] == pytest.approx(np.sqrt(found.mean * square), rel=1e-3)


@pytest.mark.parametrize("group_levels", [False, True])
@pytest.mark.parametrize("is_summed", [False, True])
def test_heredity_matches_an_enumeration(group_levels, is_summed):
    table = data(60).drop(columns="b")
    table["y"] += 0.4 * table.a * table.c
    sites = indicators(table.site)
    mains = [table.a.to_numpy()[:, None], table.c.to_numpy()[:, None]]
    mains += [sites] if group_levels else [sites[:, :1], sites[:, 1:]]
    units, needs, places = [], [], []
    for main in mains:
        places.append(len(units))
        units.append(main)
        for place in places[:-1]:
            if (units[place] * main).any():
                needs += [(len(units), place), (len(units), places[-1])]
                units.append(units[place] * main)
    choices = {"interactions": True, "heredity": True, "group_levels": group_levels}
    run = skewjump.select(table, "y", exact=is_summed, **choices)
    kept = [each for each in run.marginals if each.name != "site=north:site=west"]
    for found, exact in zip(kept, posterior(units, table.y, needs=needs)[0], strict=True):
        assert_near(found, exact)
    states = [
        bits
        for bits in product([0, 1], repeat=len(units))
        if all(bits[parent] >= bits[child] for child, parent in needs)
    ]
    priors = np.average(states, axis=0, weights=1 / special.comb(len(units), np.sum(states, 1)))
    assert [each.details["prior"] for each in kept[:3]] == pytest.approx(priors[:3])


def assert_alike(first, second, names):
    """Two runs' inclusion of these pairs of columns, and their predictions."""
    assert first.converged
    assert second.converged
    for a, b in names:
        a, b = first.marginals_frame().loc[a], second.marginals_frame().loc[b]
        assert abs(a["mean"] - b["mean"]) <= 4 * np.hypot(a.mcse, b.mcse)
    for a, b in zip(first.summary["predictions"], second.summary["predictions"], strict=True):
        assert abs(a["mean"] - b["mean"]) <= 4 * np.hypot(a["mcse"], b["mcse"])


FAMILIES = [{}, {"prior": "hyper-g"}, {"prior": "independent"}, {"family": "binomial"}]


def for_family(table, choices):
    return table.assign(y=table.y > 3.3) if "family" in choices else table


@pytest.mark.parametrize("choices", FAMILIES)
@pytest.mark.parametrize("heredity", [False, True])
def test_renaming_levels_changes_nothing(choices, heredity):
    table = data(90).drop(columns=["b", "c"])
    table["y"] += 0.7 * table.a * (table.site == "east")
    table = for_family(table, choices)
    first, second = (
        select_by_chains(
            data_set,
            "y",
            group_levels=True,
            interactions=True,
            heredity=heredity,
            predict=data_set[:4],
            **choices,
        )
        for data_set in (table, table.replace("east", "zulu"))
    )
    assert_alike(first, second, [(name, name) for name in ("a", "site=west", "a:site=west")])
    assert first.marginals[-1].details["group"] == "a:site"


@pytest.mark.parametrize("heredity", [False, True])
def test_an_empty_cell_keeps_neither_a_product_nor_a_parent_out(heredity):
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"u": rng.choice([*"abc"], 200), "v": rng.choice([*"abc"], 200)})
    table = table[(table.u != "a") | (table.v != "a")]
    table["y"] = 2.0 * (table.u == table.v) + rng.normal(size=len(table))
    run = select_by_chains(table, "y", group_levels=True, interactions=True, heredity=heredity)
    assert [round(each.mean) for each in run.marginals] == [1] * 7 + [0]
    assert any("redundant" in warning for warning in run.warnings)


@pytest.mark.parametrize("choices", FAMILIES)
def test_a_weight_is_a_number_of_copies_of_its_row(choices):
    table, counts = for_family(data(), choices), np.resize([2, 0, 1, 4, 1], 24)
    choices = choices | {"predict": table[:3], "drop": "c", "group_levels": True}
    weighted = select_by_chains(table, "y", weights=counts, **choices)
    repeated = select_by_chains(table.loc[table.index.repeat(counts)], "y", **choices)
    assert_alike(weighted, repeated, [(name, name) for name in weighted.variables])
    if "family" not in choices:
        first, second = (run.summary["top_models"][0] for run in (weighted, repeated))
        assert first["log_density"] == pytest.approx(second["log_density"], abs=1e-9)


def test_logistic_regression_matches_quadrature_where_the_classes_are_separated():
    table = data(20)[["a", "c"]]
    events, new = (table.a > table.a.quantile(0.8)).to_numpy(), table[:2]
    standard = ((table - table.mean()) / table.std()).to_numpy()
    # Each slope has a node at 0, for its column being out.
    slopes = np.r_[np.arange(-4.975, 5, 0.05), 0]
    masses = np.r_[0.05 * stats.norm.pdf(slopes[:-1]), 1]
    first, second, intercept = np.meshgrid(slopes, slopes, np.arange(-9, 3, 0.1), sparse=True)
    weights = np.outer(masses, masses)[..., None] * stats.norm.pdf(intercept / 10)
    for (a, c), event in zip(standard, events, strict=True):
        weights = weights * special.expit((intercept + a * first + c * second) * (2 * event - 1))
    weights = weights.ravel() / weights.sum()

    def flat(values):
        return (values + 0 * (first + second + intercept)).ravel()

    def law(values):
        mean = weights @ flat(values)
        return [mean, np.sqrt(weights @ (flat(values) - mean) ** 2)]

    raw = [first / table.a.std(), second / table.c.std()]
    exact = [*raw, intercept - raw[0] * table.a.mean() - raw[1] * table.c.mean()]
    exact += [special.expit(intercept + a * first + c * second) for a, c in standard[:2]]
    labels = np.where(events, "yes", "no")
    runs = [
        select_by_chains(table, labels, model_prior="uniform", seed=seed, ess=400)
        for seed in range(12)
    ]
    assert_inclusion(runs[0], [weights @ flat(first != 0), weights @ flat(second != 0)])
    assert_same_laws([laws_of(run, new)[:, :2] for run in runs], [law(values) for values in exact])
    top = runs[0].summary["top_models"][0]
    assert top["columns"] == ["a"]
    assert abs(top["probability"] - weights @ flat((first != 0) & (second == 0))) < 4 * top["mcse"]


@pytest.mark.parametrize("kind", ["outlier", "single", "eventless"])
def test_a_coefficient_that_is_bounded_on_one_side_only(kind):
    values = np.resize([-1.0, 0, 1], 3000) if kind == "outlier" else np.zeros(3000)
    events, rows = np.arange(3000) % 5 < 2, {"eventless": [2, 3, 4, 7, 8]}.get(kind, [0])
    values[rows] = 99999 if kind == "outlier" else 1
    cells, counts = np.unique(np.c_[values, events], axis=0, return_counts=True)
    # The intercept is taken at 0, where the bulk of the rows lies.
    slopes, intercepts = (
        np.r_[np.arange(-5.0025, 5, 0.005), 0],
        np.arange(-0.7, -0.1, 0.01)[:, None],
    )
    raw = slopes / values.std(ddof=1)
    logs = stats.norm.logpdf(intercepts + raw * values.mean(), scale=10)
    for (value, event), count in zip(cells, counts, strict=True):
        logs += count * special.log_expit((intercepts + raw * value) * (2 * event - 1))
    weights = np.exp(logs - logs.max()).sum(0) * np.r_[0.005 * stats.norm.pdf(slopes[:-1]), 1]
    run = select_by_chains({"x": values}, events, family="binomial", ess=300)
    assert_inclusion(run, [1 - weights[-1] / weights.sum()])
    found = run.marginals[0].details
    assert (
        abs(found["coefficient"] - np.average(raw, weights=weights)) < 4 * found["coefficient_mcse"]
    )


def test_a_rare_column_mixes_where_another_explains_its_only_event():
    rng, rows = np.random.default_rng(1), np.arange(2000)
    table = pd.DataFrame({"cause": rows < 8, "guard": (rows >= 7) & (rows < 14)})
    events = table.cause | (~table.guard & (rng.random(2000) < 0.3))
    run = select_by_chains(table, events.to_numpy(), family="binomial", ess=300)
    assert run.converged
    assert run.marginals[1].ess > 0.05 * run.summary["events"]


@pytest.mark.parametrize("is_summed", [False, True])
def test_a_perfect_fit_is_named_and_keeps_small_errors(is_summed):
    table = data()[["a", "b", "c"]]
    run = skewjump.select(table, 2 * table.a.to_numpy() + 1, prior="hyper-g", exact=is_summed)
    assert [round(each.mean, 3) for each in run.marginals] == [1, 0, 0]
    assert all(each.mcse < 0.005 for each in run.marginals)
    assert any("perfectly" in warning for warning in run.warnings)


def test_credible_sets_hold_the_proxies_of_each_effect():
    rng = np.random.default_rng(1)
    causes = rng.normal(size=(400, 3))
    proxies = causes[:, [0, 0, 0, 0, 1, 1, 2]] + [0.01, 0.01, 0.01, 0.01, 0, 0, 0] * rng.normal(
        size=(400, 7)
    )
    columns = np.column_stack([proxies, rng.normal(size=(400, 30))])
    run = select_by_chains(columns, causes @ [0.5, 0.5, 0.5] + rng.normal(size=400))
    sets = {frozenset(map(int, group["columns"])): group for group in run.summary["credible_sets"]}
    assert sets.keys() == {frozenset(members) for members in ([0, 1, 2, 3], [4, 5], [6])}
    assert all(group["probability"] >= 0.95 for group in sets.values())
    assert all(a.isdisjoint(b) for a, b in combinations(sets, 2))


def test_new_rows_take_every_form_and_bad_ones_are_named(tmp_path):
    table = data()
    run = skewjump.select(table, "y", predict=table[:2], ess=100)
    table[:2].to_csv(tmp_path / "new.csv", index=False)
    other = table[:2][table.columns[::-1]].assign(
        note=[[1], {}], site=table.site.astype("category")
    )
    for rows in (table[:2].to_dict("list"), tmp_path / "new.csv", other):
        assert run.predict(rows) == run.summary["predictions"]
    for call, words in [
        (lambda: run.predict(table.drop(columns="b")), "no column is named `b`"),
        (lambda: run.predict(table.assign(site="south")), "`south` in data row 1"),
        (lambda: pickle.loads(pickle.dumps(run)).predict(table), "pickled"),
        (lambda: skewjump.dpp(np.eye(2)).predict(table), "only a run of `select`"),
        (lambda: select_by_chains(table, "y", weights=-np.ones(24)), "cannot be negative"),
        (lambda: select_by_chains(table, "site"), "has 3 classes"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()


def test_one_certain_model_of_large_factors_converges():
    rng = np.random.default_rng(1)
    first, second = rng.integers(0, 6, (2, 20_000))
    y = rng.normal(size=(6, 6))[first, second] + rng.normal(size=20_000)
    table = {"a": pd.Series(first, dtype="category"), "b": pd.Series(second, dtype="category")}
    run = select_by_chains(table, y, group_levels=True, interactions=True)
    assert run.converged
    assert run.statistics["size"].mean == 35


def test_a_coefficient_allows_for_rare_models_in_which_it_stands_in_for_another():
    rows, rng = 1000, np.random.default_rng(1)
    basis = np.linalg.qr(np.c_[np.ones(rows), rng.normal(size=(rows, 4))])[0][:, 1:] * rows**0.5
    columns = np.c_[basis[:, 0], 0.9 * basis[:, 0] + 0.436 * basis[:, 1], basis[:, 2]]
    response = 0.29 * basis[:, 0] + 0.006 * basis[:, 1] + basis[:, 3]
    logs, slopes = [], np.zeros((8, 3))
    for number in range(8):
        is_in = np.array([number >> bit & 1 for bit in range(3)], bool)
        slopes[number, is_in] = np.linalg.lstsq(columns[:, is_in], response)[0]
        misfit = np.sum((response - columns @ slopes[number]) ** 2) / np.sum(response**2)
        logs.append(-is_in.sum() / 2 * np.log1p(rows) - (rows - 1) / 2 * np.log1p(rows * misfit))
    weights = np.exp(logs - np.max(logs))
    exact = weights @ slopes[:, 1] / weights.sum() * rows / (1 + rows)
    for seed in range(20):
        run = select_by_chains(columns, response, model_prior="uniform", seed=seed)
        found = run.marginals[1].details
        assert abs(found["coefficient"] - exact) < 4 * found["coefficient_mcse"]
