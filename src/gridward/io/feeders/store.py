"""A checked feeder as JSON and back. A stored feeder is a stored grid with one more key."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from gridward.grid.feeder.model import Feeder, Generator, Lines, Substation
from gridward.io.grids.store import grid_from_json, grid_to_json, limits_from_json, plain_column

_BY_BUS = ("load_mvar", "capacitor_mvar", "min_voltage_pu", "max_voltage_pu")


def feeder_to_json(feeder: Feeder) -> dict[str, Any]:
    more = {name: getattr(feeder, name).tolist() for name in _BY_BUS} | {
        "lines": {column.name: plain_column(getattr(feeder.lines, column.name)) for column in fields(Lines)},
        "substations": [[bus, mw if mw < math.inf else None, pu] for bus, mw, pu in feeder.substations],
        "generators": feeder.generators,
    }
    return grid_to_json(feeder.grid) | {"feeder": more}


def feeder_from_json(content: dict[str, Any]) -> Feeder:
    more, stored = content["feeder"], content["feeder"]["lines"]
    lines = Lines(
        np.array(stored["upstream"], dtype=int),
        np.array(stored["downstream"], dtype=int),
        np.array(stored["resistance_pu"], dtype=float),
        np.array(stored["reactance_pu"], dtype=float),
        limits_from_json(stored["rating_mva"]),
        np.array(stored["voltage_gain"], dtype=float),
        np.array(stored["tap_range"], dtype=float),
        np.array(stored["length_km"], dtype=float),
        tuple(stored["builds"]),
    )
    return Feeder(
        grid_from_json(content),
        lines,
        **{name: np.array(more[name], dtype=float) for name in _BY_BUS},
        substations=tuple(
            Substation(bus, math.inf if mw is None else mw, pu) for bus, mw, pu in more["substations"]
        ),
        generators=tuple(Generator(*generator) for generator in more["generators"]),
    )
