"""Records as hourly means, cut into days, and columns that may be negative, as forecast errors are."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridward.errors import InputError
from gridward.io.records.headings import METRES_A_SECOND_PER, OTHER, SHARE_PER
from gridward.io.records.megawatts import power_mw, unmarked_numbers
from gridward.io.records.model import Series
from gridward.io.records.read import empty_values, note_missing_units, series_of
from gridward.io.records.record import Column, RecordFile


@dataclass(frozen=True, eq=False)
class Hourly:
    """Only the hours that are complete. Without dates, hour 0 is the first row's, and is midnight."""

    label: str
    hours: np.ndarray  # since 1970, rising
    values_mw: np.ndarray
    is_dated: bool
    is_utc: bool = False

    @classmethod
    def of(cls, series: Series, label: str) -> "Hourly":
        step = series.step_minutes or 60.0
        if step > 60 or abs(60 / step - round(60 / step)) > 1e-6:
            raise InputError(f"{label}: its rows are {step:g} minutes apart, which does not divide an hour")
        if series.times is None:
            assert series.file_rows is not None
            stamps = series.file_rows // round(60 / step)
        else:
            stamps = series.times.astype("datetime64[h]").astype(np.int64)
        hours, place, counts = np.unique(stamps, return_inverse=True, return_counts=True)
        sums = np.zeros((len(hours), series.values_mw.shape[1]))
        np.add.at(sums, place, series.values_mw)
        is_whole = counts >= round(60 / step)
        if not is_whole.any():
            raise InputError(f"{label}: has no complete hour")
        return cls(
            label, hours[is_whole], (sums / counts[:, None])[is_whole], series.times is not None, series.utc
        )

    def shared_with(self, other: "Hourly") -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The hours that both have, with this one's values and the other's."""
        if self.is_dated != other.is_dated:
            raise InputError(
                f"{self.label} and {other.label}: only one has dates; give both times, or neither"
            )
        hours, mine, theirs = np.intersect1d(self.hours, other.hours, return_indices=True)
        if not len(hours):
            raise InputError(f"{self.label} and {other.label}: share no hour")
        return hours, self.values_mw[mine], other.values_mw[theirs]

    def minus(self, other: "Hourly") -> "Hourly":
        hours, mine, theirs = self.shared_with(other)
        return Hourly(self.label, hours, mine - theirs, self.is_dated, self.is_utc)

    def beside(self, other: "Hourly") -> "Hourly":
        hours, *values = self.shared_with(other)
        label = " and ".join(dict.fromkeys((self.label, other.label)))
        return Hourly(label, hours, np.hstack(values), self.is_dated, self.is_utc)

    def days(self, length: int) -> tuple[np.ndarray, np.ndarray]:
        """The first hours and the values of the unbroken spans from a midnight that do not overlap."""
        firsts: list[int] = []
        for place in np.flatnonzero(self.hours[: max(len(self.hours) - length + 1, 0)] % 24 == 0).tolist():
            is_unbroken = self.hours[place + length - 1] - self.hours[place] == length - 1
            if is_unbroken and (not firsts or place >= firsts[-1] + length):
                firsts.append(place)
        rows = np.array(firsts, dtype=int)[:, None] + np.arange(length)
        return self.hours[firsts], self.values_mw[rows]

    def day(self, when: str | None, length: int) -> np.ndarray:
        """The values of `length` hours from midnight on that date. A record of only that day needs no date."""
        if when is None or not self.is_dated:
            if len(self.hours) > 24 * -(-length // 24):
                fix = 'set "day.date"' if self.is_dated else "give it dates, or keep only the day to plan"
                raise InputError(f"{self.label}: has {len(self.hours):,} hours for a day of {length}; {fix}")
            first = int(self.hours[0]) // 24 * 24
        else:
            first = first_hour(when)
        wanted = first + np.arange(length)
        if len(missing := np.setdiff1d(wanted, self.hours)):
            hour = f"{np.datetime64(int(missing[0]), 'h')}:00" if self.is_dated else f"hour {missing[0] + 1}"
            raise InputError(
                f"{self.label}: lacks {len(missing)} of the day's {length} hours, the first at {hour}"
            )
        return self.values_mw[np.searchsorted(self.hours, wanted)]


def first_hour(when: str) -> int:
    return int(np.datetime64(when, "h").astype(np.int64))


def signed_series(
    record: RecordFile, columns: Sequence[Column], capacity_mw: Sequence[float | None], notes: list[str]
) -> Series:
    """The columns in MW, unclipped. Where a capacity is known a column may be in shares of it, and cannot pass it."""
    values = empty_values(record, len(columns))
    for place, (column, capacity) in enumerate(zip(columns, capacity_mw, strict=True)):
        if column.unit in (OTHER, *METRES_A_SECOND_PER) or (column.unit in SHARE_PER and capacity is None):
            raise InputError(f'{record.table.label}: "{column.name}" must be power or energy')
        numbers = unmarked_numbers(record, column)
        if column.unit in SHARE_PER:
            mw = numbers * SHARE_PER[column.unit] * capacity
        else:
            mw = power_mw(record, column, numbers)
        if capacity is not None:
            record.refuse(column, np.abs(mw) > 1.1 * capacity, f"is far past a capacity of {capacity:g} MW")
        values[record.slots(column), place] = mw
    record.table.raise_problems()
    note_missing_units(columns, notes)
    return series_of(record, [column.name for column in columns], values, [*record.notes, *notes])
