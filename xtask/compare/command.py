"""Calls to the skewjump command, whose estimator serves both sides."""

import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Json = dict[str, Any]
Floats = NDArray[np.float64]


def skewjump(binary: Path, arguments: list[str], stdin: str = "") -> Json:
    """Run a subcommand and return its summary."""
    done = subprocess.run(
        [str(binary), *arguments, "--json"],
        input=stdin,
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode != 0:
        raise RuntimeError(f"skewjump {' '.join(arguments)} failed: {done.stderr.strip()}")
    summary: Json = json.loads(done.stdout)
    return summary


def diagnose(binary: Path, series: Floats) -> Json:
    """The mean, standard error and ESS of a series with one chain in each row."""
    rows = (f"{chain},{value:.17e}\n" for chain, values in enumerate(series) for value in values)
    summary = skewjump(binary, ["diagnose", "-"], "chain,value\n" + "".join(rows))
    estimate: Json = summary["statistics"]["value"]
    return estimate


def seconds(summary: Json) -> float:
    """The time that a run of ours is charged."""
    return float(summary["seconds"]["warmup"] + summary["seconds"]["sampling"])
