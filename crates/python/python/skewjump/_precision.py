"""Whether a density comes with enough digits to tell its states apart."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _compiled

MOST_ROUNDING = 0.01
"""The largest step between neighbouring values of a log density, as for double precision."""


def require_digits(log_density: Any, likeliest: ArrayLike, vectorized: bool) -> None:
    """Refuses a density whose type is too coarse at its likeliest state. Far from there, as at a
    random start, rounding does no harm."""
    if _compiled.is_pointer(log_density):
        return
    state = np.array(likeliest, np.int64)
    value = log_density(state[None] if vectorized else state)
    kind = getattr(value, "dtype", "float64")
    if _compiled.is_jitted(log_density):
        # Numba hands every float to Python in double precision.
        kind = log_density.nopython_signatures[-1].return_type
    size = abs(float(value[0] if vectorized else value))
    for name, bits in [("float32", 23), ("bfloat16", 7), ("float16", 10)]:
        step = float(np.spacing(size)) * 2.0 ** (52 - bits)
        if name in str(kind) and step > MOST_ROUNDING:
            raise ValueError(
                f"log_density returns {name} values of size {size:.3g}, so rounding hides any "
                f"term below {step:.2g}: compute it in float64, or leave out its constant terms"
            )
