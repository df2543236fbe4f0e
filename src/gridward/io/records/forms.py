"""A table's form: a column for each series (wide), a row for each value (long), or a row for each day."""

import re
from dataclasses import replace

import numpy as np

from gridward.errors import InputError
from gridward.io.numbers import is_number
from gridward.io.records.header import RecordTable
from gridward.io.records.headings import MW_PER, MWH_PER, OTHER, find_heading, quoted, role_of, says, unit_of
from gridward.io.records.model import Layout
from gridward.io.records.stamps import codes_of
from gridward.io.records.timeline import earlier_repeats
from gridward.io.records.times import RowTimes

_PART_OF_DAY = re.compile(r"(?:h|he|hr|hour|p|period)?[ _]?(\d\d?)|\d\d?:\d\d(?::00)?", re.IGNORECASE)


def value_places(frame: RecordTable, times: RowTimes) -> list[int]:
    """Columns that hold values or should. An empty one counts, so that those after it keep their places."""
    places = []
    for place, (heading, kind) in enumerate(zip(frame.table.header, frame.kinds, strict=True)):
        if place in times.columns or role_of(heading) == "remark":
            continue
        if kind == "gap" and heading == f"column {place + 1}" and not any(frame.table.texts(place)):
            continue
        if kind != "text" or unit_of(heading) not in (None, OTHER):
            places.append(place)
    return places


def find_long_form(
    frame: RecordTable, times: RowTimes, places: list[int], layout: Layout
) -> tuple[int, int] | None:
    """The column of names and the column of values, if the table is long. Drops constant ids from `places`."""
    table = frame.table
    if layout.name_column is not None:
        name: int | None = find_heading(table.label, table.header, layout.name_column, "name_column")
    else:
        name = _name_place(frame, times, places)
    if name is None:
        ids = [place for place in places if _is_id(frame, place) and len(set(table.texts(place))) == 1]
        places[:] = [place for place in places if place not in ids] or places
        return None
    if layout.value_column is not None:
        return name, find_heading(table.label, table.header, layout.value_column, "value_column")
    values = [place for place in places if place != name and frame.kinds[place] != "gap"]
    values = [place for place in values if not _is_id(frame, place)] or values
    values = [place for place in values if not table.header[place].endswith(("ID", "_id", " id"))] or values
    values = [
        place for place in values if not says(table.header[place], "capacity(?! factor)|rated")
    ] or values
    power = [place for place in values if unit_of(table.header[place]) in (*MW_PER, *MWH_PER)]
    values = [place for place in values if unit_of(table.header[place]) != OTHER] or values
    if len(values) > 1 and len(power) == 1 and all(unit_of(table.header[place]) for place in values):
        values = power
    if len(values) != 1:
        found = quoted([table.header[place] for place in values]) or "no column"
        raise InputError(
            f'{table.label}: "{table.header[name]}" names the series, but {found} may hold the values; '
            'set "value_column"'
        )
    return name, values[0]


def _is_id(frame: RecordTable, place: int) -> bool:
    if role_of(frame.table.header[place]) not in ("name", "group"):
        return False
    return all(row[place].isdigit() or not is_number(row[place]) for row in frame.table.rows[:200])


def _name_place(frame: RecordTable, times: RowTimes, places: list[int]) -> int | None:
    table = frame.table
    others = [place for place in range(len(table.header)) if place not in times.columns]
    labels = [place for place in others if frame.kinds[place] == "text" or _is_id(frame, place)]
    labels = [place for place in labels if role_of(table.header[place]) != "remark" and set(places) - {place}]
    labels.sort(key=lambda place: role_of(table.header[place]) != "name")
    # Under a heading such as "Farm", numbers that seldom repeat are output and not ids.
    most = max(len(table.rows) / 2, 2)
    labels = [at for at in labels if frame.kinds[at] == "text" or len(set(table.texts(at))) <= most]
    keys = times.seconds
    if keys is None and times.counter is not None and labels:
        keys = codes_of(table.texts(times.counter))[1]
    if labels and keys is not None:
        repeats = np.count_nonzero(earlier_repeats(keys, np.zeros_like(keys)))
        left = {
            place: np.count_nonzero(earlier_repeats(keys, codes_of(table.texts(place))[1]))
            for place in labels
        }
        best = min(labels, key=left.__getitem__)
        if (
            repeats > 0.1 * len(keys)
            and left[best] <= repeats / 2
            and (times.seconds is not None or not left[best])
        ):
            return best
    # Series need not share their times, but then only a heading such as "farm" shows the form.
    for place in labels:
        if role_of(table.header[place]) == "name":
            distinct = len(set(table.texts(place)))
            numbered = frame.kinds[place] != "text"
            if 1 < distinct <= len(table.rows) / 2 and not (
                numbered and (keys is not None or place != others[0])
            ):
                return place
    return None


def unpivot_hours(frame: RecordTable) -> RecordTable:
    """Unpivot a table with a row for each day and a column for each hour. Any other is returned as it is."""
    table = frame.table
    found = {place: part for place, name in enumerate(table.header) if (part := _PART_OF_DAY.fullmatch(name))}
    roles = {role_of(name) for name in table.header}
    if len(found) not in (24, 25, 48, 50, 96) or roles & {"hour", "period"} or "clock" in frame.kinds:
        return frame
    numbers = [int(part[1]) for part in found.values() if part[1]]
    if numbers and numbers not in (list(range(len(found))), list(range(1, len(found) + 1))):
        return frame
    if "date" in frame.kinds:
        dates = (row[frame.kinds.index("date")] for row in table.rows[:50])
        if any(re.search(r"[ T](?!0?0:00)\d\d?:\d\d", date) for date in dates):
            return frame
    elif "day" not in roles:
        return frame
    rest = [place for place, name in enumerate(table.header) if place not in found]
    rest = [place for place in rest if frame.kinds[place] != "number" or role_of(table.header[place])]
    rows, row_numbers = [], []
    for row, number in zip(table.rows, table.row_numbers, strict=True):
        for period, hour in enumerate(found, 1):
            if row[hour] or period <= len(found) // 24 * 24:
                rows.append((*(row[place] for place in rest), str(period), row[hour]))
                row_numbers.append(number)
    header = (*(table.header[place] for place in rest), "period", "value")
    return RecordTable(
        replace(table, header=header, rows=rows, row_numbers=row_numbers),
        (*(frame.kinds[place] for place in rest), "number", "number"),
        (*("",) * (len(rest) + 1), frame.units[next(iter(found))]),
        frame.titles,
        (*frame.notes, f"read as a row for each day, with {len(found)} parts of the day across the page"),
    )
