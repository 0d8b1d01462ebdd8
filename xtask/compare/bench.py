"""Runs our side and the peers, one process and one thread at a time."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from command import Json, skewjump

HERE = Path(__file__).resolve().parent
THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")


@dataclass(frozen=True)
class Bench:
    binary: Path
    folder: Path
    repeats: int
    gset: Path | None
    networks: Path | None

    def input(self, name: str) -> Path:
        """Where to write an input file."""
        inputs = self.folder / "inputs"
        inputs.mkdir(parents=True, exist_ok=True)
        return inputs / name

    def ours(self, arguments: list[str], runs: int) -> list[Json]:
        """The summaries of default runs, one for each seed."""
        print("  skewjump", file=sys.stderr)
        return [
            skewjump(self.binary, [*arguments, "--threads", "1", "--seed", str(seed + 1)])
            for seed in range(runs)
        ]

    def peer(self, name: str, environment: str, module: str, request: Json) -> Json:
        """A peer's reply, or the reason for its absence under the key `missing`."""
        scripts = self.folder / environment / ("Scripts" if os.name == "nt" else "bin")
        return self.ask(name, [str(scripts / "python"), "-m", f"peers.{module}"], request)

    def r_peer(self, name: str, script: str, request: Json) -> Json:
        """The same for a peer in R."""
        return self.ask(name, [str(self.folder / "r/bin/Rscript"), f"peers/{script}"], request)

    def ask(self, name: str, command: list[str], request: Json) -> Json:
        print(f"  {name}", file=sys.stderr)
        try:
            done = subprocess.run(
                [*command, json.dumps(request)],
                cwd=HERE,
                env=peer_variables(),
                capture_output=True,
                text=True,
                timeout=900,
                check=False,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            return {"missing": str(error)}
        if done.returncode != 0:
            complaint = done.stderr.strip().splitlines() or [f"exit status {done.returncode}"]
            return {"missing": complaint[-1]}
        # Some peers print their progress first.
        reply: Json = json.loads(done.stdout.splitlines()[-1])
        return reply


def peer_variables() -> dict[str, str]:
    """One thread, and a BLAS that is free to choose its fastest kernels."""
    variables = dict(os.environ) | {f"{pool}_NUM_THREADS": "1" for pool in THREAD_POOLS}
    for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
        variables.pop(name, None)
    return variables
