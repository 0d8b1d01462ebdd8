"""Native work runs in a second thread, so that the first is free to notice signals."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from . import _native

POLL_SECONDS = 0.1
"""How long a waiting thread sleeps before it looks for a signal or a stop."""
TERMINATIONS = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP")]

T = TypeVar("T")


@contextmanager
def started(work: Callable[[], T], settings: _native.Settings) -> Iterator[Future[T]]:
    """Starts the work, and tells it to stop if the block raises."""
    thread = ThreadPoolExecutor(1, "skewjump")
    try:
        yield thread.submit(work)
    except BaseException:
        settings.stop()
        raise
    finally:
        thread.shutdown(wait=False)


def interruptible(work: Callable[[], T], settings: _native.Settings | None = None) -> T:
    """Does work that has no partial result, so Ctrl-C raises at once."""
    governing = settings or _native.Settings({}, None)
    with started(lambda: governing.govern(work), governing) as future:
        while not wait([future], POLL_SECONDS).done:
            pass
        result: T = future.result()
    return result


@contextmanager
def deferring_termination(settings: _native.Settings) -> Iterator[None]:
    """A signal that would end the process stops the run instead, and ends it after the block.

    A signal that the program handles or ignores is left alone.
    """
    is_main = threading.current_thread() is threading.main_thread()
    fatal = [each for each in TERMINATIONS if is_main and signal.getsignal(each) == signal.SIG_DFL]
    process = os.getpid()
    received: list[int] = []

    def release() -> None:
        for each in fatal:
            signal.signal(each, signal.SIG_DFL)
        for number in received:
            signal.raise_signal(number)

    def defer(number: int, _frame: object) -> None:
        received.append(number)
        # A worker that was forked during the run has inherited this handler.
        if os.getpid() != process:
            release()
        settings.stop()

    for each in fatal:
        signal.signal(each, defer)
    try:
        yield
    finally:
        release()
