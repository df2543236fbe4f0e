"""What a user states about a record, and the series that comes of reading it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

MeasurementUnit = Literal["MW", "kW", "GW", "MWh", "kWh", "capacity_factor", "percent", "m/s"]


@dataclass(frozen=True)
class Layout:
    """What a user states when the file does not."""

    unit: MeasurementUnit | None = None
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    time_column: str | None = None
    name_column: str | None = None  # long form
    value_column: str | None = None  # long form
    step_minutes: float | None = None  # for a record without times


@dataclass(frozen=True)
class Site:
    """A wind or solar farm."""

    bus: str
    capacity_mw: float
    column: str | None = None
    power_curve: Path | None = None  # speed against power; scaled so that its peak is capacity_mw
    scale: float = 1.0  # multiplies the column, as when a national series stands for one farm


@dataclass(frozen=True, eq=False)
class Series:
    """Rows in time order, each one step long. Rows with a gap are left out, so `times` may skip."""

    columns: tuple[str, ...]
    values_mw: np.ndarray  # rows × columns
    times: np.ndarray | None  # datetime64[s], the start of each row
    step_minutes: float | None
    notes: tuple[str, ...]  # what was assumed, dropped or clipped, with counts
    utc: bool = False  # whether `times` is known to be in UTC
    file_rows: np.ndarray | None = None  # each row's place before gaps were left out, to join without times
    file_length: int | None = None  # the number of rows before gaps were left out


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
