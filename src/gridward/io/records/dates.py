"""Columns of dates: written out, counted by a spreadsheet or from 1970, or split into year, month and day."""

from datetime import UTC, datetime

import numpy as np

from gridward.errors import InputError
from gridward.io.numbers import is_number
from gridward.io.records.stamps import DAY, Stamps, day_seconds, month_number, read_stamps
from gridward.io.table import Table

_SPREADSHEET_1970 = 25_569
_SET_ORDER = 'set "date_order" to dmy or mdy'
_ORDERS = {"dmy": "day first", "mdy": "month first"}


def whole_numbers(table: Table, column: int, lowest: int, highest: int) -> np.ndarray:
    values = table.numbers(column)
    table.raise_problems()
    bad = (values != np.rint(values)) | (values < lowest) | (values > highest)
    table.check_cells(column, bad, f"is not a whole number from {lowest} to {highest}")
    return values.astype(np.int64)


def split_date_seconds(table: Table, year: int, month: int, day: int) -> np.ndarray:
    years = whole_numbers(table, year, 0, 2300)
    years += np.select([years < 70, years < 100], [2000, 1900])
    if month_number(table.rows[0][month]):
        months = np.array([month_number(cell) or 0 for cell in table.texts(month)])
        table.check_cells(month, months == 0, "is not a month")
    else:
        months = whole_numbers(table, month, 1, 12)
    table.check_cells(year, years < 1800, "is not a year")
    seconds, real = day_seconds(years, months, whole_numbers(table, day, 1, 31))
    table.check_cells(day, ~real, "is not a day of that month")
    return seconds


def date_seconds(
    table: Table, column: int, order: str | None, notes: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """Each row's midnight, its seconds past midnight and, if the cells give one, its offset from UTC."""
    cells = table.texts(column)
    stamps = read_stamps(cells)
    if is_number(cells[0]) and not stamps.midnights("dmy")[1][0]:
        return _serial_dates(table, column, notes)
    if order is None and stamps.open_order.any():
        order = _evident_order(table, column, stamps, notes)
    midnights, real = stamps.midnights(order or "dmy")
    tail = f" with the {_ORDERS[order]}" if order and stamps.open_order.any() else ""
    table.check_cells(column, ~real, f"is not a date{tail}")
    if stamps.offset_seconds.any():
        table.check_cells(column, ~stamps.zoned, "has no offset from UTC, while other rows have one")
        notes.append("times were moved to UTC by their offsets")
    return midnights, stamps.clock_seconds, stamps.offset_seconds if stamps.zoned.any() else None


def utc_time(text: str) -> datetime | None:
    """A date or a time written year first, in UTC; None if it is not one."""
    try:
        time = datetime.fromisoformat(text.replace("/", "-"))
        return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
    except (ValueError, OverflowError):
        return None


def utc_times(table: Table, column: int) -> list[datetime]:
    """A column of times, for a table that has no setting to say whether the day or the month comes first."""
    times = list(filter(None, map(utc_time, table.texts(column))))
    if len(times) == len(table):
        return times
    try:
        midnights, within, offsets = date_seconds(table, column, None, [])
    except InputError as error:
        raise InputError(str(error).replace(_SET_ORDER, "write the year first, as in 2008-09-13")) from None
    return (midnights + within - (0 if offsets is None else offsets)).astype("datetime64[s]").tolist()


def _evident_order(table: Table, column: int, stamps: Stamps, notes: list[str]) -> str:
    """Whether the day or the month comes first: the order with more real dates, else with consecutive days."""
    readings = {order: stamps.midnights(order) for order in _ORDERS}
    real = {order: int(reading[1].sum()) for order, reading in readings.items()}
    if real["dmy"] != real["mdy"] or real["dmy"] < len(table.rows):
        return max(real, key=real.__getitem__)
    differing = np.flatnonzero(readings["dmy"][0] != readings["mdy"][0])
    if not len(differing):
        return "dmy"
    # Hours that run on through midnight under one order jump a month under the other.
    days = {order: np.unique(reading[0]) for order, reading in readings.items()}
    unbroken = [order for order in _ORDERS if (np.diff(days[order]) == DAY).all()]
    if len(unbroken) == 1 and len(table.rows) > len(days["dmy"]):
        order = unbroken[0]
        notes.append(
            f'dates were read with the {_ORDERS[order]}, so that the days follow on; set "date_order" if not'
        )
        return order
    row = int(differing[0])
    raise InputError(
        f'{table.where(row, column)}: "{table.rows[row][column]}" may have the day or the month first; '
        + _SET_ORDER
    )


def _serial_dates(
    table: Table, column: int, notes: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    counts = table.numbers(column)
    table.raise_problems()
    unix = counts[0] > 1e8
    if unix:
        seconds = counts / 1000 ** int(np.log10(counts[0] / 1e7) // 3)
    else:
        seconds = (np.clip(counts, -1e9, 1e9) - _SPREADSHEET_1970) * DAY
    table.check_cells(column, (seconds < -2e9) | (seconds > 1e10), "is not a date")
    minutes = np.rint(seconds / 60) * 60
    if np.abs(seconds - minutes).max() < 5:  # a day count saved with few decimals
        seconds = minutes
    notes.append(
        f'"{table.header[column]}" was read as ' + ("Unix time" if unix else "a spreadsheet's day count")
    )
    days, within = np.divmod(np.rint(seconds).astype(np.int64), DAY)
    return days * DAY, within, np.zeros_like(within) if unix else None
