"""A budgeted set fitted to past days' forecast errors."""

import numpy as np

from gridward.studies.commitment.uncertainty_set import BudgetSet

FEWEST_DAYS = 4
_NEIGHBOURS = 2  # hours on each side that share in an hour's spread


def fit_set(
    errors_mw: np.ndarray, most_mw: np.ndarray, least_mw: np.ndarray, can_spill: np.ndarray, coverage: float
) -> BudgetSet:
    """From errors by day, hour and source, which lie between `least_mw` and `most_mw`.

    Each range is the errors' root mean square on that side and near that hour, times one factor. The ranges may miss
    half of the days that `coverage` lets go, and the budget is the least that misses no more than the rest.
    """
    harmful = without_spill(errors_mw, can_spill)
    sides = np.maximum(harmful, 0), np.maximum(-harmful, 0)
    spreads = [_spread(side) for side in sides]
    scaled = sum(side / np.where(spread > 0, spread, 1) for side, spread in zip(sides, spreads, strict=True))
    factor = _covering(np.max(scaled, axis=(1, 2)), (1 + coverage) / 2)
    rise_mw, fall_mw = np.minimum(factor * spreads[0], most_mw), np.minimum(factor * spreads[1], -least_mw)
    ranges = BudgetSet(rise_mw, fall_mw, np.zeros(len(rise_mw), dtype=int))
    return ranges.with_budget(
        int(np.ceil(_covering(ranges.budget_used(harmful).max(axis=1), coverage) - 1e-9))
    )


def without_spill(errors_mw: np.ndarray, can_spill: np.ndarray) -> np.ndarray:
    """Wind above its forecast can be spilled, so it costs no more than the forecast and uses no budget."""
    return np.where(can_spill, np.maximum(errors_mw, 0), errors_mw)


def _spread(sizes_mw: np.ndarray) -> np.ndarray:
    hours = np.arange(sizes_mw.shape[1])
    near = np.abs(hours[:, None] - hours) <= _NEIGHBOURS
    return np.sqrt(near @ (sizes_mw**2).mean(axis=0) / near.sum(axis=1, keepdims=True))


def _covering(values: np.ndarray, share: float) -> float:
    """The value that one more draw stays within with this chance, or else the largest."""
    return float(np.sort(values)[min(int(np.ceil(share * (len(values) + 1))), len(values)) - 1])
