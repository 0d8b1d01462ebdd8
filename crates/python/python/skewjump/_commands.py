"""A function for each sampling command. Each takes a path wherever it takes data."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from enum import Enum
from functools import partial
from typing import TYPE_CHECKING, Any, overload

from numpy.typing import ArrayLike

from . import _arrays, _discrete, _frames, _inputs, _native, _quadratic, _regression
from ._network import Network
from ._results import ExchangeableDraws, Run
from ._running import Options, run, settings_of, warn
from ._stopping import interruptible

if TYPE_CHECKING:
    from typing_extensions import Unpack


def ising(
    couplings: Any,
    J: Mapping[Any, float] | None = None,
    *,
    beta: float = 1.0,
    format: str | None = None,
    vartype: str | None = None,
    pairs: str | None = None,
    problem: int | None = None,
    maximize: bool = False,
    sheet: str | None = None,
    decimal: str | None = None,
    **options: Unpack[Options],
) -> Run:
    """Samples an Ising model or QUBO from exp(-beta * energy).

    Args:
        couplings: A file; a binary quadratic model of dimod or OpenJij; a dictionary Q from pairs
            to biases, or `(h, J)`, either with an offset after it; or a square array, data frame
            or sparse matrix M, whose diagonal holds the linear terms beside the energy v'Mv.
        J: The couplings of spins, if the first argument holds their fields h.
        beta: The inverse temperature.
        format: For a file that does not name it: maxcut, biqmac, orlib, qbsolv, coo or matrix.
            With coo, a data frame is a list of couplings, and with maxcut one of edges.
        vartype: spin (-1 or 1) or binary (0 or 1). A matrix needs it, and so does a dictionary
            of pairs with no linear term.
        pairs: once (the sum over i < j) or twice (v'Mv), for couplings of spins that are given in
            both orders.
        problem: Which problem of an orlib file, from 1.
        maximize: Make the energy minus the objective.
        sheet: The name of the sheet, for a workbook.
        decimal: point or comma, for a file that does not show its decimal mark.
        **options: See `Options`.
    """
    _inputs.check_sheet(sheet, couplings)
    if isinstance(vartype, Enum):
        vartype = vartype.name.lower()
    data: _inputs.Data
    if model := _quadratic.source(couplings if J is None else (couplings, J), vartype):
        data = model
    elif _frames.is_frame(couplings):
        data, format = _frames.frame("couplings", couplings), format or "matrix"
    else:
        data = _inputs.matrix("couplings", couplings)
    keywords = {
        "beta": beta,
        "format": format,
        "vartype": vartype,
        "pairs": pairs,
        "problem": problem,
        "maximize": maximize,
        "sheet": sheet,
        "decimal": decimal,
    }
    return run(partial(_native.ising, data, keywords), options)


def select(
    table: Any,
    response: str | int | ArrayLike,
    *,
    family: str | None = None,
    event: object = None,
    predict: Any = None,
    weights: str | int | ArrayLike | None = None,
    weight_kind: str | None = None,
    factor: str | Iterable[str | int] = (),
    numeric: str | Iterable[str | int] = (),
    drop: str | Iterable[str | int] = (),
    force: str | Iterable[str | int] = (),
    log: str | Iterable[str | int] = (),
    interactions: bool = False,
    heredity: bool = False,
    group_levels: bool = False,
    drop_missing: bool = False,
    prior: str | None = None,
    g: float | None = None,
    model_prior: str | None = None,
    sheet: str | tuple[str, str] | None = None,
    decimal: str | None = None,
    **options: Unpack[Options],
) -> Run:
    """Finds which columns explain a response, by Bayesian variable selection.

    Args:
        table: A data frame, a mapping of columns, a matrix (columns 0, 1 and so on) or a file.
            Text and categorical columns become indicators.
        response: The name of the column to explain, or its values in the order of the rows.
        family: gaussian for linear regression, or binomial for logistic. The default is binomial
            for a response with two values.
        event: The value whose log odds are explained. The default is the later in order.
        predict: New rows, whose predictions go into the summary. See also `Run.predict`.
        weights: The number of times that each row was observed: a column's name, or its values.
        weight_kind: counts or relative. Weights with fractions need it.
        factor: Columns to take as categories. Categorical ones need not be named.
        numeric: Columns to take as numbers, though they have a unit or number the rows.
        drop: Columns to leave out.
        force: Columns to keep in every model; `log(a)` and `a:b` may be named.
        log: Columns whose logarithms to add.
        interactions: Add the product of every two columns.
        heredity: Admit a product only with both of its parents.
        group_levels: Select a column of text whole, and not level by level.
        drop_missing: Leave out rows that lack a value, which are otherwise an error.
        prior: The prior on a linear regression's coefficients: g (the default), hyper-g,
            hyper-g-n, zellner-siow, bic or independent.
        g: The g of the g-prior. The default is the number of rows.
        model_prior: The prior on subsets: uniform, bernoulli:P or beta-binomial:A,B. The default
            is beta-binomial:1,1.
        sheet: The name of the sheet of a workbook, or those of the table and of the new rows.
        decimal: point or comma, for a file that does not show its decimal mark.
        **options: See `Options`.
    """
    sheets = _inputs.sheets(sheet, table, predict)
    data = _regression.prepare(table, response, weights, _arrays.names(drop))
    as_numbers = _arrays.names(numeric)
    is_numeric = _frames.matcher(as_numbers, data.categorical)
    keywords = {
        "response": data.response,
        "family": family,
        "event": None if event is None else str(event),
        "weights": data.weights,
        "weight_kind": weight_kind,
        "factor": _arrays.names(factor)
        + [name for name in data.categorical if not is_numeric(name)],
        "numeric": as_numbers,
        "heredity": heredity,
        "group_levels": group_levels,
        "drop": data.drop,
        "force": _arrays.names(force),
        "log": _arrays.names(log),
        "interactions": interactions,
        "drop_missing": drop_missing,
        "prior": prior,
        "g": g,
        "model_prior": model_prior,
        "sheet": sheets,
        "decimal": decimal,
    }
    new_rows = None if predict is None else _regression.new_rows(predict)
    return run(partial(_native.select, (data.table, data.notes), new_rows, keywords), options)


def dpp(
    matrix: Any,
    *,
    length_scale: float | None = None,
    features: bool = False,
    size: int | None = None,
    coordinates: str | Iterable[str | int] | None = None,
    sheet: str | None = None,
    distance: str | None = None,
    decimal: str | None = None,
    **options: Unpack[Options],
) -> Run:
    """Samples diverse subsets S, in proportion to det L_S.

    Args:
        matrix: The kernel L or, with `length_scale` or `features`, a row for each item.
        length_scale: Gives the points the kernel exp(-distance² / (2 length_scale²)).
        features: The rows are features, and L, which is never formed, has their inner products.
        size: Choose exactly this many items. The default is any number.
        coordinates: The columns that place the points or are the features. The default is the
            named axes, or else all numbers.
        sheet: The name of the sheet, for a workbook.
        distance: km or plane, for latitudes and longitudes. Without names, latitude comes first.
        decimal: point or comma, for a file that does not show its decimal mark.
        **options: See `Options`.
    """
    _inputs.check_sheet(sheet, matrix)
    if features or length_scale is not None:
        data = _inputs.points("the features" if features else "the points", matrix)
    else:
        data = _inputs.matrix("the kernel", matrix)
    keywords = {
        "length_scale": length_scale,
        "features": features,
        "size": size,
        "coordinates": None if coordinates is None else _arrays.names(coordinates),
        "sheet": sheet,
        "distance": distance,
        "decimal": decimal,
    }
    return run(partial(_native.dpp, data, keywords), options)


@overload
def match(
    weights: Any,
    *,
    log_weights: bool = False,
    list: bool = False,
    unmatched: float | None = None,
    sheet: str | None = None,
    first_column: str | None = None,
    decimal: str | None = None,
    **options: Unpack[Options],
) -> Run: ...
@overload
def match(
    weights: Any,
    *,
    log_weights: bool = False,
    exchangeable: int,
    effort: float | None = None,
    sheet: str | None = None,
    first_column: str | None = None,
    decimal: str | None = None,
    **options: Unpack[Options],
) -> ExchangeableDraws: ...
def match(
    weights: Any,
    *,
    log_weights: bool = False,
    list: bool = False,
    unmatched: float | None = None,
    exchangeable: int | None = None,
    effort: float | None = None,
    sheet: str | None = None,
    first_column: str | None = None,
    decimal: str | None = None,
    **options: Unpack[Options],
) -> Run | ExchangeableDraws:
    """Samples matchings of rows to columns, in proportion to the product of their weights.

    Args:
        weights: A matrix in which 0 forbids a pair. Every row is matched, or every column if
            those are fewer, unless `unmatched` is given.
        log_weights: The weights are logs, and -inf forbids a pair.
        list: `weights` lists the allowed pairs: as a file or data frame of left, right and weight,
            as such rows, as a mapping from pairs to weights, or as a sparse matrix's entries.
        unmatched: Let a row stay alone with this weight, which is never a log, and a column with
            weight 1.
        exchangeable: Return this many permutations that are exchangeable with the observed one,
            which is `start` or else the identity.
        effort: Make the runs behind `exchangeable` this many times as long.
        sheet: The name of the sheet, for a workbook.
        first_column: labels or data, where it is unclear what a matrix's first column holds.
        decimal: point or comma, for a file that does not show its decimal mark.
        **options: See `Options`.
    """
    _inputs.check_sheet(sheet, weights)
    data = _inputs.pairs(weights) if list else _inputs.matrix("weights", weights)
    keywords = {
        "log_weights": log_weights,
        "list": list,
        "unmatched": unmatched,
        "exchangeable": exchangeable,
        "effort": effort,
        "sheet": sheet,
        "first_column": first_column,
        "decimal": decimal,
    }
    if exchangeable is None:
        return run(partial(_native.matching, data, keywords), options)
    if options.get("executor") is not None:
        raise TypeError("`executor` cannot be used with `exchangeable`")
    settings = settings_of(options)
    work = partial(_native.exchangeable, data, keywords, settings)
    draws = ExchangeableDraws(interruptible(work, settings))
    warn(draws.summary["warnings"], depth=1)
    return draws


def facility(
    sites: Any,
    users: Any,
    *,
    decay: float,
    cost: float | None = None,
    size: int | None = None,
    open: str | int | Iterable[str | int] = (),
    weights: str | ArrayLike | None = None,
    capacity: int | None = None,
    overload_cost: float | None = None,
    coordinates: str | Iterable[str | int] | None = None,
    sheet: str | tuple[str, str] | None = None,
    distance: str | None = None,
    decimal: str | None = None,
    **options: Unpack[Options],
) -> Run:
    """Samples which sites to open for users who each go to the nearest open one.

    Args:
        sites: The sites' coordinates, one site to a row. A data frame's index names the sites.
        users: The users' coordinates, one user to a row.
        decay: A user's utility is exp(-decay * distance²).
        cost: The cost of each open site. It may be left out with `size`.
        size: Open exactly this many sites. The default is any number.
        open: Sites that must be open, by name or else numbered from 0.
        weights: The users' demand, which multiplies their utility and their load: the name of one
            of their columns, or a number for each in the order of the rows.
        capacity: How many users a site serves at no extra cost. The default is any number.
        overload_cost: The cost of each user beyond a site's capacity.
        coordinates: The columns of coordinates in both tables, or the sites' and then the users'.
            The default is the columns that both share.
        sheet: The name of the sheet of a workbook, or those of the sites and of the users.
        distance: km or plane, for latitudes and longitudes. Without names, latitude comes first.
        decimal: point or comma, for a file that does not show its decimal mark.
        **options: See `Options`.
    """
    sheets = _inputs.sheets(sheet, sites, users)
    _frames.require_same_index([("the users", users), ("the weights", weights)])
    demand: str | list[float] | None = weights if isinstance(weights, str) else None
    if weights is not None and demand is None:
        demand = _arrays.floats("weights", weights, 1).tolist()
    keywords = {
        "decay": _arrays.real("decay", decay),
        "cost": cost,
        "size": size,
        "open": _arrays.names(open),
        "weights": demand,
        "capacity": capacity,
        "overload_cost": overload_cost,
        "coordinates": None if coordinates is None else _arrays.names(coordinates),
        "sheet": sheets,
        "distance": distance,
        "decimal": decimal,
    }
    places = _inputs.points("sites", sites), _inputs.points("users", users)
    return run(partial(_native.facility, *places, keywords), options)


def network(
    model: Any,
    *,
    observe: Mapping[Any, Any] | None = None,
    evidence: str | os.PathLike[str] | None = None,
    beta: float | None = None,
    table_order: str | None = None,
    **options: Unpack[Options],
) -> Run:
    """Finds the probability of each state of each variable of a network, exactly if affordable.

    `Run.states` counts each variable's states from 0.

    Args:
        model: A `Network`; a UAI or BIF file; or dimod's `DiscreteQuadraticModel` or
            `BinaryPolynomial`, whose variables are then in sorted order.
        observe: The state of each observed variable.
        evidence: A file of further observations, in UAI's format.
        beta: For dimod's models, the inverse temperature in exp(-beta * energy). The default is 1.
        table_order: For a UAI file: uai, pgmpy or pyagrum, whose order its tables are in.
        **options: See `Options`.
    """
    if observe is not None and not hasattr(observe, "items"):
        raise TypeError(f"observe is {observe!r}, expected a mapping from variables to states")
    if evidence is not None and not _inputs.is_path(evidence):
        raise TypeError("evidence must be the path of a file: pass a mapping as `observe`")
    pairs = [] if observe is None else list(observe.items())
    file = None if evidence is None else _inputs.file(evidence)
    if (converted := _discrete.as_network(model, beta)) is not None:
        model = converted
    elif beta is not None:
        raise TypeError("`beta` needs a model of dimod's")
    if _inputs.is_path(model):
        named = [(str(variable), str(state)) for variable, state in pairs]
        keywords = {"observe": named, "table_order": table_order}
        return run(partial(_native.network_of_file, _inputs.file(model), file, keywords), options)
    if table_order is not None:
        raise TypeError("`table_order` needs the path of a UAI file")
    if not isinstance(model, Network):
        raise TypeError(
            f"expected a Network, a path or a model of dimod's, found {type(model).__name__}"
        )
    observed = [model._observation(variable, state) for variable, state in pairs]
    return run(
        partial(_native.network, *model._variables(), model._factors[:], file, observed), options
    )


def lattice(
    basis: Any,
    *,
    width: float,
    center: ArrayLike | None = None,
    sheet: str | None = None,
    first_column: str | None = None,
    decimal: str | None = None,
    **options: Unpack[Options],
) -> Run:
    """Samples lattice points v from exp(-pi |v - center|² / width²). Not for cryptographic use.

    Args:
        basis: The basis vectors, one to a row. A state holds a coefficient for each.
        width: The Gaussian's width, which is about 2.5 standard deviations.
        center: The Gaussian's centre. The default is a file's target vector, or else the origin.
        sheet: The name of the sheet, for a workbook.
        first_column: labels or data, where it is unclear what a matrix's first column holds.
        decimal: point or comma, for a file that does not show its decimal mark.
        **options: See `Options`.
    """
    _inputs.check_sheet(sheet, basis)
    keywords = {
        "width": _arrays.real("width", width),
        "center": None if center is None else _arrays.floats("center", center, 1).tolist(),
        "sheet": sheet,
        "first_column": first_column,
        "decimal": decimal,
    }
    return run(partial(_native.lattice, _inputs.matrix("basis", basis), keywords), options)


def gauge(
    shape: Iterable[int],
    *,
    order: int,
    beta: float,
    periodic: bool = False,
    **options: Unpack[Options],
) -> Run:
    """Samples a Z_p lattice gauge theory. `summary["wilson_loops"]` has the Wilson loops.

    Args:
        shape: The number of vertices along each of 2 to 4 sides.
        order: The order p of the group.
        beta: The inverse coupling.
        periodic: Join opposite sides.
        **options: See `Options`.
    """
    sides = _arrays.state("shape", shape)
    keywords = {"shape": sides, "order": order, "beta": beta, "periodic": periodic}
    return run(partial(_native.gauge, keywords), options)
