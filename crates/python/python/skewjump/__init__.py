"""Samples from distributions on discrete spaces, with honest error bars and nothing to tune.

>>> import skewjump
>>> run = skewjump.gauge(shape=(3, 3), order=5, beta=1.0)
>>> run.converged
True

There is a function for each command of the command line, and `sample` for a target of your own.
`skewjump.dimod` has a sampler for dimod.
"""

from . import exact
from ._commands import dpp, facility, gauge, ising, lattice, match, network, select
from ._custom import sample
from ._diagnostics import autocorrelation, diagnose
from ._native import VERSION as __version__
from ._network import Network
from ._results import (
    Best,
    DrawsSummary,
    Estimate,
    ExchangeableDraws,
    LogZ,
    Prediction,
    Run,
    SamplingWarning,
)
from ._running import Options
from ._spaces import Bits, Categories, Counts, Integers, Permutations, Residues, Space, Subsets

__all__ = [
    "Best",
    "Bits",
    "Categories",
    "Counts",
    "DrawsSummary",
    "Estimate",
    "ExchangeableDraws",
    "Integers",
    "LogZ",
    "Network",
    "Options",
    "Permutations",
    "Prediction",
    "Residues",
    "Run",
    "SamplingWarning",
    "Space",
    "Subsets",
    "__version__",
    "autocorrelation",
    "diagnose",
    "dpp",
    "exact",
    "facility",
    "gauge",
    "ising",
    "lattice",
    "match",
    "network",
    "sample",
    "select",
]
