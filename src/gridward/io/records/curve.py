"""A turbine's power curve: the share of its capacity that it gives at each wind speed."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridward.errors import InputError
from gridward.io.records.header import find_record_table
from gridward.io.records.headings import METRES_A_SECOND_PER, MW_PER, quoted, says, unit_of
from gridward.io.sheet import read_sheet

HIGHEST_SPEED = 100.0  # m/s
NOT_A_SPEED = f"is not a wind speed from 0 to {HIGHEST_SPEED:g} m/s"


@dataclass(frozen=True, eq=False)
class PowerCurve:
    speeds: np.ndarray  # m/s, not falling
    shares: np.ndarray

    def share_at(self, speeds: np.ndarray) -> np.ndarray:
        """Below its first speed a turbine has not started, and above its last it has cut out."""
        return np.interp(speeds, self.speeds, self.shares, left=0.0, right=0.0)


def read_power_curve(path: Path) -> PowerCurve:
    frame = find_record_table(read_sheet(path), None)
    table = frame.table
    names = {
        place: f"{table.header[place]} ({frame.units[place]})"
        for place, kind in enumerate(frame.kinds)
        if kind == "number"
    }
    speeds = [
        place for place, name in names.items() if unit_of(name) in METRES_A_SECOND_PER or says(name, "speed")
    ]
    powers = [place for place, name in names.items() if unit_of(name) in MW_PER]
    powers = powers or [
        place for place, name in names.items() if says(name, "power|output") and place not in speeds
    ]
    if len(names) == 2:
        speeds = speeds or [place for place in names if place not in powers][:1]
        powers = [place for place in names if place not in speeds]
    if len(speeds) != 1 or len(powers) != 1:
        raise InputError(
            f"{table.label}: needs one column of speed and one of power, not {quoted(table.header)}"
        )
    speed = table.numbers(speeds[0]) * METRES_A_SECOND_PER.get(unit_of(names[speeds[0]]) or "", 1.0)
    power = table.numbers(powers[0])
    table.check_cells(speeds[0], (speed < 0) | (speed > HIGHEST_SPEED), NOT_A_SPEED)
    if len(speed) < 2 or power.max() <= 0:
        raise InputError(f"{table.label}: a power curve needs two speeds or more, and some power above 0")
    table.check_cells(powers[0], power < -0.05 * power.max(), "is far below 0")
    order = np.argsort(speed, kind="stable")
    return PowerCurve(speed[order], np.maximum(power[order], 0) / power.max())
