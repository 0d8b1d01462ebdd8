"""The variable selection rows: variance of inclusion probabilities across runs, times seconds."""

from statistics import fmean

import numpy as np

from bench import HERE, Bench
from command import Floats, Json, seconds
from rows import Row, Side, marginals

TABLE = HERE.parents[1] / "examples" / "concrete.csv"
LOGGED = ["cement", "water", "coarse", "fine", "age"]


def design() -> tuple[Floats, Floats]:
    """The 92 columns in the order that `select` reports them, and the response."""
    table = np.genfromtxt(TABLE, delimiter=",", names=True)
    inputs: list[Floats] = []
    for name in (table.dtype.names or ())[:-1]:
        inputs += [table[name], np.log(table[name])] if name in LOGGED else [table[name]]
    return np.column_stack([np.ones(len(table)), *with_products(inputs)]), table["strength"]


def with_products(inputs: list[Floats]) -> list[Floats]:
    columns: list[Floats] = []
    for index, column in enumerate(inputs):
        columns += [column, *(earlier * column for earlier in inputs[:index])]
    return columns


def cost(inclusion: Floats, times: list[float]) -> Side:
    """The variance across runs, averaged over the columns, times the seconds of a run."""
    variance = float(inclusion.var(axis=0, ddof=1).mean())
    details = {"variance": variance, "seconds": times, "sizes": inclusion.sum(axis=1).tolist()}
    return Side(variance * fmean(times), details)


def variance_of_mean(inclusion: Floats) -> Floats:
    return np.asarray(inclusion.var(axis=0, ddof=1) / len(inclusion))


def selection(bench: Bench) -> list[Row]:
    columns, response = design()
    unit_columns = columns / np.linalg.norm(columns, axis=0)
    residual = response - unit_columns @ np.linalg.lstsq(unit_columns, response)[0]
    noise = float(np.mean(residual**2))
    path = bench.input("concrete.npz")
    np.savez(path, columns=columns, response=response)
    prior = {"w": 4.0, "lambda": noise, "precision": noise / 10}
    request = {"path": str(path)} | prior
    # One run of the SMC sampler takes most of a minute.
    smc = request | {"runs": max(2, bench.repeats - 1)}
    gibbs = request | {"runs": bench.repeats + 1}
    replies = {
        "particles SMC": bench.peer("particles SMC", "subsets", "smc", smc),
        "millipede": bench.peer("millipede", "millipede", "tempered_gibbs", gibbs),
    }

    model = ["--interactions", "--prior", "independent", "--model-prior", "uniform"]
    arguments = ["select", str(TABLE), "--response", "strength", "--log", ",".join(LOGGED), *model]
    return [compared(bench, "Concrete, 92 columns", 50, arguments, replies)]


def under_g_prior(bench: Bench) -> list[Row]:
    """The eight inputs and their products, on the posterior that R's BMS shares with ours."""
    table = np.genfromtxt(TABLE, delimiter=",", names=True)
    inputs = [table[name] for name in (table.dtype.names or ())[:-1]]
    columns = np.column_stack([table["strength"], *with_products(inputs)])
    path = bench.input("concrete-products.csv")
    header = ",".join(f"x{place}" for place in range(columns.shape[1]))
    standard = (columns - columns.mean(axis=0)) / columns.std(axis=0)
    np.savetxt(path, standard, delimiter=",", header=header, comments="")
    request = {"path": str(path), "runs": 2 * bench.repeats, "draws": 100_000}
    peers = {"BMS, birth and death": "bd", "BMS, with swaps": "rev.jump"}
    replies = {
        peer: bench.r_peer(peer, "selection.R", request | {"moves": moves})
        for peer, moves in peers.items()
    }
    arguments = ["select", str(path), "--response", "x0", "--model-prior", "uniform"]
    return [compared(bench, "Concrete, 36 columns, g-prior", None, arguments, replies)]


def compared(
    bench: Bench, work: str, aim: float | None, arguments: list[str], replies: dict[str, Json]
) -> Row:
    runs = bench.ours(arguments, 2 * bench.repeats)
    ours = marginals(runs, "mean")
    title = f"{work}: variance × seconds (lower is better)"
    row = Row(title, aim, cost(ours, [seconds(run) for run in runs]), lower_is_better=True)
    row.ours.details["converged"] = [run["converged"] for run in runs]
    for peer, reply in replies.items():
        if row.received(peer, reply):
            theirs = np.array(reply["inclusion"])
            variances = variance_of_mean(ours) + variance_of_mean(theirs)
            row.check_marginals(peer, ours.mean(axis=0) - theirs.mean(axis=0), variances)
            row.peers[peer] = cost(theirs, reply["seconds"])
    return row
