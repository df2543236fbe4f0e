"""What was understood of a grid, in figures that its owner can check."""

import math
from typing import Any

import numpy as np

from gridward.grid.model import Grid
from gridward.grid.topology import islands


def describe_grid(grid: Grid) -> dict[str, Any]:
    """`buses` counts the file's own buses in service; `nodes` what switches and star points make of them."""
    buses = grid.buses
    capacity_mw = float(grid.units.capacity_mw.sum())
    return {
        "buses": len(buses.names) + len(buses.aliases) - len(buses.star_points),
        "nodes": len(buses.names),
        "branches": len(grid.branches),
        "units": len(grid.units.names),
        "load_mw": round(float(buses.load_mw.sum()), 9),
        "negative_load_mw": round(float(buses.negative_load_mw.sum()), 9),
        "capacity_mw": round(capacity_mw, 9) if math.isfinite(capacity_mw) else None,
        "islands": len(set(islands(grid).tolist())),
        "unrated_branches": int(np.isinf(grid.branches.rating_mw).sum()),
        "notes": list(grid.notes),
    }
