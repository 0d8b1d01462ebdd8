"""Diagnostics of draws from any sampler, valid whether or not it is reversible."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs, _native
from ._results import DrawsSummary


def diagnose(draws: Any) -> DrawsSummary:
    """Gives means, standard errors, effective sample sizes and R-hat.

    Args:
        draws: An array of shape (chain, draw) or (draw,), which is reported as `value`; a mapping
            from names to such arrays; or a data frame or file with a column for each quantity
            and, for several chains, a column `chain`.
    """
    if _inputs.is_path(draws):
        return DrawsSummary(*_native.diagnose_file(_inputs.file(draws)))
    if _inputs.is_frame(draws):
        # As text, so that the rules on the columns `chain` and `draw` are those of the files.
        table = draws.reset_index() if "chain" in draws.index.names else draws
        text = table.to_csv(index_label="", index=True).encode()
        return DrawsSummary(*_native.diagnose_file(("the data frame", text)))
    named = draws if isinstance(draws, Mapping) else {"value": draws}
    values = [chains(f"`{name}`", each) for name, each in named.items()]
    return DrawsSummary(*_native.diagnose(_inputs.names(named), values))


def autocorrelation(draws: ArrayLike, max_lag: int) -> _inputs.Floats:
    """Autocorrelations at lags 0 to `max_lag`, pooled over an array of shape (chain, draw)."""
    lags = _inputs.count("max_lag", max_lag)
    return np.array(_native.autocorrelation(chains("draws", draws), lags))


def chains(name: str, draws: ArrayLike) -> _inputs.Floats:
    return np.atleast_2d(_inputs.floats(name, draws, 1, 2))
