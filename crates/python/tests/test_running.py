import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import distributed
import numpy as np
import pytest
from checks import glass, numbers

import skewjump

TORUS = "ising examples/torus.txt --format maxcut --beta 1 --ess 20000"


def torus(**options):
    return skewjump.ising("examples/torus.txt", format="maxcut", beta=1, ess=20000, **options)


class Watched:
    """Counts an executor's tasks and deliveries of the model, and calls a hook at each task."""

    def __init__(self, executor, hook=lambda count: None):
        self.executor, self.hook, self.tasks, self.deliveries = executor, hook, 0, 0

    def submit(self, function, key, recipe, *arguments):
        self.tasks += 1
        self.deliveries += recipe is not None
        future = self.executor.submit(function, key, recipe, *arguments)
        self.hook(self.tasks)
        return future


@pytest.fixture
def client():
    keywords = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, **keywords) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_dask_gives_the_same_numbers_even_if_a_worker_dies(client, command):
    expected = numbers(command(TORUS))
    assert numbers(torus().summary) == expected

    calm = Watched(client.get_executor())
    assert numbers(torus(executor=calm).summary) == expected
    assert calm.deliveries == 2

    victim = min(client.run(os.getpid).values())

    def kill(count):
        if count == calm.tasks - 6:
            os.kill(victim, signal.SIGKILL)

    assert numbers(torus(executor=Watched(client.get_executor(), kill)).summary) == expected
    client.wait_for_workers(2)
    assert victim not in client.run(os.getpid).values()

    custom = {
        "space": skewjump.Bits(4),
        "log_density": lambda bits: bits[0] * bits[1],
        "exact": False,
    }
    remote = skewjump.sample(**custom, executor=client.get_executor())
    assert numbers(remote.summary) == numbers(skewjump.sample(**custom).summary)


def test_pools_give_the_same_draws_with_tempering():
    def tempered(**options):
        return skewjump.ising(glass(30), vartype="spin", beta=2, temper=True, **options)

    local = tempered()
    spawn = multiprocessing.get_context("spawn")
    for pool in [ThreadPoolExecutor(2), ProcessPoolExecutor(2, spawn)]:
        with pool:
            remote = tempered(executor=pool)
        assert numbers(remote.summary) == numbers(local.summary)
        assert np.array_equal(remote.states, local.states)


def test_an_executors_failure_reaches_the_caller():
    pool = ThreadPoolExecutor(1)
    pool.shutdown()
    with pytest.raises(RuntimeError, match="after shutdown"):
        torus(executor=pool)


@pytest.fixture
def heeding_ctrl_c():
    """A shell's background jobs start with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("heeding_ctrl_c")
@pytest.mark.parametrize("kind", ["built in", "own", "executor"])
def test_ctrl_c_returns_the_draws_so_far(kind, capsys):
    # The timer can fire only if the GIL is free.
    threading.Timer(1.0, signal.pthread_kill, [threading.get_ident(), signal.SIGINT]).start()
    endless = {"ess": 1e12, "seconds": 120, "progress": True, "exact": False}
    with pytest.warns(skewjump.SamplingWarning, match="interrupted"), ThreadPoolExecutor() as pool:
        if kind == "own":
            run = skewjump.sample(skewjump.Bits(5), sum, **endless)
        else:
            executor = pool if kind == "executor" else None
            run = skewjump.ising(glass(5), vartype="spin", executor=executor, **endless)
    assert run.interrupted
    assert not run.converged
    assert run.states.shape[1] >= 8
    assert "of budget" in capsys.readouterr().err
