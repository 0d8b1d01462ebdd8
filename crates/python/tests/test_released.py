"""Every name and argument that a release offered is still there. The list only ever grows."""

import inspect
from pathlib import Path

import pytest

import skewjump
import skewjump.dimod

LINES = (Path(__file__).parent / "released.txt").read_text(encoding="utf-8").splitlines()


def find(path):
    """The object, or None for an attribute that its class only declares."""
    *owners, name = path.split(".")[1:]
    owner = skewjump
    for each in owners:
        owner = getattr(owner, each)
    if inspect.ismodule(owner):
        assert name in owner.__all__
    elif any(name in inspect.get_annotations(base) for base in owner.__mro__):
        return None
    return getattr(owner, name)


@pytest.mark.parametrize("line", LINES)
def test_a_released_name_takes_the_released_calls(line):
    """Arguments stand in brackets: optional ones end in `=`, and `**` is any other keyword."""
    path, *words = line.split()
    found = find(path)
    if not words:
        return
    signature, arguments = inspect.signature(found), words[1:-1]
    names = [word.rstrip("=") for word in arguments if word != "**"]
    by_place = names[: names.index("*")] if "*" in names else names
    own = [name for name in signature.parameters if name != "self"]
    assert own[: len(by_place)] == by_place
    receiver = [None] * ("self" in signature.parameters)
    by_name = dict.fromkeys(name for name in names[len(by_place) :] if name != "*")
    by_name |= {"seed": 1} if "**" in arguments else {}
    signature.bind(*receiver, *by_place, **by_name)
    signature.bind(*receiver, **{word: None for word in arguments if word[-1] not in "=*"})
