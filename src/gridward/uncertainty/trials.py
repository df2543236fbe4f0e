"""Monte Carlo trials under a time limit, in an order that leaves a fair sample wherever it is cut."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from gridward.solve.clock import Clock, Stopped

Batch = TypeVar("Batch")
OnProgress = Callable[[int, int, float, float], None]  # trials done and asked, seconds needed and allowed

_BATCHES = 50
_FEWEST = 10  # fewer give no interval worth showing


def run_trials(
    count: int,
    solve: Callable[[np.ndarray], np.ndarray],
    clock: Clock,
    on_progress: OnProgress = lambda *_: None,
    batches: int = _BATCHES,
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of the trials that were done in time, ascending, and a row of results for each; none if under ten.

    `solve` takes ascending trial numbers and gives a row for each, with every plan's results, so that all plans
    meet the same trials. It may raise Stopped, which loses only its batch. Batches grow from one trial to one part
    in `batches`. They do not depend on the machine's speed, so neither does a finished evaluation.
    """
    order, started_s = np.random.default_rng(0).permutation(count), clock.seconds
    largest, done = max(math.ceil(count / batches), 8), 0
    trials, rows = [], []
    with suppress(Stopped):
        while done < count:
            clock.check()
            batch = np.sort(order[done : done + min(max(done // 2, 1), largest)])
            rows.append(solve(batch))
            trials.append(batch)
            done += len(batch)
            if done < count:
                needed_s = (clock.seconds - started_s) * (count - done) / done
                on_progress(done, count, needed_s, clock.remaining_s)
    if done < min(count, _FEWEST):
        return np.zeros(0, dtype=int), np.zeros(0)
    numbers = np.concatenate(trials)
    return np.sort(numbers), np.concatenate(rows)[np.argsort(numbers)]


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
