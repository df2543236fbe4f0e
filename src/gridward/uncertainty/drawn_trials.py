"""Monte Carlo trials on independent draws that are made as they are needed, under a time limit."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from gridward.solve.clock import Clock
from gridward.uncertainty.trials import OnProgress, run_trials

Batch = TypeVar("Batch")


def run_drawn_trials(
    count: int, solve_next: Callable[[int], Batch], clock: Clock, on_progress: OnProgress
) -> list[Batch]:
    """The results of each batch that was done in time, in the order drawn; none if they hold too few trials.

    `solve_next` draws so many further trials and tries every plan on them. Independent draws are a fair sample
    wherever they are cut, so they need no shuffling.
    """
    batches = []

    def solve(trials: np.ndarray) -> np.ndarray:
        batches.append(solve_next(len(trials)))
        return trials

    return batches if len(run_trials(count, solve, clock, on_progress)[0]) else []
