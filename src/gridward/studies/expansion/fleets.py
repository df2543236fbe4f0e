"""The futures of a fleet of generators over several periods. docs/studies/expansion-staged.md numbers the rules."""

from dataclasses import dataclass

import numpy as np

from gridward.studies.expansion.uncertainty_set import Futures


@dataclass(frozen=True)
class FleetRules:
    built_by_end: float
    pace: float
    capacity_kept: float
    renewable_share: float


def fleet_futures(
    sizes_mw: np.ndarray,
    is_new: np.ndarray,
    is_renewable: np.ndarray,
    staying_mw: float,
    periods: int,
    rules: FleetRules,
) -> Futures:
    """A quantity for each unit and period, unit by unit: 1 if it stands. Units that are not new retire."""
    now, new_mw = np.eye(periods), sizes_mw * is_new
    earlier, later, before = now[:-1], now[1:], np.eye(periods, k=-1)
    parts = [
        (np.kron(np.diag(np.where(is_new, 1.0, -1.0)), later - earlier), 0.0),  # (3) no change is undone
        (np.kron(new_mw, now[-1:]), rules.built_by_end * new_mw.sum()),  # (5)
        (np.kron(new_mw, earlier - rules.pace * later), 0.0),  # (6)
        (np.kron(new_mw * (is_renewable - rules.renewable_share), now), 0.0),  # (8)
    ]
    if rules.capacity_kept and np.isfinite(staying_mw):  # (7)
        today_mw = now[0] * (sizes_mw - new_mw).sum()
        least_mw = rules.capacity_kept * (today_mw + staying_mw) - staying_mw
        parts.append((np.kron(sizes_mw, now - rules.capacity_kept * before), least_mw))
    upper = np.ones((len(sizes_mw), periods))
    upper[~is_new, -1] = 0.0  # (4)
    least = np.concatenate([np.broadcast_to(end, len(rows)) for rows, end in parts])
    rows, in_period = np.vstack([rows for rows, _ in parts]), np.tile(np.arange(periods), len(sizes_mw))
    return Futures(
        np.zeros(upper.size), upper.ravel(), rows, least, np.ones(upper.size, dtype=bool), in_period
    )
