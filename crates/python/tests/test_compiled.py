import ctypes
import math
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from checks import assert_near, numbers, sample_by_chains
from numba import carray, cfunc, jit, njit

import skewjump
from skewjump import exact

SPACE = skewjump.Categories([3] * 5)
OF_STATE = "float64(CPointer(int64), int64)"
INTEGERS = ctypes.POINTER(ctypes.c_int64)


@njit
def ring(x):
    total = 0.3 * x[0]
    for site in range(len(x)):
        total += 0.75 * (x[site] == x[site - 1])
    return total


@njit
def recolour(x, site, colour):
    before, old = ring(x), x[site]
    x[site] = colour
    after = ring(x)
    x[site] = old
    return after - before


@njit
def first(x):
    return x[0]


@cfunc(OF_STATE)
def ring_in_c(state, length):
    return ring(carray(state, length))


def sample(log_density, **options):
    return sample_by_chains(SPACE, log_density, **options)


def python_calls(work):
    calls = []
    sys.setprofile(lambda frame, event, _: calls.append(event))
    try:
        work()
    finally:
        sys.setprofile(None)
    return calls.count("call")


def test_every_compiled_form_gives_the_same_right_run():
    without_length = cfunc("float64(CPointer(int64))")(lambda state: ring(carray(state, 5)))
    forms = [ring, ring_in_c, ring_in_c.ctypes, without_length]
    runs = [sample(form, statistics={"first": first}, threads=2) for form in forms]
    runs.append(sample(ring, statistics={"first": first}, threads=1))
    assert all(numbers(run.summary) == numbers(runs[0].summary) for run in runs)
    law = exact.law(SPACE, ring.py_func)
    assert runs[0].converged
    assert_near(runs[0].statistics["first"], law.probabilities @ law.states[:, 0])


def test_a_compiled_function_is_not_called_through_python():
    for form in (ring, ring_in_c):
        exact.law(SPACE, form)
        assert python_calls(lambda form=form: exact.law(skewjump.Bits(12), form)) < 1000


def test_a_compiled_local_ratio_is_exact_and_a_wrong_one_is_caught():
    in_c = cfunc("float64(CPointer(int64), int64, int64, int64)")(
        lambda state, length, site, colour: recolour(carray(state, length), site, colour)
    )
    for local in (recolour, in_c):
        assert exact.check(SPACE, ring, log_ratio=local, sampler="sweep")
    law, run = exact.law(SPACE, ring), sample(ring, log_ratio=recolour, ess=50_000)
    assert_near(run.marginals[2], law.probabilities @ (law.states[:, 0] == 2))
    wrong = njit(lambda x, site, colour: recolour(x, site, colour) * (1.0 if site else 1.1))
    with pytest.warns(skewjump.SamplingWarning, match="log ratio of generator"):
        assert not sample(ring, log_ratio=wrong).converged


def test_a_density_may_write_to_its_state_but_a_local_ratio_may_not():
    @njit
    def spoils(x):
        total = ring(x)
        x[:] = 99
        return total

    @njit
    def forgets(x, site, colour):
        change, x[site] = recolour(x, site, colour), colour
        return change

    assert numbers(sample(spoils).summary) == numbers(sample(ring).summary)
    with pytest.raises(ValueError, match="log_ratio changed the state"):
        sample(ring, log_ratio=forgets)


@njit
def raises(x):
    if x.sum() == 10:
        raise KeyError("all twos")
    return 0.0


def raising_callback(state, length):
    return 1 / (sum(state[:length]) != 10)


@pytest.mark.parametrize("threads", [1, 2])
def test_an_exception_in_compiled_code_arrives_with_its_state(threads):
    hook = sys.unraisablehook
    in_c = cfunc(OF_STATE)(lambda state, length: raises(carray(state, length)))
    callback = ctypes.CFUNCTYPE(ctypes.c_double, INTEGERS, ctypes.c_int64)(raising_callback)
    for function, kind in [(raises, KeyError), (in_c, KeyError), (callback, ZeroDivisionError)]:
        for keywords in [{}, {"statistics": {"own": function}}]:
            with pytest.raises(kind) as caught:
                skewjump.sample(SPACE, ring if keywords else function, threads=threads, **keywords)
            assert "failed at [2 2 2 2 2]" in str(caught.value.__cause__)
    assert sys.unraisablehook is hook
    assert sample(ring).converged


@pytest.mark.parametrize(
    ("kind", "words", "keywords"),
    [
        (ValueError, r"returned nan at \[", {"log_density": njit(lambda x: np.nan * x[0])}),
        (ValueError, "nan at .* for the move", {"log_ratio": njit(lambda x, i, j: math.nan)}),
        (TypeError, "one real number", {"log_density": njit(lambda x: x)}),
        (TypeError, "cannot compile log_density", {"log_density": njit(lambda x, y: 0.0)}),
        (TypeError, "cannot compile log_density", {"log_density": njit(lambda x: x.no_such)}),
        (TypeError, "only the signatures", {"log_density": njit("f8(f8[:])")(lambda x: x[0])}),
        (TypeError, "has the signature", {"log_density": cfunc("f8(f8)")(lambda x: x)}),
        (TypeError, "log_ratio has the signature", {"log_ratio": ring_in_c}),
        (TypeError, "restype c_int", {"log_density": ctypes.CFUNCTYPE(ctypes.c_int)(lambda: 0)}),
        (ValueError, "null", {"log_density": ctypes.CFUNCTYPE(ctypes.c_double, INTEGERS)()}),
    ],
)
def test_bad_compiled_functions_raise_with_their_cause(kind, words, keywords):
    with pytest.raises(kind, match=words):
        skewjump.sample(SPACE, **{"log_density": ring} | keywords)


def test_a_jitted_function_may_have_defaults():
    weights = np.arange(5.0)
    forms = [
        lambda x, beta=1.0: beta * ring(x),
        lambda x, unused=None: ring(x),
        lambda x, weights=weights: weights[1] * ring(x),
        lambda x, *rest: ring(x),
    ]
    for form in forms:
        assert exact.law(SPACE, njit(form)).log_z == exact.law(SPACE, ring).log_z


def test_a_function_in_object_mode_is_called_from_python():
    assert sample(jit(forceobj=True)(lambda x: 0.5 * len(str(x[0] == x[1])))).converged


def test_executors_carry_what_they_can_and_name_what_they_cannot():
    local = numbers(sample(ring).summary)
    with ThreadPoolExecutor(2) as pool:
        assert numbers(sample(ring_in_c, executor=pool).summary) == local
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert numbers(sample(ring, executor=pool).summary) == local
        for pointer in (ring_in_c, ring_in_c.ctypes):
            with pytest.raises(TypeError, match="this executor cannot carry"):
                sample(pointer, executor=pool)


def test_a_recompiled_function_is_sampled_as_it_is_now():
    weight = 1.0

    @njit
    def density(x):
        return weight * x[0]

    assert_near(skewjump.sample(skewjump.Bits(1), density).marginals[0], 1 / (1 + math.exp(-1)))
    weight = -3.0
    density.recompile()
    assert_near(skewjump.sample(skewjump.Bits(1), density).marginals[0], 1 / (1 + math.exp(3)))
