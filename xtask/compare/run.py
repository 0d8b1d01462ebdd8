"""Compare skewjump's speed with its peers'. `cargo xtask compare` installs them and runs this."""

import argparse
import json
import platform
import sys
import time
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path

import concrete
import dpp
import ising
import logistic
import networks
from bench import HERE, Bench
from report import markdown
from rows import Row

WORKS: dict[str, Callable[[Bench], list[Row]]] = {
    "sk-hot": partial(ising.sherrington_kirkpatrick, beta=0.8),
    "sk-cold": partial(ising.sherrington_kirkpatrick, beta=1.5),
    "ea": ising.edwards_anderson,
    "ferromagnet": partial(ising.ferromagnet, side=64),
    "large-ferromagnet": partial(ising.ferromagnet, side=256),
    "random-graph": ising.random_graph,
    "planar-pair": ising.planar_pair,
    "gaussian-graph": ising.gaussian_graph,
    "tempered-glass": ising.tempered_glass,
    "potts": partial(networks.potts, coupling=0.8),
    "critical-potts": partial(networks.potts, coupling=1.005),
    "bayesian": networks.bayesian,
    "dpp-500": dpp.small,
    "dpp-5000": dpp.large,
    "k-dpp": dpp.fixed_size,
    "concrete": concrete.selection,
    "concrete-g": concrete.under_g_prior,
    "logistic": partial(logistic.selection, correlation=0.5),
    "logistic-correlated": partial(logistic.selection, correlation=0.95),
}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("works", nargs="*", help=f"any of {', '.join(WORKS)}; all by default")
    parser.add_argument("--binary", type=Path, required=True, help="the skewjump command")
    parser.add_argument("--repeats", type=int, default=3, help="seeds; peers run longer with it")
    parser.add_argument("--folder", type=Path, default=HERE.parents[1] / "target" / "compare")
    parser.add_argument("--gset", type=Path, help="a folder with G1.txt and G14.txt")
    parser.add_argument("--networks", type=Path, help="a folder with BIF files")
    parser.add_argument("--machine", default=platform.platform(), help="printed with the table")
    arguments = parser.parse_args()
    for work in arguments.works:
        if work not in WORKS:
            parser.error(f"unknown work {work}: choose from {', '.join(WORKS)}")
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    if not arguments.binary.is_file():
        parser.error(f"--binary: {arguments.binary} is not a file")
    return arguments


def save(bench: Bench, machine: str, rows: list[Row]) -> None:
    """Called after each work, so that an interrupted comparison keeps its finished rows."""
    results = {
        "machine": machine,
        "repeats": bench.repeats,
        "rows": [asdict(row) | {"ratio": row.ratio()} for row in rows],
    }
    (bench.folder / "results.json").write_text(json.dumps(results, indent=2), encoding="utf-8")


def main() -> int:
    arguments = parse()
    bench = Bench(
        arguments.binary.resolve(),
        arguments.folder.resolve(),
        arguments.repeats,
        arguments.gset,
        arguments.networks,
    )
    began = time.perf_counter()
    rows: list[Row] = []
    for work in arguments.works or WORKS:
        print(f"{work} (at {time.perf_counter() - began:.0f} s)", file=sys.stderr)
        rows += WORKS[work](bench)
        save(bench, arguments.machine, rows)
    print(f"{markdown(rows)}\n\n{time.perf_counter() - began:.0f} s on {arguments.machine}.")
    return int(any(row.disagreements for row in rows))


if __name__ == "__main__":
    sys.exit(main())
