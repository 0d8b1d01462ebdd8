"""Time default runs on easy problems of random shape. `cargo xtask survey` runs this."""

import argparse
import os
import sys
import tempfile
from dataclasses import dataclass
from math import hypot, inf
from pathlib import Path
from time import perf_counter

from bench import peer_variables

# The numerical libraries read their number of threads as they are imported.
os.environ.update(peer_variables())

import numpy as np

from command import diagnose, skewjump
from rows import GAP_LIMIT
from shapes import KINDS, Problem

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


def measure(binary: Path, kind: str, size: int, seed: int) -> Timing:
    with tempfile.TemporaryDirectory() as folder:
        # One seed for all sizes keeps the shape the same, so that their times show the growth.
        rng = np.random.default_rng([seed, *kind.encode()])
        problem = KINDS[kind][0](rng, size, Path(folder) / "input")
        options = ["--threads", "1", "--seed", str(seed), "--seconds", str(LIMIT_SECONDS)]
        try:
            summary = skewjump(binary, problem.arguments + options)
        except RuntimeError as refusal:
            print(refusal, file=sys.stderr)
            return Timing(kind, size, problem.shape, LIMIT_SECONDS, 0, "no result")
    seconds = sum(summary["seconds"].values())
    if not summary["converged"]:
        return Timing(kind, size, problem.shape, seconds, 0, "not converged")
    baseline = run_baseline(binary, problem)
    if baseline is None:
        return Timing(kind, size, problem.shape, seconds, inf, "baseline not converged")
    theirs, sampling = baseline
    ours = summary["statistics"][problem.statistic]
    if abs(ours["mean"] - theirs["mean"]) > GAP_LIMIT * hypot(ours["mcse"], theirs["mcse"]):
        return Timing(kind, size, problem.shape, seconds, 0, "means differ")
    needed = problem.setup_seconds + sampling * ours["ess"] / theirs["ess"]
    return Timing(kind, size, problem.shape, seconds, needed)


def print_tables(timings: list[list[Timing]]) -> None:
    print("| Problem | Size | Shape | skewjump, s | Baseline, s | Ratio |\n" + "|---" * 6 + "|")
    for row in sorted((row for sizes in timings for row in sizes), key=Timing.ratio):
        theirs = (
            f"- | {row.fault}" if row.fault else f"{row.baseline_seconds:.3g} | {row.ratio():.3g}"
        )
        print(f"| {row.kind} | {row.size} | {row.shape} | {row.seconds:.3g} | {theirs} |")
    print("\n| Problem | Our time at ten times the usual size | Note |\n|---|---|---|")
    for _, usual, large in sorted(timings, key=lambda sizes: sizes[1].seconds / sizes[2].seconds):
        print(f"| {usual.kind} | {large.seconds / usual.seconds:.0f}× | {large.fault} |")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", help=f"any of {', '.join(KINDS)}; all by default")
    parser.add_argument("--binary", type=Path, required=True, help="the skewjump command")
    parser.add_argument("--seed", type=int, default=1, help="fixes the problems and the runs")
    arguments = parser.parse_args()
    for kind in set(arguments.kinds) - set(KINDS):
        parser.error(f"unknown kind {kind}: choose from {', '.join(KINDS)}")
    timings = []
    for kind in arguments.kinds or KINDS:
        print(kind, file=sys.stderr)
        sizes = (round(scale * KINDS[kind][1]) for scale in SCALES)
        timings.append([measure(arguments.binary, kind, size, arguments.seed) for size in sizes])
    print_tables(timings)
    return int(any(row.fault == "means differ" for sizes in timings for row in sizes))


if __name__ == "__main__":
    sys.exit(main())
