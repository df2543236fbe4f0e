"""Separates phase shifts that steer flow from transformer vector groups, which only rotate a voltage level."""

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
    """The steps of the branches in islands where they sum to whole turns round every loop, and 0 elsewhere.

    Each bus is copied once for each of the 12 angles, and a branch joins the copies that differ by its step.
    An island qualifies if no two copies of one bus are connected.
    """
    if not steps.any():
        return np.zeros(len(steps))
    from scipy.sparse import coo_array, csgraph

    angles, size = np.arange(_STEPS_PER_TURN), _STEPS_PER_TURN * (max(starts.max(), ends.max()) + 1)
    tails = _STEPS_PER_TURN * starts[:, None] + angles
    heads = _STEPS_PER_TURN * ends[:, None] + (angles + steps.astype(int)[:, None]) % _STEPS_PER_TURN
    graph = coo_array((np.ones(tails.size), (tails.ravel(), heads.ravel())), shape=(size, size))
    component = csgraph.connected_components(graph, directed=False)[1][tails]
    return np.where((component[:, 1:] != component[:, :1]).all(axis=1), steps, 0.0)
