"""What the functions return."""

import json
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from . import _native, _regression
from ._arrays import Floats, Ints
from ._stopping import interruptible

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("mean", "sd", "mcse", "ess", "rhat", "variation")


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """One quantity's mean, with the 95% interval `mean` ± 1.96 `mcse`."""

    name: str
    """The name of the statistic or marginal."""
    mean: float
    """The estimate of the quantity's mean under the distribution."""
    sd: float
    """The quantity's standard deviation under the distribution. A longer run does not shrink it."""
    mcse: float
    """The Monte Carlo standard error of `mean`."""
    ess: float | None
    """The effective sample size, or None if the quantity did not vary."""
    rhat: float | None
    """Near 1 if the chains agree, or None if the quantity did not vary."""
    variation: str
    """Whether the quantity varied in every chain, in some or in none."""
    details: dict[str, Any] = field(repr=False)
    """Further results for this quantity, such as a column's `coefficient`."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Best:
    """The likeliest state seen."""

    objective: float
    """The state's objective as the input defines it, such as a cut, or else its log density."""
    state: Ints
    """The state, written as in `Run.states`."""


@dataclass(frozen=True, kw_only=True)
class LogZ:
    """The log of the normalising constant."""

    mean: float
    """The estimate of log Z."""
    mcse: float
    """The standard error of `mean`. In an exact answer it bounds the rounding error."""


class Prediction(TypedDict):
    """The posterior at a new row: of an observation, or if logistic of the event's probability."""

    mean: float
    """The posterior mean."""
    mcse: float
    """The Monte Carlo standard error of `mean`."""
    sd: float
    """The posterior standard deviation."""
    interval: list[float]
    """The 2.5% and 97.5% quantiles."""


class SamplingWarning(UserWarning):
    """A run did not converge, or something was assumed about its input."""


def estimate(fields: dict[str, Any]) -> Estimate:
    details = dict(fields)
    return Estimate(**{key: details.pop(key) for key in ("name", *COLUMNS)}, details=details)


def frame(estimates: Iterable[Estimate]) -> "pd.DataFrame":
    import pandas as pd

    listed = list(estimates)
    rows = [{key: getattr(each, key) for key in COLUMNS} | each.details for each in listed]
    index = pd.Index([each.name for each in listed], name="name")
    table = pd.DataFrame(rows, index=index, columns=None if rows else list(COLUMNS))
    return table.astype({"ess": float, "rhat": float})


class _Estimates:
    summary: dict[str, Any]
    """Everything, as the command line's `--json` prints it."""
    converged: bool
    """Whether the chains agree, and the effective sample sizes suffice."""
    warnings: list[str]
    """Each reason for not having converged, and what was assumed about the input."""
    statistics: dict[str, Estimate]
    """The headline statistics, by name."""

    def __init__(self, summary: str, text: str) -> None:
        self.summary = json.loads(summary)
        self.converged = self.summary["converged"]
        self.warnings = self.summary["warnings"]
        self.statistics = {key: estimate(each) for key, each in self.summary["statistics"].items()}
        self._text = text

    def __repr__(self) -> str:
        return self._text

    def to_frame(self) -> "pd.DataFrame":
        """A row for each statistic. Needs pandas."""
        return frame(self.statistics.values())


class DrawsSummary(_Estimates):
    """Estimates and a verdict, as `diagnose` gives them."""


class Run(_Estimates):
    """A finished run. Its estimates use the whole path, so they beat averages of `draws`."""

    verdict: str
    """The verdict in plain words, with what to try."""
    interrupted: bool
    """Whether a signal, such as Ctrl-C, ended the run."""
    best: Best
    """The likeliest state seen."""
    log_z: LogZ | None
    """The log of the normalising constant, or None unless the run was tempered or exact."""
    draws: dict[str, Floats]
    """Each statistic's draws, equally weighted, in an array of shape (chain, draw)."""
    variables: list[str]
    """The names along the last axis of `states`."""
    state_stride: int
    """The k for which `states` keeps every k-th draw, from the k-th. It is 1 for small states."""

    def __init__(self, native: _native.Run) -> None:
        super().__init__(native.json(), native.text())
        summary, best = self.summary, self.summary["best"]
        self.verdict = native.verdict()
        self.interrupted = summary["interrupted"]
        self.best = Best(objective=best["objective"], state=np.array(best["state"], np.int64))
        self.log_z = LogZ(**summary["log_z"]) if "log_z" in summary else None
        shape = (summary["chains"], -1)
        self.draws = {name: native.statistic(name).reshape(shape) for name in self.statistics}
        self.variables = native.variables() or [str(place) for place in range(len(best["state"]))]
        self.state_stride = native.state_stride()
        self._native = native

    @cached_property
    def marginals(self) -> list[Estimate]:
        """The marginals, in the input's order."""
        return [estimate(each) for each in self.summary["marginals"]]

    @cached_property
    def states(self) -> Ints:
        """The states drawn, equally weighted, in an array of shape (chain, draw, variable)."""
        return self._native.states().reshape(self.summary["chains"], -1, len(self.variables))

    @cached_property
    def _report(self) -> str:
        return self._native.report_html()

    def report_html(self) -> str:
        """A self-contained page with the verdict, the estimates and plots."""
        return self._report

    def predict(self, table: Any) -> list[Prediction]:
        """For a run of `select`: a prediction at each row of a table, averaged over models.

        The table may take any form that `select` takes. It needs the columns that the regression
        uses, and gets the same logs, products and levels.
        """
        if not hasattr(self, "_native"):
            raise ValueError("a run that was pickled cannot predict: pass `predict` to `select`")
        new_rows = _regression.new_rows(table)
        rows, notes = interruptible(lambda: self._native.predict(new_rows))
        if notes:
            warnings.warn("\n".join(notes), SamplingWarning, stacklevel=2)
        return [
            Prediction(mean=m, mcse=error, sd=sd, interval=ends) for m, error, sd, *ends in rows
        ]

    def marginals_frame(self) -> "pd.DataFrame":
        """A row for each marginal. Needs pandas."""
        return frame(self.marginals)

    def to_arviz(self) -> Any:
        """The statistics and `state` as ArviZ's posterior, at the draws whose state was kept.

        The last dimension of `state` is `entry`, labelled with `variables`.

        ArviZ's effective sample sizes assume a reversible chain, and can be several times too high
        on these. Take `ess` and `mcse` from `statistics`.
        """
        import arviz

        kept = slice(self.state_stride - 1, None, self.state_stride)
        posterior: dict[str, Any] = {name: values[:, kept] for name, values in self.draws.items()}
        for name in ("chain", "draw", "state", "entry"):
            if name in posterior:
                raise ValueError(f"a statistic is called `{name}`, a name that the posterior needs")
        posterior["state"] = self.states
        # ArviZ 1 cannot summarise a dimension called `variable`.
        labels = {"coords": {"entry": self.variables}, "dims": {"state": ["entry"]}}
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=posterior, **labels)
        return arviz.from_dict({"posterior": posterior}, **labels)

    def __getstate__(self) -> dict[str, Any]:
        """The native run cannot be pickled, so all that needs it is worked out now."""
        kept = {key: value for key, value in vars(self).items() if key != "_native"}
        return kept | {"states": self.states, "_report": self._report}


class ExchangeableDraws:
    """Permutations that are exchangeable with an observed one, for an exact test."""

    summary: dict[str, Any]
    """Everything, as the command line's `--json` prints it."""
    observed: Ints
    """The observed permutation, as the column of each row."""
    draws: Ints
    """The drawn permutations, one in each row."""

    def __init__(self, summary: str) -> None:
        self.summary = json.loads(summary)
        self.observed = np.array(self.summary["observed"], np.int64)
        self.draws = np.array(self.summary["draws"], np.int64)

    def __repr__(self) -> str:
        return f"{len(self.draws)} permutations, exchangeable with {self.observed}"

    def p_value(self, statistic: Callable[[Ints], float]) -> float:
        """The share of permutations, drawn or observed, whose statistic reaches the observed."""
        values = np.array([statistic(order) for order in [self.observed, *self.draws]], np.float64)
        if np.isnan(values).any():
            raise ValueError("the statistic is NaN for a permutation")
        return float(np.mean(values >= values[0]))
