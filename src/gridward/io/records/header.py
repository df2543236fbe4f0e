"""Where a record's table lies in its sheet: titles, the header, a row of units, the data, a footer."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

from gridward.errors import InputError
from gridward.io.numbers import is_gap, is_number
from gridward.io.records.headings import TIME_ROLES, is_unit, role_of
from gridward.io.records.model import counted
from gridward.io.records.stamps import stamp_kind
from gridward.io.sheet import Sheet
from gridward.io.table import MAX_TITLE_ROWS, Table, is_comment

WITH_UNIT = re.compile(r"(.*[0-9])\s?(%|[kMG]Wh?|m/s)")
_SAMPLE = 200
_FOOTER = re.compile(
    r"\W*(?:(?:grand |sub)?totals?|sum|summe|gesamt|mean|average|avg|mittelwert|min|max|minimum|maximum|"
    r"count|source|quelle|notes?|generated|exported|created|printed|copyright|end of|page|"
    r"\d+ (?:rows|records))\b|©",
    re.IGNORECASE,
)
_FAILED_NUMBER = re.compile(r"[+-]?inf(?:inity)?|#[A-Z/0]+[!?]|#{4,}", re.IGNORECASE)
Row = tuple[str, ...]


@dataclass(frozen=True)
class RecordTable:
    """A table and the lines above it. A column's kind is "number", "date", "clock", "text" or "gap"."""

    table: Table
    kinds: tuple[str, ...]
    units: Row = ()
    titles: Row = ()
    notes: Row = ()

    @cached_property
    def text_places(self) -> list[int]:
        return [place for place, kind in enumerate(self.kinds) if kind == "text"]


def kind_of(cell: str) -> str:
    if is_gap(cell):
        return "gap"
    if _FAILED_NUMBER.fullmatch(cell):
        return "number"
    suffixed = WITH_UNIT.fullmatch(cell)
    return "number" if is_number(suffixed[1] if suffixed else cell) else stamp_kind(cell) or "text"


def find_record_table(sheet: Sheet, decimal: str | None, names: Collection[str] = ()) -> RecordTable:
    """`names` are headings that the caller expects; they tell a header of bus numbers from data."""
    rows = sheet.rows
    kinds = _column_kinds(rows)
    start = _first_data_row(rows, kinds)
    if start is None:
        raise InputError(f"{sheet.label}: has no rows of numbers")
    if "date" not in kinds and _is_header_of_numbers(rows, start, kinds, names):
        start += 1
    header, units, top = _header_above(rows[:start], kinds)
    notes = []
    if not header:
        notes.append(f"there is no header, so row {sheet.row_numbers[start]} was read as data")
    elif len(kinds) == 1 and top and not _is_comment(rows[top - 1]):
        notes.append(f'"{header[0]}" in row {sheet.row_numbers[top]} was taken for the header')
    elif sum(stamp_kind(name) == "date" and not is_number(name) for name in header) > 2:
        raise InputError(f"{sheet.label}: the times run across the page; save it with one row for each time")
    named = max((place + 1 for place, name in enumerate(header) if name), default=0)
    # Numbers beyond the header are more likely split at a decimal comma than an unnamed column.
    width = named or len(kinds)
    filled = tuple(_cell(header, place) or f"column {place + 1}" for place in range(width))
    end = _end_of_data(rows, start, kinds)
    if end < len(rows):
        first = next(cell for cell in rows[end] if cell)[:40]
        where = f'from row {sheet.row_numbers[end]} ("{first}")'
        notes.append(f"left out {counted(len(rows) - end, 'row')} below the data, {where}")
    body = Sheet(sheet.label, [header or filled, *rows[start:end]], [0, *sheet.row_numbers[start:end]])
    table = replace(Table.below(body, 0, decimal), header=filled, delimiter=sheet.delimiter)
    if not table.rows:
        raise InputError(f"{sheet.label}: has no rows of numbers")
    titles = tuple(", ".join(cell for cell in row if cell) for row in rows[:top])
    kinds = (*kinds, *("gap",) * width)[:width]
    return RecordTable(
        table, kinds, tuple(_cell(units, place) for place in range(width)), titles, tuple(notes)
    )


def _cell(row: Row, place: int) -> str:
    return row[place] if place < len(row) else ""


def _is_comment(row: Row) -> bool:
    return is_comment(row) or row[0].startswith("//")


def _column_kinds(rows: Sequence[Row]) -> Row:
    """Each column's kind, from a random sample of the rows that hold a number or a date, as titles seldom do."""
    # Not every nth row, which in a long table could be one series only.
    spread = [rows[place] for place in sorted(Random(0).sample(range(len(rows)), min(len(rows), _SAMPLE)))]
    sample = [[kind_of(cell) for cell in row] for row in spread if not _is_comment(row)]
    sample = [row for row in sample if {"number", "date"} & set(row)]
    dated = [row for row in sample if "date" in row]
    if len(dated) >= len(sample) / 2:
        sample = dated
    widths = Counter(len(row) for row in reversed(sample))
    usual = widths.most_common(1)[0][0] if sample else 0
    kinds = []
    for place in range(max((width for width, count in widths.items() if count > 1), default=usual)):
        found = Counter(row[place] for row in reversed(sample) if place < len(row) and row[place] != "gap")
        found["text"] = found["text"] // 2  # a column of numbers with many bad cells is still one of numbers
        kind, count = max(found.items(), key=lambda item: (item[1], item[0] != "text"))
        kinds.append(kind if count or any(row[place : place + 1] == ["text"] for row in sample) else "gap")
    while kinds and kinds[-1] == "gap":
        kinds.pop()
    return tuple(kinds)


def _agreement(row: Row, kinds: Row) -> tuple[int, int]:
    """How many cells hold what their column of numbers or times does, and how many hold something else."""
    pairs = [
        (kind_of(cell), kind) for cell, kind in zip(row, kinds, strict=False) if kind not in ("text", "gap")
    ]
    agreeing = sum(found == kind for found, kind in pairs)
    return agreeing, sum(found != "gap" for found, _ in pairs) - agreeing


def _is_dated(row: Row, kinds: Row) -> bool:
    return "date" in kinds and kind_of(_cell(row, kinds.index("date"))) == "date"


def _names_a_time(row: Row) -> bool:
    return any(role_of(cell) in TIME_ROLES for cell in row if cell)


def _first_data_row(rows: Sequence[Row], kinds: Row) -> int | None:
    for place, row in enumerate(rows[: 5 * MAX_TITLE_ROWS] if "number" in kinds else ()):
        agreeing, differing = _agreement(row, kinds)
        if _is_comment(row) or not agreeing or ("date" in kinds and not _is_dated(row, kinds)):
            continue
        if any(role_of(cell) in TIME_ROLES for cell, kind in zip(row, kinds, strict=False) if kind != "text"):
            continue
        below = [_agreement(other, kinds) for other in rows[place + 1 : place + 2] if not _is_comment(other)]
        lone = sum(map(bool, row)) == 1 and (place == 0 or len(kinds) > 1)
        if lone and any(bad and not good for good, bad in below) and len(rows) > place + 2:
            continue  # a year or a date as a title
        if "date" in kinds or not differing:
            return _with_flawed_rows(rows, place, kinds)
    return None


def _with_flawed_rows(rows: Sequence[Row], start: int, kinds: Row) -> int:
    """Move the start of the data up over rows of gaps or bad cells, so that none is taken for the header."""
    place = start
    while place > 0:
        row = rows[place - 1]
        agreeing, differing = _agreement(row, kinds)
        if _is_comment(row) or (differing and (not agreeing or _names_a_time(row))):
            break
        if "date" in kinds and not agreeing:
            break
        place -= 1
    if place == start:
        return start
    above = rows[place - 1] if place else ()
    headed = all(_cell(above, column) for column, kind in enumerate(kinds) if kind == "number")
    return place if headed and ("date" not in kinds or _names_a_time(above)) else start


def _is_header_of_numbers(rows: Sequence[Row], start: int, kinds: Row, names: Collection[str]) -> bool:
    row = [cell for cell in rows[start] if cell]
    if len(rows) < start + 2 or not all(cell.isdigit() for cell in row) or len(set(row)) < len(row):
        return False
    if names and set(names) <= set(row) and not any(set(names) <= set(other) for other in rows[:start]):
        return not _header_above(rows[:start], kinds)[0] or len(kinds) == 1 == start + 1
    below = [cell for other in rows[start + 1 : start + 50] for cell in other if cell]
    fractional = sum(not cell.isdigit() for cell in below) > 0.8 * len(below)
    return fractional and len(row) > 1 and not _header_above(rows[:start], kinds)[0]


def _header_above(rows: Sequence[Row], kinds: Row) -> tuple[Row, Row, int]:
    """The header, the row of units, and where the titles end. Without a header both are empty."""
    values = [place for place, kind in enumerate(kinds) if kind == "number"]

    def covers(row: Row) -> bool:
        filled = [bool(_cell(row, place)) for place in values]
        return filled[-1] or sum(filled) >= len(values) / 2

    places = [
        place
        for place, row in enumerate(rows)
        if not _is_comment(row) and any(map(str.isalnum, "".join(row)))
    ]
    if len(places) > 1 and not covers(rows[places[-1]]) and _names_a_time(rows[places[-1]]):
        places.pop()  # pandas names the index on a row of its own
    if not places or not (covers(rows[places[-1]]) or _names_a_time(rows[places[-1]])):
        if rows and len(rows[-1]) >= len(kinds) and _is_comment(rows[-1]) and len(kinds) > 1:
            return (rows[-1][0].lstrip("#/ ") or "#", *rows[-1][1:]), (), len(rows) - 1
        return (), (), len(rows)
    top = places.pop()
    header: Row = rows[top]
    units: Row = ()
    if places and covers(above := rows[places[-1]]):
        cells = [cell for place in values if not is_gap(cell := _cell(header, place))]
        outranks = _names_a_time(header) and not _names_a_time(above) and len(set(cells)) == len(cells)
        if sum(map(is_unit, cells)) >= len(cells) / 2 and not outranks:
            header, units, top = above, header, places[-1]
        elif len(set(cells)) < len(cells) and sum(map(bool, above)) > 1:  # the names take two rows
            header, top = _joined(above, header, values), places[-1]
    return header, units, top


def _joined(upper: Row, lower: Row, values: Sequence[int]) -> Row:
    names, group = list(lower), ""
    for place in range(len(lower)):
        group = _cell(upper, place) or group  # a merged cell is stored in its first column
        if place in values and role_of(lower[place]) is None:
            names[place] = f"{group} {lower[place]}".strip()
        else:
            names[place], group = lower[place] or _cell(upper, place), ""
    return tuple(names)


def _end_of_data(rows: Sequence[Row], start: int, kinds: Row) -> int:
    end = len(rows)
    while end > max(start + 1, len(rows) - MAX_TITLE_ROWS):
        row = rows[end - 1]
        first = next(cell for cell in row if cell)
        agreeing, _ = _agreement(row, kinds)
        labelled = _FOOTER.match(first) and (not agreeing or _cell(kinds, row.index(first)) != "text")
        remark = not agreeing and len(kinds) > 1 and sum(map(bool, row)) == 1 and kind_of(first) == "text"
        undated = "date" in kinds and end == len(rows) and not _cell(row, kinds.index("date"))
        if _is_dated(row, kinds) or not (labelled or remark or undated or _is_comment(row)):
            break
        end -= 1
    return end
