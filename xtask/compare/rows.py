"""A row of the comparison, and the check that must pass before it has a ratio."""

from dataclasses import dataclass, field
from math import hypot
from statistics import fmean, geometric_mean

import numpy as np

from command import Floats, Json, seconds

GAP_LIMIT = 4.0
# A root mean square over many marginals stays much nearer to 1 than a single gap does.
POOLED_GAP_LIMIT = 2.5


@dataclass
class Side:
    """One sampler's figure, with the measurements behind it."""

    figure: float
    details: Json


@dataclass
class Row:
    title: str
    aim: float | None
    ours: Side
    lower_is_better: bool = False
    peers: dict[str, Side] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)
    gaps: dict[str, float] = field(default_factory=dict)
    disagreements: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def received(self, peer: str, reply: Json) -> bool:
        """Whether the peer ran; if not, record why."""
        if "missing" in reply:
            self.missing[peer] = reply["missing"]
        return "missing" not in reply

    def check_mean(self, other: str, mean: float, mcse: float) -> None:
        ours = self.ours.details
        gap = abs(ours["mean"] - mean) / hypot(ours["mcse"], mcse)
        self._check(other, gap, GAP_LIMIT)

    def check_marginals(self, other: str, differences: Floats, variances: Floats) -> None:
        gap = float(np.sqrt(np.mean(differences**2) / np.mean(variances)))
        self._check(other, gap, POOLED_GAP_LIMIT)

    def _check(self, other: str, gap: float, limit: float) -> None:
        self.gaps[other] = gap
        if not gap <= limit:
            self.disagreements.append(f"skewjump and {other} differ by {gap:.1f} standard errors")

    def ratio(self) -> float | None:
        """How many times better we are than the best peer, if all agree on the answer."""
        figures = [side.figure for side in self.peers.values()]
        if self.disagreements or not figures:
            return None
        if self.lower_is_better:
            return min(figures) / self.ours.figure
        return self.ours.figure / max(figures)


def our_speed(runs: list[Json], ess: list[float]) -> Side:
    """The geometric mean of ESS per second over the runs."""
    details = {
        "sampler": runs[0]["sampler"],
        "ess": ess,
        "seconds": [seconds(run) for run in runs],
        "converged": [run["converged"] for run in runs],
    }
    speeds = (size / seconds(run) for size, run in zip(ess, runs, strict=True))
    return Side(geometric_mean(speeds), details)


def our_statistic(runs: list[Json], name: str) -> Side:
    """Our speed on a headline statistic, with its mean over the runs."""
    estimates = [run["statistics"][name] for run in runs]
    side = our_speed(runs, [estimate["ess"] for estimate in estimates])
    side.details["mean"] = fmean(estimate["mean"] for estimate in estimates)
    side.details["mcse"] = hypot(*(estimate["mcse"] for estimate in estimates)) / len(runs)
    return side


def marginals(runs: list[Json], key: str) -> Floats:
    """One field of every marginal, with a row for each run; null becomes NaN."""
    return np.array([[marginal[key] for marginal in run["marginals"]] for run in runs], dtype=float)
