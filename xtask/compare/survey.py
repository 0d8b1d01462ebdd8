"""Time default runs on easy problems of random shape. `cargo xtask survey` runs this."""

import argparse
import os
import sys
import tempfile
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import hypot, inf
from pathlib import Path
from time import perf_counter

from bench import peer_variables

# The numerical libraries read their number of threads as they are imported.
os.environ.update(peer_variables())

import numpy as np

import skewjump
from command import Json, diagnose
from command import skewjump as run_command
from rows import GAP_LIMIT
from shapes import KINDS, Call, Problem

SCALES = (0.25, 1, 10)
"""The sizes that are tried, as multiples of a kind's usual one."""
BASELINE_ESS = 300
"""A baseline runs until its effective sample size, and so its speed, is known to about 20%."""
LIMIT_SECONDS = 20
"""The longest that a run may take, on either side."""


@dataclass
class Timing:
    kind: str
    size: int
    shape: str
    seconds: float
    """The time that the run itself counted, reading included, which is what a Rust caller waits."""
    interfaces: str
    """The seconds through the command and through Python, as two cells of a table."""
    baseline_seconds: float
    """What the baseline would take to reach our ESS: 0 if we failed, and infinite if it did."""
    fault: str = ""
    """Why the two times cannot be compared, if they cannot."""

    def ratio(self) -> float:
        return self.baseline_seconds / self.seconds


def run_baseline(binary: Path, problem: Problem) -> tuple[dict[str, float], float] | None:
    """Doubles the run until it has the ESS, and returns its estimate and seconds."""
    # The shorter runs are the warm-up, and the first also compiles the sampler.
    sweeps, seconds = 64, 0.0
    problem.baseline(sweeps)
    while 2 * seconds < LIMIT_SECONDS:
        began = perf_counter()
        series = problem.baseline(sweeps)
        seconds, estimate = perf_counter() - began, diagnose(binary, series[None])
        if (estimate["ess"] or 0) >= BASELINE_ESS:
            return estimate, seconds
        sweeps *= 2
    return None


def run_ours(binary: Path, call: Call) -> tuple[Json, str]:
    """A run's summary, and its seconds through the command and through Python."""
    function, arguments = getattr(skewjump, call.name), call.arguments()
    if arguments is None:
        # Compiling is not charged, and it does not matter if this run is too short for a result.
        with suppress(TimeoutError):
            function(*call.inputs, **call.options | {"seconds": 0.1})
    began = perf_counter()
    summary = function(*call.inputs, **call.options).summary
    between = perf_counter()
    if arguments is None:
        return summary, f"- | {between - began:.3g}"
    summary = run_command(binary, arguments)
    return summary, f"{perf_counter() - between:.3g} | {between - began:.3g}"


def measure(binary: Path, kind: str, size: int, options: Json) -> Timing:
    with tempfile.TemporaryDirectory() as folder:
        # One seed for all sizes keeps the shape the same, so that their times show the growth.
        rng = np.random.default_rng([options["seed"], *kind.encode()])
        problem = KINDS[kind][0](rng, size, Path(folder) / "input")
        problem.call.options |= options | {"threads": 1, "seconds": LIMIT_SECONDS}
        try:
            summary, interfaces = run_ours(binary, problem.call)
        except (RuntimeError, TimeoutError, ValueError) as refusal:
            print(refusal, file=sys.stderr)
            return Timing(kind, size, problem.shape, LIMIT_SECONDS, "- | -", 0, "no result")
    timing = partial(
        Timing, kind, size, problem.shape, sum(summary["seconds"].values()), interfaces
    )
    if not summary["converged"]:
        return timing(0, "not converged")
    baseline = run_baseline(binary, problem)
    if baseline is None:
        return timing(inf, "baseline not converged")
    theirs, sampling = baseline
    ours = summary["statistics"][problem.statistic]
    if abs(ours["mean"] - theirs["mean"]) > GAP_LIMIT * hypot(ours["mcse"], theirs["mcse"]):
        return timing(0, "means differ")
    needed = problem.setup_seconds + sampling * ours["ess"] / theirs["ess"]
    return timing(needed)


def print_tables(timings: list[list[Timing]]) -> None:
    print("| Problem | Size | Shape | Rust, s | Command, s | Python, s | Baseline, s | Ratio |")
    print("|---" * 8 + "|")
    for row in sorted((row for sizes in timings for row in sizes), key=Timing.ratio):
        theirs = (
            f"- | {row.fault}" if row.fault else f"{row.baseline_seconds:.3g} | {row.ratio():.3g}"
        )
        ours = f"{row.seconds:.3g} | {row.interfaces}"
        print(f"| {row.kind} | {row.size} | {row.shape} | {ours} | {theirs} |")
    print("\n| Problem | Our time at ten times the usual size | Note |\n|---|---|---|")
    for _, usual, large in sorted(timings, key=lambda sizes: sizes[1].seconds / sizes[2].seconds):
        print(f"| {usual.kind} | {large.seconds / usual.seconds:.0f}× | {large.fault} |")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", help=f"any of {', '.join(KINDS)}; all by default")
    parser.add_argument("--binary", type=Path, required=True, help="the skewjump command")
    parser.add_argument("--seed", type=int, default=1, help="fixes the problems and the runs")
    parser.add_argument("--ess", type=float, default=1000, help="the ESS that our runs ask for")
    arguments = parser.parse_args()
    options = {"seed": arguments.seed, "ess": arguments.ess}
    for kind in set(arguments.kinds) - set(KINDS):
        parser.error(f"unknown kind {kind}: choose from {', '.join(KINDS)}")
    # The table says which runs did not converge.
    warnings.simplefilter("ignore")
    timings = []
    for kind in arguments.kinds or KINDS:
        print(kind, file=sys.stderr)
        sizes = (round(scale * KINDS[kind][1]) for scale in SCALES)
        timings.append([measure(arguments.binary, kind, size, options) for size in sizes])
    print_tables(timings)
    return int(any(row.fault == "means differ" for sizes in timings for row in sizes))


if __name__ == "__main__":
    sys.exit(main())
