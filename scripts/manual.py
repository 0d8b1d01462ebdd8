"""Rewrites the generated parts of the manual. Run it after `scripts/test`, in its environment.

A `text` block shows what the `sh` or `python` block before it prints. A comment before that block,
such as `<!-- paragraphs 1 Predictions -1, 6 lines -->`, keeps only some paragraphs, by their number
or their first word, and optionally only the first lines of each. A comment such as
`<!-- figure 0 of results/report.html -->` saves that picture as the image that follows it.
"""

import contextlib
import io
import os
import re
import shlex
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from python_reference import reference

ROOT = Path(__file__).resolve().parents[1]
BINARY = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug" / "skewjump"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/guide/*.md"))]
SHOWN = re.compile(
    r"(?P<call>```(?P<language>sh|python)\n(?P<code>(?:(?!```).)*)```\n\n"
    r"(?:<!-- paragraphs (?P<kept>[-\w ]+)(?:, (?P<lines>\d+) lines)? -->\n)?```text\n).*?```",
    re.S,
)
FIGURE = re.compile(r"<!-- figure (\d+) of (\S+) -->\n!\[[^]]*\]\((\S+)\)")


def printed(language: str, code: str, names: dict[str, Any]) -> str:
    """Of the lines of a shell, only those that call the command are run."""
    if language == "python":
        with contextlib.redirect_stdout(io.StringIO()) as output:
            exec(code, names)
        return output.getvalue()
    calls = [shlex.split(line) for line in code.replace("\\\n", " ").splitlines()]
    return "".join(
        subprocess.run([BINARY, *call[1:]], capture_output=True, check=True).stdout.decode()
        for call in calls
        if call[0] == "skewjump"
    )


def abridged(text: str, kept: str | None, most_lines: str | None) -> str:
    paragraphs = text.rstrip().split("\n\n")
    if kept is None:
        return "\n\n".join(paragraphs)
    shown = ["..."] * len(paragraphs)
    first_words = [paragraph.split()[0] for paragraph in paragraphs]
    for name in kept.split():
        number = first_words.index(name) + 1 if name.isalpha() else int(name)
        place = number - 1 if number > 0 else number
        lines = paragraphs[place].splitlines()
        if most_lines is not None and len(lines) > int(most_lines):
            lines[int(most_lines) :] = ["..."]
        shown[place] = "\n".join(lines)
    return re.sub(r"(?m)^(\.\.\.\n\n)+(?=\.\.\.)", "", "\n\n".join(shown))


def generated(path: Path) -> dict[Path, str]:
    """The page and its figures, as they should be. It runs in the current folder."""
    names = dict[str, Any]()

    def show(found: re.Match[str]) -> str:
        output = printed(found["language"], found["code"], names)
        return f"{found['call']}{abridged(output, found['kept'], found['lines'])}\n```"

    files = {path: SHOWN.sub(show, path.read_text(encoding="utf-8"))}
    for number, report, image in FIGURE.findall(files[path]):
        pictures = re.findall(r"<svg.*?</svg>\n", Path(report).read_text(encoding="utf-8"), re.S)
        files[path.parent / image] = pictures[int(number)]
    return files


def manual() -> dict[Path, str]:
    files, home = {ROOT / "docs/reference/python.md": reference()}, Path.cwd()
    for page in PAGES:
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "examples").symlink_to(ROOT / "examples")
            os.chdir(folder)
            try:
                files |= generated(page)
            finally:
                os.chdir(home)
    return files


if __name__ == "__main__":
    for file, content in manual().items():
        file.write_text(content, encoding="utf-8", newline="\n")
