"""The determinantal rows. DPPy's draws are independent, so each is one effective sample."""

from pathlib import Path

import numpy as np

from bench import Bench
from command import Json
from rows import Row, Side, marginals, our_speed, our_statistic

POINTS_PER_UNIT_AREA = 5
FLAGS = ["--length-scale", "1", "--no-exact"]
"""These rows time our chains, which a default run replaces by exact answers where it can."""


def write_points(bench: Bench, count: int) -> Path:
    path = bench.input(f"points-{count}.csv")
    side = (count / POINTS_PER_UNIT_AREA) ** 0.5
    points = np.random.default_rng(1).uniform(0, side, (count, 2))
    np.savetxt(path, points, delimiter=",", header="x,y", comments="")
    return path


def measure(bench: Bench, count: int, draws: int, modes: list[str]) -> tuple[list[Json], Json]:
    path = write_points(bench, count)
    reply = bench.peer(
        "DPPy", "subsets", "spectral", {"path": str(path), "draws": draws, "modes": modes}
    )
    return bench.ours(["dpp", str(path), *FLAGS], bench.repeats), reply


def size_row(title: str, aim: float, runs: list[Json], reply: Json) -> Row:
    row = Row(title, aim, our_statistic(runs, "size"))
    if row.received("DPPy", reply):
        row.check_mean("DPPy", reply["mean"], reply["mcse"])
        row.check_mean("the spectrum", sum(reply["exact_inclusion"]), 0)
        details = {key: value for key, value in reply.items() if key != "exact_inclusion"}
        row.peers["DPPy"] = Side(reply["draws"] / reply["seconds"], details)
        row.notes.append(f"DPPy is not charged its {reply['setup_seconds']:.2g} s of set-up")
    return row


def small(bench: Bench) -> list[Row]:
    runs, reply = measure(bench, 500, 200 * bench.repeats, ["GS", "GS_bis", "KuTa12"])
    size = size_row("DPP, 500 points: size", 20, runs, reply)
    ours = our_speed(runs, np.nanmedian(marginals(runs, "ess"), axis=1).tolist())
    inclusion = Row("DPP, 500 points: the median point's inclusion", 2, ours, peers=size.peers)
    if inclusion.received("DPPy", reply):
        errors = marginals(runs, "mean") - reply["exact_inclusion"]
        inclusion.check_marginals("the spectrum", errors, marginals(runs, "mcse") ** 2)
    return [size, inclusion]


def large(bench: Bench) -> list[Row]:
    runs, reply = measure(bench, 5000, 2, ["GS"])
    return [size_row("DPP, 5,000 points: size", 100, runs, reply)]


def fixed_size(bench: Bench) -> list[Row]:
    path, size = write_points(bench, 500), 30
    request = {"path": str(path), "size": size, "draws": 500 * bench.repeats}
    reply = bench.peer("DPPy", "subsets", "fixed_size", request)
    runs = bench.ours(["dpp", str(path), *FLAGS, "--size", str(size)], bench.repeats)
    row = Row("k-DPP, 30 of 500 points: log density", 20, our_statistic(runs, "log_density"))
    if row.received("DPPy", reply):
        row.check_mean("DPPy", reply["mean"], reply["mcse"])
        row.peers["DPPy"] = Side(reply["draws"] / reply["seconds"], reply)
        setup = max(run["seconds"]["setup"] for run in runs)
        row.notes.append(
            f"neither is charged its set-up: {reply['setup_seconds']:.2g} s and our {setup:.2g} s"
        )
    return [row]
