"""The manual shows what the program prints. `python scripts/manual.py` brings it up to date."""

import platform
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


def comparable(text):
    """Times always differ. On other processors so may a jump, and then every digit."""
    varying = r"[\d.]+ s\b" if platform.machine() == "x86_64" else r" *-?\d[\d.,e-]*"
    return re.sub(varying, "", text)


@pytest.mark.filterwarnings("ignore::skewjump.SamplingWarning")
def test_the_manual_is_up_to_date(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    from manual import manual

    files = manual()
    assert sum(path.suffix == ".svg" for path in files) >= 3
    for path, content in files.items():
        if path.suffix == ".md" or platform.machine() == "x86_64":
            assert comparable(path.read_text(encoding="utf-8")) == comparable(content), path


def test_the_reference_has_no_empty_explanation():
    assert "`: \n" not in (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*.md")]
    for page in pages:
        text = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)
        for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", text):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            assert not anchor or anchor in anchors(target), (page, file, anchor)
