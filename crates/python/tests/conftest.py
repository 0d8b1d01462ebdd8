import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


@pytest.fixture(autouse=True)
def at_the_root(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.fixture
def command():
    """Runs the binary that `cargo test` built, and returns its JSON."""
    binary = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug" / "skewjump"

    def run(arguments):
        done = subprocess.run(
            [binary, *arguments.split(), "--json"], capture_output=True, text=True, check=True
        )
        return json.loads(done.stdout)

    return run
