"""A checked grid as JSON and back."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from gridward.grid.model import Branches, Buses, Grid, Units


def grid_to_json(grid: Grid) -> dict[str, Any]:
    tables: dict[str, Any] = {"buses": grid.buses, "units": grid.units, "branches": grid.branches}
    return {"name": grid.name, "notes": grid.notes} | {
        name: {column.name: plain_column(getattr(table, column.name)) for column in fields(table)}
        for name, table in tables.items()
    }


def grid_from_json(content: dict[str, Any]) -> Grid:
    buses, units, branches = content["buses"], content["units"], content["branches"]
    return Grid(
        content["name"],
        Buses(
            tuple(buses["names"]),
            np.array(buses["load_mw"], dtype=float),
            np.array(buses["negative_load_mw"], dtype=float),
            np.array(buses["coordinates"], dtype=float),
            buses["aliases"],
            tuple(buses["star_points"]),
        ),
        Units(
            tuple(units["names"]),
            np.array(units["bus"], dtype=int),
            limits_from_json(units["capacity_mw"]),
            np.array(units["is_weather_driven"], dtype=bool),
        ),
        Branches(
            tuple(map(tuple, branches["labels"])),
            np.array(branches["from_bus"], dtype=int),
            np.array(branches["to_bus"], dtype=int),
            np.array(branches["reactance_rad_per_mw"], dtype=float),
            np.array(branches["shift_rad"], dtype=float),
            limits_from_json(branches["rating_mw"]),
            tuple(map(tuple, branches["idle"])),
            np.array(branches.get("kv", []), dtype=float),
            np.array(branches.get("length_km", []), dtype=float),
            tuple(branches.get("builds", ())),
        ),
        tuple(content["notes"]),
    )


def plain_column(column: Any) -> Any:
    """JSON has no infinity and no NaN: both become null."""
    if not isinstance(column, np.ndarray):
        return column
    cells = column.astype(object)
    cells[~np.isfinite(column)] = None
    return cells.tolist()


def limits_from_json(values: list[float | None]) -> np.ndarray:
    return np.array([math.inf if value is None else value for value in values], dtype=float)
