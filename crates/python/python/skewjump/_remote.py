"""Chains as the tasks of an executor.

A task names its model by a key. A worker that lacks the model says so, and only then is it sent.
That needs nothing of the executor but `submit`, and holds when workers come and go.
"""

import sys
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from os import getpid
from platform import node
from typing import Any

from . import _native
from ._compiled import catching

Recipe = Callable[[], _native.Target]
"""Builds a target. It can be pickled, which a target cannot."""

MOST_KEPT_TARGETS = 4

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
            _targets[key] = recipe()
            if len(_targets) > MOST_KEPT_TARGETS:
                del _targets[next(iter(_targets))]
        target = _targets.get(key)
    return Lacking((node(), getpid()), dask_address()) if target is None else target.run_task(task)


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


class Remote:
    """Runs one task for each chain, and returns their results in order."""

    def __init__(self, executor: Executor, recipe: Recipe) -> None:
        if not callable(getattr(executor, "submit", None)):
            raise TypeError(f"executor is {executor!r}, expected a concurrent.futures executor")
        self.executor = executor
        self.recipe = recipe
        self.key = uuid.uuid4().hex
        self.attempts = 0

    def __call__(self, tasks: list[bytes]) -> list[bytes]:
        results: dict[int, bytes] = {}
        lacking: list[Lacking] = []
        while waiting := [chain for chain in range(len(tasks)) if chain not in results]:
            if lacking:
                # The others wait, or their workers would ask again for what is on its way.
                sent = zip(waiting, lacking, strict=False)
                futures = {chain: self.deliver(tasks[chain], worker) for chain, worker in sent}
            else:
                futures = {chain: self.submit(tasks[chain], None) for chain in waiting}
            replies = {chain: future.result() for chain, future in futures.items()}
            results |= {chain: got for chain, got in replies.items() if isinstance(got, bytes)}
            lacking = list({got for got in replies.values() if isinstance(got, Lacking)})
        return [results[chain] for chain in range(len(tasks))]

    def deliver(self, task: bytes, worker: Lacking) -> Future[bytes | Lacking]:
        with steered_to(worker):
            return self.submit(task, self.recipe)

    def submit(self, task: bytes, recipe: Recipe | None) -> Future[bytes | Lacking]:
        self.attempts += 1
        return self.executor.submit(run_task, self.key, recipe, task, self.attempts)
