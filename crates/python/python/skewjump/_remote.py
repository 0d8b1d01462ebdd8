"""Chains as the tasks of an executor.

A task names its model by a key. A worker that lacks the model says so, and only then is it sent.
That needs nothing of the executor but `submit`, and holds when workers come and go.
"""

import concurrent.futures
import sys
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from os import getpid
from platform import node
from typing import Any

import numpy as np

from . import _native
from ._compiled import catching
from ._stopping import POLL_SECONDS

Recipe = Callable[[], _native.Target]
"""Builds a target. It can be pickled, which a target cannot."""

MOST_KEPT_TARGETS = 4
"""A worker keeps the targets of this many runs, and then drops the oldest."""

_targets: dict[str, _native.Target] = {}
_lock = threading.Lock()


@dataclass(frozen=True)
class Lacking:
    """The reply of a worker that does not have the model."""

    process: tuple[str, int]
    dask_address: str | None


@catching()
def run_task(key: str, recipe: Recipe | None, task: bytes, attempt: int) -> bytes | Lacking:
    """Runs on a worker. `attempt` keeps Dask from answering a repeated task from memory."""
    with _lock:
        if key not in _targets and recipe is not None:
            _targets[key] = aligned(recipe)()
            if len(_targets) > MOST_KEPT_TARGETS:
                del _targets[next(iter(_targets))]
        target = _targets.get(key)
    return Lacking((node(), getpid()), dask_address()) if target is None else target.run_task(task)


def aligned(value: Any) -> Any:
    """A recipe, or a part of one, with its arrays aligned in memory as native code needs them.

    Dask leaves an array wherever it fell in the message that brought it.
    """
    if isinstance(value, partial):
        return partial(value.func, *aligned(value.args), **value.keywords)
    if type(value) in (list, tuple):
        return type(value)(map(aligned, value))
    return value.copy() if isinstance(value, np.ndarray) and not value.flags.aligned else value


def dask_address() -> str | None:
    try:
        return str(sys.modules["distributed"].get_worker().address)
    except (KeyError, ValueError):
        return None


def steered_to(worker: Lacking) -> AbstractContextManager[Any]:
    """Dask can be told where a task should go. Other executors pick an idle worker."""
    dask = sys.modules.get("dask")
    if dask is None or worker.dask_address is None:
        return nullcontext()
    steering: AbstractContextManager[Any] = dask.annotate(
        workers=[worker.dask_address], allow_other_workers=True
    )
    return steering


def losses() -> tuple[type[BaseException], ...]:
    """What an executor raises when it has lost its workers, through no fault of the task."""
    of_dask = getattr(sys.modules.get("distributed"), "KilledWorker", BrokenExecutor)
    return BrokenExecutor, CancelledError, of_dask


class Remote:
    """Runs one task for each chain, and returns their results in order.

    If the workers are lost it returns None, and the run ends with what it has. Use it in a `with`
    block, whose end stops any wait.
    """

    def __init__(self, executor: Executor, recipe: Recipe) -> None:
        if not callable(getattr(executor, "submit", None)):
            raise TypeError(f"executor is {executor!r}, expected a concurrent.futures executor")
        self.executor = executor
        self.recipe = recipe
        self.key = uuid.uuid4().hex
        self.attempts = 0
        self.failure: BaseException | None = None
        self.is_closed = False

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        self.is_closed = True
        # The run had nothing to report, and was interrupted only by the loss.
        if isinstance(error, KeyboardInterrupt) and self.failure is not None:
            raise self.failure from None

    def __call__(self, tasks: list[bytes]) -> list[bytes] | None:
        try:
            return self.results_of(tasks)
        except KeyboardInterrupt:
            # Ctrl-C in a terminal reaches the workers of a process pool too.
            return None
        except losses() as failure:
            self.failure = failure
            return None

    def results_of(self, tasks: list[bytes]) -> list[bytes]:
        results: dict[int, bytes] = {}
        lacking: list[Lacking] = []
        while waiting := [chain for chain in range(len(tasks)) if chain not in results]:
            if lacking:
                # Other chains wait, or their workers would ask for a model that is on its way.
                sent = zip(waiting, lacking, strict=False)
                futures = {chain: self.deliver(tasks[chain], worker) for chain, worker in sent}
            else:
                futures = {chain: self.submit(tasks[chain], None) for chain in waiting}
            try:
                replies = {chain: self.reply(future) for chain, future in futures.items()}
            except BaseException:
                for future in futures.values():
                    future.cancel()
                raise
            results |= {chain: got for chain, got in replies.items() if isinstance(got, bytes)}
            lacking = list({got for got in replies.values() if isinstance(got, Lacking)})
        return [results[chain] for chain in range(len(tasks))]

    def reply(self, future: Future[bytes | Lacking]) -> bytes | Lacking:
        while not self.is_closed:
            # A task may itself raise TimeoutError, which only `result` passes on.
            with suppress(concurrent.futures.TimeoutError):
                future.exception(POLL_SECONDS)
            if future.done():
                return future.result()
        raise CancelledError

    def deliver(self, task: bytes, worker: Lacking) -> Future[bytes | Lacking]:
        with steered_to(worker):
            return self.submit(task, self.recipe)

    def submit(self, task: bytes, recipe: Recipe | None) -> Future[bytes | Lacking]:
        self.attempts += 1
        return self.executor.submit(run_task, self.key, recipe, task, self.attempts)
