"""The flow that every sampling function shares."""

import os
import sys
import time
import warnings
from collections.abc import Iterable
from concurrent.futures import Executor, Future, wait
from contextlib import ExitStack
from typing import Any, TypedDict

from numpy.typing import ArrayLike

from . import _arrays, _native
from ._remote import Recipe, Remote
from ._results import Run, SamplingWarning
from ._stopping import POLL_SECONDS, deferring_termination, interruptible, started

QUIET_SECONDS = 2.0
"""Progress that was not asked for shows only after this long, so short runs print nothing."""


class Options(TypedDict, total=False):
    """The keywords that every sampling function takes. None stands for the default."""

    sampler: str | None
    """zanella, tabu, zigzag, coordinate or sweep, run alone. By default warm-up makes a plan."""
    balance: str | None
    """The balancing function: barker, sqrt or metropolis. The default is the model's."""
    chains: int | None
    """The number of chains. The default is 4."""
    seed: int | None
    """The seed of the random numbers. The default is 1."""
    threads: int | None
    """The number of threads, which never changes a result. The default is one for each core."""
    ess: float | None
    """The effective sample size that every statistic must reach. The default is 1,000."""
    seconds: float | None
    """Give up after this long, in place of the default budget of work. If there is nothing to
    report by then, `TimeoutError` is raised."""
    draws: int | None
    """The most draws to keep from each chain. The default is 1,024."""
    start: ArrayLike | None
    """One start for all chains, written as in `Run.states`."""
    starts: Iterable[ArrayLike] | None
    """Several starts, which the chains take in turn."""
    temper: bool | None
    """Whether to temper, which crosses barriers and estimates log Z. By default, if trapped."""
    exact: bool | None
    """Whether to sum the model exactly where that is affordable, as by default."""
    checkpoint: str | os.PathLike[str] | None
    """Save the run in this file as it goes, and resume from it."""
    out: str | os.PathLike[str] | None
    """Write summary.json, draws.csv and report.html in this folder."""
    overwrite: bool | None
    """Replace earlier results in `out`."""
    executor: Executor | None
    """An executor that runs the chains as tasks. It never changes a result."""
    progress: bool | None
    """Show progress on standard error. By default a terminal or notebook shows it."""


def settings_of(options: Options, remote: Remote | None = None) -> _native.Settings:
    keywords: dict[str, Any] = {
        name: os.fspath(value) if isinstance(value, os.PathLike) else value
        for name, value in options.items()
    }
    keywords.pop("progress", None)
    keywords.pop("executor", None)
    if keywords.get("start") is not None:
        keywords["start"] = _arrays.state("start", keywords["start"])
    if keywords.get("starts") is not None:
        keywords["starts"] = [_arrays.state("a start", each) for each in keywords["starts"]]
    return _native.Settings(keywords, remote)


def warn(messages: Iterable[str], depth: int) -> None:
    """`depth` counts the package's own frames above this one."""
    if text := "\n".join(messages):
        warnings.warn(text, SamplingWarning, stacklevel=depth + 2)


def run(recipe: Recipe, options: Options, *, quiet: bool = False) -> Run:
    """Builds the target and samples it. Ctrl-C gives the run so far, if there is any."""
    executor = options.get("executor")
    remote = None if executor is None else Remote(executor, recipe)
    settings = settings_of(options, remote)
    target = interruptible(recipe, settings)
    with ExitStack() as stack:
        if options.get("checkpoint") is not None or options.get("out") is not None:
            stack.enter_context(deferring_termination(settings))
        if remote is not None:
            stack.enter_context(remote)
        sampling = stack.enter_context(started(lambda: target.sample(settings), settings))
        try:
            watch(sampling, settings, options.get("progress"))
        except KeyboardInterrupt:
            settings.stop()
            watch(sampling, settings, False)
        result = Run(sampling.result())
    advice = [] if result.converged else result.verdict.splitlines()[1:]
    if remote is not None and remote.failure is not None:
        # The failure's text may name folders, so it is shown but not kept in the summary.
        result.warnings.append(f"the executor failed: {type(remote.failure).__name__}")
        advice.append(repr(remote.failure))
    warn([] if quiet else result.warnings + advice, depth=2)
    return result


def watch(sampling: Future[_native.Run], settings: _native.Settings, show: bool | None) -> None:
    began, line = time.monotonic(), ""
    quiet = 0.0 if show else QUIET_SECONDS
    if show is None:
        show = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    try:
        while not wait([sampling], POLL_SECONDS).done:
            elapsed = time.monotonic() - began
            if show and elapsed >= quiet:
                spent, ess = settings.progress()
                stage = "warming up" if ess is None else f"ESS {ess:.0f}"
                line = f"{elapsed:.0f} s, {spent:.0%} of budget, {stage}".ljust(len(line))
                print(f"\r{line}", end="", file=sys.stderr, flush=True)
    finally:
        if line:
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)
