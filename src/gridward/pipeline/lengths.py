"""Branches' lengths: as the grid states them, or else straight from bus to bus."""

import math
from collections.abc import Sequence

import numpy as np

from gridward.grid.model import Branches
from gridward.io.geojson import not_degrees
from gridward.uncertainty.storms.exposure import distance_km


def stated_km(branches: Branches) -> np.ndarray:
    """NaN where the grid gives none. Many files write 0 for unknown."""
    in_file = branches.length_km if len(branches.length_km) else np.zeros(len(branches))
    return np.where(in_file > 0, in_file, math.nan)


def completed_km(
    branches: Branches, known_km: np.ndarray, points: np.ndarray, builds: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Fills in straight lengths where `points` are in degrees, and zero for equipment. Marks the straight ones."""
    km, start, end = known_km.copy(), points[branches.from_bus], points[branches.to_bus]
    are_degrees = not not_degrees(points[np.isfinite(points).all(axis=1)])
    is_straight = np.isnan(km) & np.isfinite(start + end).all(axis=1) & are_degrees
    if is_straight.any():
        km[is_straight] = distance_km(start[is_straight], end[is_straight])
    km[np.isnan(km) & (np.array(builds) == "equipment")] = 0.0
    return km, is_straight & (km > 0)


def straight_notes(km: np.ndarray) -> list[str]:
    """About the lengths that were taken as straight, if there are any."""
    if not len(km):
        return []
    return [
        f"{len(km):,} branches have no length or route, and run straight between their buses' coordinates, read as "
        f"degrees: {km.sum():,.0f} km in all, the longest {km.max():,.0f} km. Real lines are longer"
    ]
