"""A density in single precision is sampled where that is enough, and refused where it is not."""

from typing import Any

import numba
import numpy as np
import pytest

import skewjump

SPACE = skewjump.Bits(4)


def hidden(state: Any) -> Any:
    return np.float32(-2e8) + np.float32(state.sum())


def hidden_in_rows(states: Any) -> Any:
    return np.float32(-2e8) + states.sum(-1, np.float32)


def test_rounding_that_hides_the_model_is_refused() -> None:
    message = "float32 values of size 2e.08, so rounding hides any term below 16"
    for density in [hidden, numba.njit(hidden)]:
        with pytest.raises(ValueError, match=message):
            skewjump.sample(SPACE, density)
    with pytest.raises(ValueError, match=message):
        skewjump.sample(SPACE, hidden_in_rows, vectorized=True)
    with pytest.raises(ValueError, match=message):
        skewjump.exact.law(SPACE, hidden)


@pytest.mark.parametrize(("kind", "offset"), [(np.float64, -2e8), (np.float32, -2e3)])
def test_enough_digits_give_the_right_answer(kind: Any, offset: float) -> None:
    def density(state: Any) -> Any:
        return kind(offset) + kind(state.sum()) - kind(1e9 * state[0])

    run = skewjump.sample(SPACE, density)
    assert run.converged
    for marginal in run.marginals[1:]:
        assert abs(marginal.mean - 1 / (1 + np.exp(-1))) < 4 * marginal.mcse + 1e-9
