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

`scripts/manual.py` writes this page from the docstrings, which `help` shows in full. A command's
keywords are its flags, which `skewjump COMMAND --help` also explains."""
OPTIONS = "`**options` stands for these [run options](options.md#run-options):"
LINE_WIDTH = 100


def reference() -> str:
    sections = [INTRODUCTION]
    for module in (skewjump, skewjump.exact, skewjump.dimod):
        sections += of_module(module)
    return "\n\n".join(section for section in sections if section) + "\n"


def of_module(module: ModuleType) -> Iterator[str]:
    """Lists the functions, then the spaces, then the other classes."""
    items = {name: getattr(module, name) for name in module.__all__}
    classes = {name: item for name, item in items.items() if inspect.isclass(item)}
    spaces = {name: kind for name, kind in classes.items() if skewjump.Space in kind.__bases__}
    yield f"## `{module.__name__}`"
    for name, item in items.items():
        if inspect.isfunction(item):
            yield from [f"### `{name}`", *of_function(name, item)]
    if spaces:
        yield "### Spaces"
        yield bullets([(signature(name, kind), summary(kind)) for name, kind in spaces.items()])
    for name, kind in classes.items():
        if name not in spaces:
            yield from [f"### `{name}`", *of_class(name, kind)]


def of_function(name: str, function: Any) -> Iterator[str]:
    """Only `sample` has keywords that are not flags, so the others explain just their data."""
    lines = textwrap.fill(signature(name, function), LINE_WIDTH, subsequent_indent="    ")
    yield f"```\n{lines}\n```"
    rows = arguments(function)
    if function is skewjump.sample:
        yield description(function)
    else:
        yield summary(function)
        rows = rows[:1]
    yield bullets(rows)


def of_class(name: str, kind: type) -> Iterator[str]:
    if kind is skewjump.Options:
        yield f"{OPTIONS} {', '.join(f'`{key}`' for key, _ in attributes(kind))}."
        return
    owners = [base for base in kind.__mro__[::-1] if base is kind or base.__name__.startswith("_")]
    owners = [base for base in owners if base.__module__.startswith("skewjump")]
    rows = []
    if kind is skewjump.Network:
        yield from of_function(name, kind)
    else:
        yield summary(kind)
        rows += [row for owner in owners for row in attributes(owner)]
    members = [item for owner in owners for item in vars(owner).items() if item[0][0] != "_"]
    for key, member in members:
        if isinstance(member, property | cached_property):
            rows.append((key, summary(member)))
        elif inspect.isfunction(member) or isinstance(member, classmethod):
            method = getattr(kind, key)
            explained = [f"`{argument}`: {meaning}" for argument, meaning in arguments(method)]
            rows.append((signature(key, method), " ".join([description(method), *explained])))
    yield bullets(rows)


def signature(name: str, function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    plain = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
    return f"{name}{inspect.Signature([each for each in plain if each.name != 'self'])}"


def attributes(kind: type) -> Iterator[tuple[str, str]]:
    """Python drops the strings that follow declarations, so they are read from the source."""
    definition = ast.parse(inspect.getsource(kind)).body[0]
    assert isinstance(definition, ast.ClassDef)
    for statement, following in pairwise([*definition.body, ast.Pass()]):
        if isinstance(statement, ast.AnnAssign):
            said = ast.literal_eval(following.value) if isinstance(following, ast.Expr) else ""
            yield ast.unparse(statement.target), said


def description(item: Any) -> str:
    return inspect.cleandoc(item.__doc__ or "").partition("\n\nArgs:\n")[0]


def summary(item: Any) -> str:
    return description(item).partition("\n\n")[0]


def arguments(function: Any) -> list[tuple[str, str]]:
    section = inspect.cleandoc(function.__doc__).partition("\n\nArgs:\n")[2]
    return re.findall(r"^    (\S+): (.*(?:\n        .*)*)", section, re.M)


def bullets(rows: list[tuple[str, str]]) -> str:
    return "\n".join(f"- `{name}`: {' '.join(meaning.split())}" for name, meaning in rows)
