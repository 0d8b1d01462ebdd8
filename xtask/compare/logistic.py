"""Selection in logistic regression: variance of inclusion probabilities, times seconds."""

import numpy as np

from bench import Bench
from concrete import compared
from rows import Row

ROWS, COLUMNS, EFFECTS = 1000, 200, 10
PRIOR_SIZE = 10.0


def selection(bench: Bench, correlation: float) -> list[Row]:
    """Each column is so correlated with the one before. Effects run from faint to plain."""
    rng = np.random.default_rng(1)
    columns = rng.normal(size=(ROWS, COLUMNS))
    for place in range(1, COLUMNS):
        columns[:, place] *= np.sqrt(1 - correlation**2)
        columns[:, place] += correlation * columns[:, place - 1]
    columns = (columns - columns.mean(axis=0)) / columns.std(axis=0, ddof=1)
    slopes = np.linspace(0.1, 1, EFFECTS) * rng.choice([-1, 1], EFFECTS)
    log_odds = columns[:, :: COLUMNS // EFFECTS] @ slopes
    events = rng.logistic(size=ROWS) < log_odds
    path = bench.input(f"logistic-{correlation}.csv")
    header = ",".join(f"x{place}" for place in range(COLUMNS + 1))
    np.savetxt(path, np.column_stack([events, columns]), delimiter=",", header=header, comments="")

    request = {"path": str(path), "size": PRIOR_SIZE, "runs": bench.repeats + 1}
    peers = {"millipede": 5.0, "millipede, greedier": 1.0}
    replies = {
        peer: bench.peer(peer, "millipede", "polya_gamma", request | {"explore": explore})
        for peer, explore in peers.items()
    }
    prior = f"bernoulli:{PRIOR_SIZE / COLUMNS}"
    arguments = ["select", str(path), "--response", "x0", "--family", "binomial"]
    work = f"Logistic, {ROWS} by {COLUMNS}, correlation {correlation}"
    return [compared(bench, work, 10, [*arguments, "--model-prior", prior], replies)]
