"""A run that is stopped, or loses its workers, keeps what it has."""

import json
import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import skewjump

CASES = Path(__file__).parents[2] / "cli/tests/cases/files"
ENDLESS = {"order": 3, "beta": 0.5, "ess": 1e12, "exact": False}


def printed_by(case, **environment):
    command = [sys.executable, CASES / case]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


class Failing:
    """An executor whose futures come from `broken`, after this many tasks."""

    def __init__(self, pool, tasks, broken):
        self.pool, self.tasks, self.broken = pool, tasks, broken

    def submit(self, *task):
        self.tasks -= 1
        return self.pool.submit(*task) if self.tasks >= 0 else self.broken()


def lost():
    future = Future()
    future.set_exception(BrokenExecutor("no workers"))
    return future


@pytest.mark.parametrize(("broken", "cause"), [(Future, "more time"), (lost, "no workers")])
def test_a_run_whose_workers_are_gone_gives_what_it_has(broken, cause):
    with ThreadPoolExecutor(1) as pool, pytest.warns(skewjump.SamplingWarning, match=cause):
        run = skewjump.gauge((3, 3), **ENDLESS, seconds=0.5, executor=Failing(pool, 20, broken))
    assert run.summary["events"] > 0
    assert not run.converged


@pytest.mark.parametrize(("broken", "error"), [(Future, TimeoutError), (lost, BrokenExecutor)])
def test_a_run_that_never_had_workers_raises(broken, error):
    with pytest.raises(error):
        skewjump.gauge((3, 3), **ENDLESS, seconds=0.01, executor=Failing(None, 0, broken))


def test_ctrl_c_that_reaches_the_workers_too_gives_the_run_so_far():
    assert printed_by("ctrl_c_process_pool.py") == "interrupted True\n"


def test_the_time_limit_reaches_a_slow_function():
    with pytest.raises(TimeoutError, match="raise `seconds`"):
        skewjump.sample(skewjump.Bits(10_000), lambda _: time.sleep(0.01) or 0.0, seconds=0.01)


def test_a_job_that_is_told_to_end_saves_first(tmp_path):
    call = (
        f"skewjump.gauge((3, 3), **{ENDLESS}, checkpoint={str(tmp_path / 'c')!r}, out=sys.argv[1])"
    )
    script = f"import sys, skewjump; {call}"
    with subprocess.Popen([sys.executable, "-c", script, tmp_path / "out"]) as job:
        while not (tmp_path / "c").exists() and job.poll() is None:
            time.sleep(0.01)
        job.terminate()
    assert job.returncode == -signal.SIGTERM
    assert json.loads((tmp_path / "out/summary.json").read_text())["interrupted"]


def test_an_edited_statistic_is_not_resumed(tmp_path):
    def counted(count):
        options = {"statistics": {"count": count}, "checkpoint": tmp_path / "c", "exact": False}
        return skewjump.sample(skewjump.Bits(8), lambda _: 0.0, **options)

    counted(np.sum)
    with pytest.raises(OSError, match="`count` was computed otherwise"):
        counted(lambda bits: bits[:4].sum())


@pytest.mark.parametrize("exact", [True, False])
def test_one_draw_is_one_draw(exact):
    run = skewjump.ising([[0, 1], [0, 0]], vartype="spin", draws=1, exact=exact)
    assert (run.states.shape, run.draws["energy"].shape) == ((4, 1, 2), (4, 1))


def test_a_network_goes_to_dask():
    # The run aims for a standard error of 0.005.
    assert float(printed_by("dask_network.py")) == pytest.approx(1 / 3, abs=0.02)


def test_arrays_that_arrive_misaligned_are_read():
    class Shifting(ThreadPoolExecutor):
        def submit(self, *task):
            buffers = []
            message = pickle.dumps(task, 5, buffer_callback=buffers.append)
            shifted = [memoryview(b"x" + bytes(each))[1:] for each in buffers]
            return super().submit(*pickle.loads(message, buffers=shifted))

    model = skewjump.Network.potts(3, 3, [(0, 1), (1, 2)])
    with Shifting(1) as pool:
        remote = skewjump.network(model, exact=False, executor=pool)
    assert remote.statistics == skewjump.network(model, exact=False).statistics


def test_a_parallel_loop_within_a_compiled_function_does_not_abort():
    means = json.loads(printed_by("numba_parallel.py", NUMBA_THREADING_LAYER="workqueue"))
    # Four standard errors of a bit with an effective sample size of 1,000.
    assert means == pytest.approx(1 / (1 + np.exp(-np.linspace(-1, 1, 5))), abs=4 * 0.5 / 1000**0.5)
