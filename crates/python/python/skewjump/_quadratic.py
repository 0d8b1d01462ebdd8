"""Quadratic models that are objects or dictionaries, as the JSON that dimod writes."""

import json
import math
import numbers
from collections.abc import Mapping
from typing import Any

from . import _arrays, _inputs

OTHER_MODELS = {
    "constraints": "a constrained model: convert it with `dimod.cqm_to_bqm`",
    "num_cases": "a discrete model: pass it to `skewjump.network`",
    "lower_bound": "a model whose variables differ in type: make a `BinaryQuadraticModel` of it",
}


def is_model(data: object) -> bool:
    """Whether it has the terms of dimod's or OpenJij's binary quadratic model."""
    has_terms = all(hasattr(type(data), name) for name in ("linear", "quadratic", "offset"))
    if has_terms and hasattr(getattr(data, "vartype", None), "name"):
        return True
    for attribute, kind in OTHER_MODELS.items():
        if hasattr(type(data), attribute):
            raise TypeError(f"expected a binary quadratic model, found {kind}")
    return False


def vartype_of(model: Any) -> str:
    return str(model.vartype.name)


def source(data: Any, vartype: str | None) -> tuple[_inputs.File, list[str]] | None:
    """The model and notes, or None if `data` is no such model."""
    if _arrays.is_sparse(data):
        return None
    if is_model(data):
        return serialized(data.linear, data.quadratic, data.offset, vartype_of(data)), []
    if isinstance(data, Mapping) and getattr(data, "degree", 0) > 2:
        raise TypeError("the polynomial is not quadratic: pass it to `skewjump.network`")
    if isinstance(data, Mapping) and hasattr(data, "degree"):
        raise TypeError("expected a quadratic model: pass a polynomial to `skewjump.network`")
    if isinstance(data, Mapping) and "variable_type" in data:
        if data.get("use_bytes"):
            raise TypeError("the model was serialized with use_bytes: pass the model itself")
        return ("the model", json.dumps(data).encode()), []
    if isinstance(data, Mapping) and data and data.keys() <= {"h", "J", "Q", "offset"}:
        if "Q" in data and data.keys() & {"h", "J"}:
            raise ValueError("the model has Q beside h or J, expected either Q, or h and J")
        terms = (data["Q"],) if "Q" in data else (data.get("h", {}), data.get("J", {}))
        data, vartype = (
            (*terms, data.get("offset", 0.0)),
            vartype or ("binary" if "Q" in data else None),
        )
    parts = data if isinstance(data, tuple | list) else [data]
    match [by_label(part) for part in parts[:4]]:
        case [Mapping() as pairs, *offset] if len(offset) < 2 and not any(
            isinstance(part, Mapping) for part in offset
        ):
            # Only a QUBO has its linear terms among the pairs.
            model = serialized({}, pairs, sum(offset), vartype or "binary")
            if vartype is None and all(len(set(pair)) == 2 for pair in pairs):
                raise ValueError(
                    'the dictionary does not say what its variables are; pass `vartype="spin"` or '
                    '`vartype="binary"`'
                )
            return model, []
        case [fields, Mapping() as pairs, *offset] if len(offset) < 2:
            if not isinstance(fields, Mapping):
                fields = dict(enumerate(_arrays.floats("h", fields, 1)))
                if fields and not all(
                    isinstance(end, numbers.Integral) for pair in pairs for end in pair
                ):
                    raise ValueError("J has labels but h has none: give h as a mapping from them")
            return with_fields(fields, pairs, sum(offset), vartype or "spin")
    if isinstance(data, tuple) and any(map(_arrays.is_sparse, data)):
        raise TypeError("J is a sparse matrix: pass it alone, with the fields on its diagonal")
    return None


def by_label(terms: Any) -> Any:
    """A pandas Series is a mapping from its index. SciPy's DOK matrix only looks like one."""
    if _arrays.is_sparse(terms):
        return None
    if not (hasattr(terms, "iloc") and terms.ndim == 1):
        return terms
    if terms.index.has_duplicates:
        raise ValueError(f"the index has {terms.index[terms.index.duplicated()][0]!r} twice")
    return dict(terms.items())


def with_fields(
    fields: Mapping[Any, Any], pairs: Mapping[Any, Any], offset: Any, vartype: str
) -> tuple[_inputs.File, list[str]]:
    """As in dimod, a spin that is paired with itself adds a constant, since its square is 1."""
    loops = [key for key in pairs if isinstance(key, tuple) and key[1:] == key[:1]]
    if not loops or vartype.lower() != "spin":
        return serialized(fields, pairs, offset, vartype), []
    offset += sum(finite(key, pairs[key]) for key in loops)
    model = serialized(fields, {**pairs, **dict.fromkeys(loops, 0.0)}, offset, vartype)
    return model, [f"took J[{loops[0]!r}] as a constant; a field belongs in h"]


def serialized(
    linear: Mapping[Any, Any], pairs: Mapping[Any, Any], offset: Any, vartype: str
) -> _inputs.File:
    """A variable paired with itself has that as its linear term."""
    places: dict[Any, int] = {}
    fields: list[float] = []
    heads, tails, biases = [], [], []

    def place_of(label: Any) -> int:
        place = places.setdefault(_arrays.composed(label), len(places))
        fields.extend([0.0] * (len(places) - len(fields)))
        return place

    for label, bias in linear.items():
        fields[place_of(label)] += finite(label, bias)
    for pair, bias in pairs.items():
        if not isinstance(pair, tuple | frozenset) or len(pair) != 2:
            raise TypeError(f"the key {pair!r} is no pair of variables; give fields as `(h, J)`")
        head, tail = map(place_of, pair)
        if head == tail:
            fields[head] += finite(pair, bias)
        else:
            heads.append(head)
            tails.append(tail)
            biases.append(finite(pair, bias))
    model = {
        "variable_labels": _arrays.names(places),
        "variable_type": vartype,
        "offset": finite("the offset", offset),
        "linear_biases": fields,
        "quadratic_head": heads,
        "quadratic_tail": tails,
        "quadratic_biases": biases,
    }
    return "the model", json.dumps(model).encode()


def finite(term: object, bias: Any) -> float:
    try:
        value = float(bias)
    except (TypeError, ValueError):
        raise TypeError(f"the bias of {term} is {bias!r}, expected a number") from None
    if not math.isfinite(value):
        raise ValueError(f"the bias of {term} is {value}, expected a finite number")
    return value
