"""Times the same runs from Python and from the command line, in turn.

Build both in release mode first: `cargo build --release` and `pip install .`.
"""

import json
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import skewjump

ROOT = Path(__file__).parents[3]
EXAMPLES = ROOT / "examples"
ROUNDS = 9

CASES: dict[str, Callable[[], skewjump.Run]] = {
    "ising torus.txt --format maxcut --ess 100000": lambda: skewjump.ising(
        EXAMPLES / "torus.txt", format="maxcut", ess=100_000, threads=1
    ),
    "select concrete.csv --response strength --interactions": lambda: skewjump.select(
        EXAMPLES / "concrete.csv", "strength", interactions=True, threads=1
    ),
    "dpp points.csv --length-scale 1 --ess 20000": lambda: skewjump.dpp(
        EXAMPLES / "points.csv", length_scale=1, ess=20_000, threads=1
    ),
    "gauge --shape 4,4 --order 53 --beta 1 --ess 10000": lambda: skewjump.gauge(
        (4, 4), order=53, beta=1, ess=10_000, threads=1
    ),
}


def compare(arguments: str, call: Callable[[], skewjump.Run]) -> None:
    command = [str(ROOT / "target/release/skewjump"), *arguments.split(), "--threads=1", "--json"]
    seconds, ratios = [], []
    for _ in range(ROUNDS):
        began = time.perf_counter()
        printed = subprocess.check_output(command, cwd=EXAMPLES)
        between = time.perf_counter()
        run = call()
        seconds.append(between - began)
        ratios.append((time.perf_counter() - between) / seconds[-1])
        if run.summary["events"] != json.loads(printed)["events"]:
            raise RuntimeError(f"the two runs of `{arguments}` differ")
    spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
    print(f"{arguments}: {median(seconds):.2f} s; Python takes {median(ratios):.3f} x ({spread})")


if __name__ == "__main__":
    for case in CASES.items():
        compare(*case)
