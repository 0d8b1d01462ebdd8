"""The Python package's reference page, from its docstrings."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from types import ModuleType
from typing import Any

import skewjump
import skewjump.dimod

INTRODUCTION = """# Python reference

Every public name, with its docstring, which `help` shows too. For an introduction see
[Python](python.md). `scripts/manual.py` writes this page."""
LINE_WIDTH = 100


def reference() -> str:
    sections = [INTRODUCTION]
    for module in (skewjump, skewjump.exact, skewjump.dimod):
        sections += of_module(module)
    return "\n\n".join(section for section in sections if section) + "\n"


def of_module(module: ModuleType) -> Iterator[str]:
    items = [(name, getattr(module, name)) for name in module.__all__]
    items = [item for item in items if callable(item[1])]
    yield f"## `{module.__name__}`"
    yield prose(module)
    for name, item in sorted(items, key=lambda item: inspect.isclass(item[1])):
        yield f"### `{name}`"
        yield from of_class(name, item) if inspect.isclass(item) else of_function(name, item)


def of_function(name: str, function: Any) -> Iterator[str]:
    parameters = inspect.signature(function).parameters.values()
    plain = [own.replace(annotation=own.empty) for own in parameters if own.name != "self"]
    lines = textwrap.fill(f"{name}{inspect.Signature(plain)}", LINE_WIDTH, subsequent_indent="    ")
    yield f"```\n{lines}\n```"
    yield prose(function)


def of_class(name: str, kind: type) -> Iterator[str]:
    """Only spaces and networks are built by their users."""
    is_built = kind is skewjump.Network or skewjump.Space in kind.__bases__
    yield from of_function(name, kind) if is_built else [prose(kind)]
    owners = [own for own in kind.__mro__[::-1] if own is kind or own.__name__.startswith("_")]
    owners = [own for own in owners if own.__module__.startswith("skewjump")]
    members = [item for own in owners for item in vars(own).items() if item[0][0] != "_"]
    rows = [] if is_built else [row for own in owners for row in attributes(own)]
    rows += [
        (key, member.__doc__ or "")
        for key, member in members
        if isinstance(member, property | cached_property)
    ]
    yield table("Key" if issubclass(kind, dict) else "Attribute", rows)
    for key, member in members:
        if inspect.isfunction(member) or isinstance(member, classmethod):
            yield from of_function(f"{name}.{key}", getattr(kind, key))


def attributes(kind: type) -> Iterator[tuple[str, str]]:
    """Python drops the strings that follow declarations, so they are read from the source."""
    definition = ast.parse(inspect.getsource(kind)).body[0]
    assert isinstance(definition, ast.ClassDef)
    for own, following in pairwise([*definition.body, ast.Pass()]):
        if isinstance(own, ast.AnnAssign):
            said = ast.literal_eval(following.value) if isinstance(following, ast.Expr) else ""
            yield f"{ast.unparse(own.target)}: {ast.unparse(own.annotation)}", said


def prose(item: Any) -> str:
    text, _, arguments = inspect.cleandoc(item.__doc__).partition("\n\nArgs:\n")
    fenced = [
        f"```pycon\n{own}\n```" if own.startswith(">>>") else own for own in text.split("\n\n")
    ]
    rows = re.findall(r"^    (\S+): (.*(?:\n        .*)*)", arguments, re.M)
    return "\n\n".join([*fenced, table("Argument", rows)]).rstrip()


def table(heading: str, rows: list[tuple[str, str]]) -> str:
    cells = [[" ".join(cell.split()).replace("|", "\\|") for cell in row] for row in rows]
    lines = [f"| `{name}` | {meaning} |" for name, meaning in cells]
    return "\n".join([f"| {heading} | Meaning |", "|---|---|", *lines]) if rows else ""
