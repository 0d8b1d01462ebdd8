"""dimod's discrete quadratic models and binary polynomials, as networks."""

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from . import _arrays, _quadratic
from ._network import MOST_ENTRIES, Network


def as_network(data: Any, beta: float | None) -> Network | None:
    """The network of a discrete quadratic model or a binary polynomial, or else None."""
    scale = 1.0 if beta is None else _arrays.real("beta", beta)
    if not 0 <= scale < np.inf:
        raise ValueError(f"beta is {scale}, expected a finite number, 0 or more")
    if hasattr(type(data), "num_cases"):
        return of_discrete_model(data, scale)
    if isinstance(data, Mapping) and hasattr(getattr(data, "vartype", None), "name"):
        return of_polynomial(data, scale)
    return None


def of_discrete_model(dqm: Any, beta: float) -> Network:
    """The density exp(-beta * energy)."""
    cases = getattr(dqm, "get_cases", None) or (lambda variable: range(dqm.num_cases(variable)))
    model = Network({variable: cases(variable) for variable in dqm.variables})
    # A model with labelled cases overrides the getters to use labels, so take the base class.
    plain: Any = next(
        kind for kind in reversed(type(dqm).__mro__) if hasattr(kind, "get_quadratic")
    )
    places = {variable: place for place, variable in enumerate(dqm.variables)}
    model.add([], -beta * getattr(dqm, "offset", 0.0))
    for variable, others in dqm.adj.items():
        model.add([variable], -beta * np.asarray(plain.get_linear(dqm, variable), np.float64))
        for other in sorted(others, key=places.__getitem__):
            if places[other] > places[variable]:
                biases = plain.get_quadratic(dqm, variable, other, array=True)
                model.add([variable, other], -beta * np.asarray(biases, np.float64))
    return model


def of_polynomial(polynomial: Any, beta: float) -> Network:
    """The density exp(-beta * energy). A term of degree d takes a table of 2**d entries."""
    values = [-1, 1] if _quadratic.vartype_of(polynomial) == "SPIN" else [0, 1]
    variables = ordered(polynomial.variables)
    model = Network(dict.fromkeys(variables, values))
    places = {variable: place for place, variable in enumerate(variables)}
    for term, bias in polynomial.items():
        if 2 ** len(term) > MOST_ENTRIES:
            raise ValueError(f"the term {ordered(term)} has degree {len(term)}, above 24")
        table = reduce(np.multiply.outer, [np.array(values)] * len(term), np.array(1.0))
        scope = sorted(term, key=places.__getitem__)
        model.add([scope], -beta * _quadratic.finite(scope, bias) * table)
    return model


def ordered(labels: Iterable[Any]) -> list[Any]:
    """Sorts labels, since a set's own order differs from one process to the next."""
    # Labels such as sets are only partly ordered, so the order they come in must not matter.
    by_text = sorted(labels, key=repr)
    try:
        return sorted(by_text)
    except TypeError:
        return by_text
