"""The network rows: a Potts model against samplers, and Bayesian networks against exact sums."""

import json
from itertools import product
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

from bench import Bench
from command import Json, seconds
from rows import Row, Side, marginals, our_statistic

SIDE, COLOURS = 64, 3
# Exact answers agree to about this, since pyAgrum reads its tables in single precision.
EXACT_ERROR = 1e-6


def write_potts(path: Path, coupling: float) -> str:
    sites = np.arange(SIDE**2).reshape(SIDE, SIDE)
    edges = np.concatenate([np.c_[sites.ravel(), np.roll(sites, -1, k).ravel()] for k in (0, 1)])
    table = " ".join(map(str, np.exp(coupling * np.eye(COLOURS)).ravel()))
    lines = ["MARKOV", str(sites.size), f"{COLOURS} " * sites.size, str(len(edges))]
    lines += [f"2 {first} {second}" for first, second in edges]
    path.write_text("\n".join(lines + [f"{COLOURS**2} {table}"] * len(edges)), encoding="utf-8")
    return str(path)


def potts(bench: Bench, coupling: float) -> list[Row]:
    """Both speeds where sweeps are our plan, and else that of effective samples alone."""
    runs = bench.ours(["network", write_potts(bench.input("potts.uai"), coupling)], bench.repeats)
    title = f"Potts, {SIDE}², {COLOURS} colours, K = {coupling}"
    samples = Row(f"{title}: log density", None, our_statistic(runs, "log_density"))
    rate = geometric_mean(run["events"] / run["seconds"]["sampling"] / 1e6 for run in runs)
    updates = Row(f"{title}: million updates a second", None, Side(rate, samples.ours.details))
    request = {"binary": str(bench.binary), "side": SIDE, "colours": COLOURS, "coupling": coupling}
    for name in ("THRML", "Numba"):
        options = {"package": name, "seconds": 6.0 * bench.repeats}
        reply = bench.peer(name, "networks", "potts", request | options)
        if samples.received(name, reply):
            samples.check_mean(name, reply["mean"], reply["mcse"])
            samples.peers[name] = Side(reply["ess"] / reply["seconds"], reply)
            updates.peers[name] = Side(reply["updates"] / reply["seconds"] / 1e6, reply)
    return [samples] if "cluster" in runs[0]["plan"]["updates"] else [samples, updates]


def write_bif(path: Path) -> Path:
    """300 variables of three states, each with up to three parents among the ten before it."""
    rng, states = np.random.default_rng(1), ["a", "b", "c"]
    lines = ["network made { }"]
    lines += [f"variable v{own} {{ type discrete [ 3 ] {{ a, b, c }}; }}" for own in range(300)]
    for child in range(300):
        near = np.arange(max(0, child - 10), child)
        parents = [f"v{own}" for own in rng.choice(near, min(child, 3), replace=False)]
        lines.append(f"probability ( v{child}{' | ' * bool(parents)}{', '.join(parents)} ) {{")
        for row in product(states, repeat=len(parents)):
            weights = ", ".join(f"{own:.9f}" for own in rng.dirichlet([1, 1, 1]))
            lines.append(f"({', '.join(row)}) {weights};" if row else f"table {weights};")
        lines.append("}")
    path.write_text("\n".join(lines), encoding="utf-8")
    observed = {f"v{own}": "a" for own in range(20, 300, 40)}
    path.with_suffix(".answer.json").write_text(json.dumps({"observe": observed}), encoding="utf-8")
    return path


def exact_row(bench: Bench, path: Path) -> Row:
    answer = path.with_suffix(".answer.json")
    observed: Json = json.loads(answer.read_bytes()).get("observe", {}) if answer.exists() else {}
    flags = [f"--observe={name}={state}" for name, state in observed.items()]
    runs = bench.ours(["network", str(path), *flags], 3 * bench.repeats)
    spent = median(run["seconds"]["setup"] + seconds(run) for run in runs)
    ours = Side(1e3 * spent, {"converged": [run["plan"]["exact"] for run in runs]})
    row = Row(f"{path.name}: milliseconds to read and answer", 0.5, ours, lower_is_better=True)
    request = {"path": str(path), "observe": observed, "repeats": 3 * bench.repeats}
    reply = bench.peer("pyAgrum", "networks", "junction_tree", request)
    if row.received("pyAgrum", reply):
        theirs = np.array([reply["marginals"][own["name"]] for own in runs[0]["marginals"]])
        gaps = marginals(runs[:1], "mean")[0] - theirs
        row.check_marginals("pyAgrum", gaps, np.array([EXACT_ERROR**2]))
        row.peers["pyAgrum"] = Side(1e3 * reply["seconds"], {})
    return row


def bayesian(bench: Bench) -> list[Row]:
    if bench.networks is None:
        return [exact_row(bench, write_bif(bench.input("made.bif")))]
    return [exact_row(bench, path.resolve()) for path in sorted(bench.networks.glob("*.bif"))]
