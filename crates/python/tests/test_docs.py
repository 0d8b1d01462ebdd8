import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest

import skewjump

ROOT = Path(__file__).parents[3]
PAGES = [page for page in sorted(ROOT.glob("docs/**/*.md")) if b"```python" in page.read_bytes()]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_pages_examples_run(page, tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
    assert blocks
    script = tmp_path / "page.py"
    script.write_text("\n".join(blocks), encoding="utf-8")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True)


@pytest.mark.parametrize("module", [skewjump, skewjump._network])
def test_the_docstrings_example_runs(module):
    results = doctest.testmod(module)
    assert results.attempted > 0
    assert results.failed == 0


def test_numpy_is_the_only_import():
    optional = {"pandas", "scipy", "arviz", "dimod", "numba"}
    code = f"import skewjump, sys; print({optional} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
