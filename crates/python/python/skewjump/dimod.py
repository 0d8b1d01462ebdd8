"""A dimod sampler for the Boltzmann distribution. Importing this needs dimod.

D-Wave's `TabuSampler` is an unrelated optimiser. skewjump's `sampler="tabu"` is a Markov process
whose draws follow exp(-beta * energy).
"""

from __future__ import annotations

import secrets
import time
from functools import partial
from typing import Any

import dimod
import numpy as np

from . import _arrays, _discrete, _inputs, _native, _quadratic
from ._remote import Recipe
from ._results import Run
from ._running import Options, run, warn

__all__ = ["BoltzmannSampler"]

OPTIONS = (
    "sampler",
    "balance",
    "chains",
    "seed",
    "threads",
    "seconds",
    "temper",
    "exact",
    "executor",
)
"""The others would fight `num_reads`, or be spent by a run that proves too short."""
ESS_PER_READ = 2
LEAST_ESS = 1000
MOST_DRAWS = 2**20
MOST_STARTS = 1024


class BoltzmannSampler(dimod.Sampler):  # type: ignore[misc]
    """Draws from exp(-beta * energy) of a binary quadratic model with any labels."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of `sample`."""
        return {name: [] for name in ("beta", "num_reads", "initial_states", "progress", *OPTIONS)}

    @property
    def properties(self) -> dict[str, Any]:
        """An empty dictionary, since the sampler has no properties."""
        return {}

    def sample(
        self,
        bqm: Any,
        *,
        beta: float = 1.0,
        num_reads: int = 100,
        initial_states: Any = None,
        **parameters: Any,
    ) -> Any:
        """Returns a `SampleSet` of `num_reads` equally weighted, nearly independent samples.

        Its `info` holds `beta`, `seed`, `converged`, `verdict` and the run's `summary`, in which
        variables are numbered in sorted order. As in dimod, the default seed is random.
        `initial_states` are samples in any form that dimod takes, at which the chains start in
        turn. `seconds` is for the whole call.
        The other keywords are those of `skewjump.Options` that `parameters` lists.
        """
        options: Any = self.remove_unknown_kwargs(**parameters)
        bqm = as_dimod(bqm)
        if options.get("seed") is None:
            options["seed"] = secrets.randbits(63)
        reads, labels = _arrays.count("num_reads", num_reads), _discrete.ordered(bqm.variables)
        if reads == 0:
            raise ValueError("num_reads is 0, expected at least 1")
        info = {"beta": _arrays.real("beta", beta), "seed": options["seed"]}
        if not labels:
            return dimod.SampleSet.from_samples_bqm((np.empty((reads, 0)), labels), bqm, info=info)
        if initial_states is not None:
            options["starts"] = starts_of(initial_states, bqm, labels)
        result = run_for(reads, recipe_of(bqm, labels, beta), options)
        states = result.states.reshape(-1, len(labels))
        if len(states) < reads:
            warn([f"the run kept only {len(states)} states, so some samples repeat"], depth=1)
        if not result.converged:
            warn([result.verdict], depth=1)
        spaced = states[np.arange(reads, dtype=np.int64) * len(states) // reads].astype(np.int8)
        info |= {"converged": result.converged, "verdict": result.verdict}
        info |= {"summary": result.summary}
        return dimod.SampleSet.from_samples_bqm((spaced, labels), bqm, info=info)


def as_dimod(model: Any) -> Any:
    if isinstance(model, dimod.BinaryQuadraticModel):
        return model
    if not _quadratic.is_model(model):
        raise TypeError(f"expected a binary quadratic model, found {type(model).__name__}")
    terms = dict(model.linear), dict(model.quadratic), model.offset
    return dimod.BinaryQuadraticModel(*terms, _quadratic.vartype_of(model))


def starts_of(initial_states: Any, bqm: Any, labels: list[Any]) -> list[list[int]]:
    """In the order of `labels`, and the model's vartype."""
    states, given = dimod.as_samples(initial_states)
    places = {label: place for place, label in enumerate(given)}
    if places.keys() != set(labels):
        odd = next(label for label in (*labels, *given) if (label in places) != (label in labels))
        raise ValueError(f"only one of the model and initial_states has the variable {odd!r}")
    if not (np.isin(states, (0, 1)).all() or np.isin(states, (-1, 1)).all()):
        raise ValueError("initial_states holds other values than 0 and 1, or -1 and 1")
    ordered = states[:, [places[label] for label in labels]]
    return [
        [1 if value == 1 else min(bqm.vartype.value) for value in row]
        for row in ordered[:MOST_STARTS]
    ]


def recipe_of(bqm: Any, labels: list[Any], beta: float) -> Recipe:
    fields, (rows, columns, biases), offset = bqm.to_numpy_vectors(labels, sort_indices=True)
    return partial(
        _native.ising_from_terms,
        _arrays.floats("the linear biases", fields, 1),
        _inputs.entries("the quadratic biases", rows, columns, biases),
        float(offset),
        bqm.vartype is dimod.BINARY,
        beta,
    )


def run_for(reads: int, recipe: Recipe, options: Options) -> Run:
    """A run that kept enough states, or else the longest that converged in the time given."""
    ess, draws = float(max(LEAST_ESS, ESS_PER_READ * reads)), min(max(1024, reads), MOST_DRAWS)
    began, seconds, result = time.monotonic(), options.get("seconds"), None
    while True:
        # A run thins its states by powers of two.
        draws = 1 << (draws - 1).bit_length()
        try:
            attempt = run(recipe, options | {"ess": ess, "draws": draws}, quiet=True)
        except TimeoutError:
            if result is None:
                raise
            return result
        if result is not None and not attempt.converged:
            return result
        result = attempt
        chains, kept, _ = result.states.shape
        shortfall = reads / (chains * kept)
        if shortfall <= 1 or not result.converged or kept * result.state_stride >= MOST_DRAWS:
            return result
        if kept * result.state_stride >= draws:
            draws = min(int(2 * shortfall * draws), MOST_DRAWS)
        found = [each.ess for each in result.statistics.values() if each.ess is not None]
        if not found:
            return result
        ess = shortfall * max(ess, min(found))
        if seconds is not None:
            left = seconds - (time.monotonic() - began)
            if left <= 0:
                return result
            options = options | {"seconds": left}
