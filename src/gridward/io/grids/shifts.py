"""Tells the phase shifts that steer flow from those that only turn a whole voltage level."""

from collections import defaultdict

import numpy as np

_STEP_DEG = 30
_STEPS_PER_TURN = 12


def without_vector_groups(starts: np.ndarray, ends: np.ndarray, shift_deg: np.ndarray) -> np.ndarray:
    """Shifts less their multiples of 30°, in each island where those sum to whole turns round every loop.

    An outage only removes loops, so they change no flow then either.
    """
    nearest = np.round(shift_deg / _STEP_DEG)
    exact = np.where(np.abs(shift_deg - nearest * _STEP_DEG) < 1e-9, nearest, 0)
    # A tap changer may add a few degrees to a vector group; a phase shifter at 20° is no vector group.
    steps = _removable(starts, ends, exact)
    if np.abs(shift_deg - steps * _STEP_DEG).max(initial=0) > 2 * _STEP_DEG:
        steps += _removable(starts, ends, nearest - steps)
    rest = shift_deg - steps * _STEP_DEG
    return np.where(np.abs(rest) < 1e-9, 0.0, rest)


def _removable(starts: np.ndarray, ends: np.ndarray, steps: np.ndarray) -> np.ndarray:
    removable = np.zeros(len(steps))
    if not steps.any():
        return removable
    neighbours = defaultdict(list)
    for branch, (start, end, step) in enumerate(
        zip(starts.tolist(), ends.tolist(), steps.tolist(), strict=True)
    ):
        neighbours[start].append((end, step, branch))
        neighbours[end].append((start, -step, branch))
    clock: dict[int, float] = {}
    for first in neighbours:
        if first in clock:
            continue
        clock[first] = 0
        island, branches, agrees = [first], [], True
        for bus in island:
            for other, step, branch in neighbours[bus]:
                hour = (clock[bus] + step) % _STEPS_PER_TURN
                if other not in clock:
                    island.append(other)
                agrees &= clock.setdefault(other, hour) == hour
                branches.append(branch)
        if agrees:
            removable[branches] = steps[branches]
    return removable
