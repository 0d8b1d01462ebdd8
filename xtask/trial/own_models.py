"""The trial for models written in Python, scored as `cargo xtask trial` scores its own.

Run it with the package and Numba installed: python xtask/trial/own_models.py --help
"""

import argparse
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

import skewjump

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

MOST_ERRORS = 5.0
SLACK = 0.003
ROUNDING = 1e-7
RUNS_FOR_A_WRONG_ONE = 1000


@dataclass
class Problem:
    """A model as written, with the probability of each value of each variable."""

    log_density: Callable[[Ints], float]
    chances: Floats
    log_z: float
    near: Ints | None = None


@dataclass
class Outcome:
    verdict: str
    tempered: bool
    seconds: float
    intervals: list[tuple[bool, bool]]
    """Whether each covers, and whether it is neither floored nor exact."""


def log_totals(sizes: Ints, terms: Floats) -> Floats:
    """The log weight of the subsets with each total size."""
    logs = np.where(np.arange(sizes.sum() + 1) == 0, 0.0, -np.inf)
    for size, term in zip(sizes, terms, strict=True):
        logs[size:] = np.logaddexp(logs[size:], logs[:-size] + term)
    return logs


def of_total(sizes: Ints, terms: Floats, rewards: Floats) -> Problem:
    """Bits that each have a term, and earn a reward for their total size."""

    def log_sum(terms: Floats) -> float:
        return float(np.logaddexp.reduce(log_totals(sizes, terms) + rewards))

    def log_density(bits: Ints) -> float:
        return float((terms * bits).sum() + rewards[(sizes * bits).sum()])

    log_z = log_sum(terms)
    without = np.where(np.eye(len(terms)), -np.inf, terms)
    zeros = np.exp([log_sum(row) - log_z for row in without])
    return Problem(log_density, np.column_stack([zeros, 1 - zeros]), log_z)


def planted(rng: np.random.Generator) -> Problem:
    """A planted state that rewards the fourth power of the overlap with it."""
    sizes, fields = np.ones(40, dtype=np.int64), 0.4 * rng.normal(size=40)
    free = np.logaddexp(0, fields).sum()
    depth = free - fields.sum() + rng.uniform(-5, 4)
    return of_total(sizes, fields, depth * np.linspace(-1, 1, 41).clip(0) ** 4)


def free_shipping(rng: np.random.Generator) -> Problem:
    """A basket with a limit on its weight, and a bonus for nearly filling it."""
    sizes, values = rng.integers(1, 10, size=60), rng.normal(-2.5, 0.7, size=60)
    logs = log_totals(sizes, values)
    totals = np.arange(len(logs))
    bonus = np.logaddexp.reduce(logs) - np.logaddexp.reduce(logs[80:91]) + rng.uniform(-5, 5)
    problem = of_total(sizes, values, np.select([totals > 90, totals >= 80], [-np.inf, bonus]))
    problem.near = np.zeros(60, dtype=np.int64)
    return problem


def profiles(rng: np.random.Generator) -> Problem:
    """Sequences of four letters, from a flat background or from either of two profiles."""
    letters = np.stack([rng.dirichlet([spread] * 4, size=50) for spread in (50.0, 1.0, 1.0)])
    logs, log_shares = np.log(letters), rng.uniform(-4, 0, size=3)
    log_z = float(np.logaddexp.reduce(log_shares))

    def log_density(sequence: Ints) -> float:
        sums = log_shares.copy()
        for place, letter in enumerate(sequence):
            for profile in range(3):
                sums[profile] += logs[profile, place, letter]
        return float(np.logaddexp(sums[0], np.logaddexp(sums[1], sums[2])))

    return Problem(log_density, np.tensordot(np.exp(log_shares - log_z), letters, 1), log_z)


FAMILIES = {"plain-planted": planted, "numba-basket": free_shipping, "numba-profiles": profiles}


def renamed(problem: Problem, rng: np.random.Generator | None, compiled: bool) -> Problem:
    """The same with the variables in a random order, and each one's values permuted."""
    prepare: Any = njit if compiled else lambda function: function
    count, size = problem.chances.shape
    places, values = np.arange(count), np.tile(np.arange(size), (count, 1))
    if rng is not None:
        places, values = rng.permutation(places), rng.permuted(values, axis=1)
    variables, rows, cells = np.argsort(places), size * np.arange(count), values.ravel()
    written: Callable[[Ints], float] = prepare(problem.log_density)

    def log_density(state: Ints) -> float:
        return written(cells[rows + state[places]])

    chances = np.take_along_axis(problem.chances, values, axis=1)[variables]
    near = None if problem.near is None else (problem.near == values.T).argmax(axis=0)[variables]
    return Problem(prepare(log_density), chances, problem.log_z, near)


def attempt(name: str, seed: int, flags: argparse.Namespace) -> Outcome:
    rng = np.random.default_rng(seed)
    problem = renamed(FAMILIES[name](rng), None if flags.as_written else rng, "numba" in name)
    count, size = problem.chances.shape
    space = skewjump.Bits(count) if size == 2 else skewjump.Categories([size] * count)
    # This call compiles the function, which is no part of the run's time.
    problem.log_density(np.zeros(count, dtype=np.int64))
    options: skewjump.Options = {"seed": seed, "threads": 1, "exact": False, "progress": False}
    options["seconds"] = flags.limit
    began = time.perf_counter()
    run = skewjump.sample(space, problem.log_density, near=problem.near, **options)
    outcome = Outcome("unsolved", run.summary["plan"]["tempered"], time.perf_counter() - began, [])
    if run.converged and outcome.seconds <= flags.limit:
        outcome.verdict = "solved"
        exact = problem.chances[:, 1] if size == 2 else problem.chances.ravel()
        found = [(each.mean, each.mcse, "floored" in each.details) for each in run.marginals]
        found += [(run.log_z.mean, run.log_z.mcse, False)] if run.log_z else []
        for (mean, mcse, floored), truth in zip(found, [*exact, problem.log_z], strict=False):
            gap = abs(mean - truth) - ROUNDING * (1 + abs(truth))
            outcome.intervals.append((gap <= 1.96 * mcse, not floored and mcse > ROUNDING))
            if gap > MOST_ERRORS * mcse + SLACK and outcome.verdict == "solved":
                outcome.verdict = "wrong"
                print(f"WRONG {name}, seed {seed}: {mean} ± {mcse}, not {truth}", file=sys.stderr)
    if flags.verbose and outcome.verdict != "solved":
        details = f"{outcome.seconds:.1f} s, {run.summary['plan']}: {run.warnings}"
        print(f"{name}, seed {seed}, {details}", file=sys.stderr)
    return outcome


def print_row(name: str, outcomes: list[Outcome]) -> None:
    def percent(events: list[bool]) -> str:
        return f"{statistics.fmean(events):.1%}" if events else "-"

    verdicts = ("solved", "unsolved", "wrong")
    runs = [[outcome.verdict == verdict for outcome in outcomes] for verdict in verdicts]
    runs.append([outcome.tempered for outcome in outcomes])
    intervals = [interval for outcome in outcomes for interval in outcome.intervals]
    seconds = [outcome.seconds for outcome in outcomes]
    cells = [percent(events).replace(".0%", "%") for events in runs]
    cells.append(percent([covers for covers, _ in intervals]))
    cells.append(percent([covers for covers, is_sampled in intervals if is_sampled]))
    cells += [f"{statistics.median_high(seconds):.2f}", f"{max(seconds):.2f}"]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Try models written in Python.")
    parser.add_argument("families", nargs="*", help=f"any of {', '.join(FAMILIES)} (default: all)")
    parser.add_argument("--seeds", type=int, default=20, help="problems to draw from each family")
    parser.add_argument("--first-seed", type=int, default=1, help="the seed of the first")
    parser.add_argument("--limit", type=float, default=20.0, help="the seconds that a run may take")
    parser.add_argument("--as-written", action="store_true", help="rename and reorder nothing")
    parser.add_argument("--verbose", action="store_true", help="describe each run that fails")
    flags = parser.parse_args()
    if not set(flags.families) <= set(FAMILIES) or flags.seeds < 1:
        parser.error("there is nothing to try: an unknown family or no seed")
    warnings.simplefilter("ignore", skewjump.SamplingWarning)
    shares = "Solved | Unsolved | Wrong | Tempered | Coverage | Unfloored"
    print(f"| Family | {shares} | Median s | Longest s |\n{'|---' * 9}|")
    everything: list[Outcome] = []
    for name in flags.families or FAMILIES:
        outcomes = [attempt(name, flags.first_seed + seed, flags) for seed in range(flags.seeds)]
        print_row(name, outcomes)
        everything += outcomes
    print_row("all", everything)
    wrong = sum(outcome.verdict == "wrong" for outcome in everything)
    if wrong * RUNS_FOR_A_WRONG_ONE > len(everything):
        sys.exit(f"{wrong} runs converged on a wrong answer")


if __name__ == "__main__":
    main()
