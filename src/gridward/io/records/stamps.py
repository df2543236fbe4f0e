"""Dates and times as text. Cells of one shape are parsed once and then sliced as an array."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import AnyStr

import numpy as np

DAY = 86_400
_MONTH_NAMES = (
    "jan jän ene gen|feb fév fev|mar mär mrz mrt|apr avr abr|may mai mei mag maj|jun juin giu|"
    "jul juil lug|aug aoû aou ago|sep set|oct okt ott out|nov|dec dez déc dic des"
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES.split("|"), 1) for name in names.split()}

# These match a cell's shape: the cell with each digit replaced by 0.
_WORD = r"(?P<name>[^\W\d_]{3,10})\.?"
_WEEKDAY = r"(?:[^\W\d_]{2,10}\.?,? +)??"
_DATES = (
    r"(?P<year>0000)[-/.年] ?(?P<month>00?)[-/.月] ?(?P<day>00?)[日.]?",
    r"(?P<day>00?)\. ?(?P<month>00?)\. ?(?P<year>0000|00)",
    r"(?P<day>00?)(?P<open>[-/])(?P<month>00?)[-/](?P<year>0000|00)",
    rf"(?P<day>00?)(?:st|nd|rd|th|\.)?[- /]?{_WORD}[- /,]*(?P<year>0000|00)",
    rf"{_WORD}[- /](?P<day>00?)(?:st|nd|rd|th)?[- /,]+(?P<year>0000|00)",
    rf"(?P<year>0000)[- /]{_WORD}[- /](?P<day>00?)",
)
_SECONDS = r"(?:[:.](?P<second>00)(?:[.,](?P<tenth>0)0*)?)?"
_HALF = r"(?: ?(?P<half>[ap])\.?m\.?)?(?: uhr)?"
_ZONE = (
    r"(?: ?\(?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?\)?)"
    r"(?: ?[(\[]?[a-z][a-z/_]{1,30}[)\]]?)?"
)
_UNTIL = r"(?:(?: ?[-–/] ?| to | bis )(?=00?[-/.:]0|0000-)[^()]{4,}?(?:\((?P<late_utc>utc)\)|\([^()]*\))?)?"
_TIME = rf"(?:(?:t|[ ,_:-]+| at )(?P<hour>00?)(?:[:.h](?P<minute>00){_SECONDS})?{_HALF}{_ZONE})?"
_PACKED = (
    r"(?P<year>0000)(?P<month>00)(?P<day>00)"
    rf"(?:[t :_-]?(?P<hour>00)(?::?(?P<minute>00)(?::?(?P<second>00))?)?{_ZONE})?"
)
_CLOCK = (
    r"(?:(?P<next_day>0) day, )?(?P<hour>00?)"
    rf"(?::(?P<minute>00){_SECONDS}|(?= ?[ap]\.?m)|(?= ?- ?00$)){_HALF}z?(?: ?[-–] ?00?(?::00){{0,2}})?"
)
_PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (*(_WEEKDAY + date + _TIME + _UNTIL for date in _DATES), _PACKED, _CLOCK)
]
_TO_SHAPE = bytes.maketrans(b"123456789", b"000000000")
_FIELDS = ("year", "month", "day", "hour", "minute", "second", "tenth", "zone_hour", "zone_minute")
_LONGEST = 100


def month_number(name: str) -> int | None:
    name = name.lower()
    return _MONTHS.get(name[:4]) or _MONTHS.get(name[:3])


@lru_cache(maxsize=4096)
def _match(shape: bytes) -> re.Match[str] | None:
    text = re.sub(r"\s", " ", shape.decode())
    for pattern in _PATTERNS if len(text) <= _LONGEST else ():
        found = pattern.fullmatch(text)
        if found and ("name" not in pattern.groupindex or month_number(found["name"])):
            return found
    return None


def stamp_kind(cell: str) -> str | None:
    """Whether a cell looks like a "date", with or without a time, or like a "clock" time alone."""
    found = _match(cell.encode(errors="replace").translate(_TO_SHAPE))
    return None if found is None else "date" if "year" in found.re.groupindex else "clock"


def day_seconds(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Seconds from 1970 to each midnight, and whether the calendar has such a day."""
    months = ((year.astype(np.int64) - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day.astype(np.int64) - 1)
    real = (year >= 1800) & (year <= 2300) & (month >= 1) & (month <= 12)
    return days.astype(np.int64) * DAY, real & (days.astype("datetime64[M]") == months)


@dataclass(frozen=True)
class Stamps:
    """A column's parsed fields. `open_order` marks dates such as 01/02/2024, held here with the day first."""

    year: np.ndarray
    month: np.ndarray
    day: np.ndarray
    clock_seconds: np.ndarray
    offset_seconds: np.ndarray
    readable: np.ndarray
    zoned: np.ndarray
    open_order: np.ndarray

    def midnights(self, order: str) -> tuple[np.ndarray, np.ndarray]:
        swap = self.open_order & (order == "mdy")
        seconds, real = day_seconds(
            self.year, np.where(swap, self.day, self.month), np.where(swap, self.month, self.day)
        )
        return seconds, real & self.readable


def codes_of(cells: Sequence[AnyStr]) -> tuple[list[AnyStr], np.ndarray]:
    """The distinct cells in order of appearance, and each cell's place among them."""
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return list(places), np.fromiter(map(places.__getitem__, cells), np.int64, len(cells))


def rows_by_code(codes: np.ndarray) -> list[np.ndarray]:
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])


def read_stamps(cells: Sequence[str]) -> Stamps:
    shapes, codes = codes_of("\0".join(cells).encode(errors="replace").translate(_TO_SHAPE).split(b"\0"))
    numbers, flags = np.zeros((5, len(cells)), np.int32), np.zeros((3, len(cells)), bool)
    for shape, rows in zip(shapes, rows_by_code(codes), strict=True):
        if found := _match(shape):
            text = "".join(map(cells.__getitem__, rows.tolist())).encode("ascii", "replace")
            characters = np.frombuffer(text, np.uint8).reshape(len(rows), -1)
            numbers[:, rows], flags[0, rows] = _slice(found, characters)
            parts = found.groupdict()
            flags[1, rows] = any(parts.get(name) for name in ("utc", "late_utc", "sign"))
            flags[2, rows] = bool(parts.get("open"))
    return Stamps(*numbers, *flags)


def _slice(found: re.Match[str], characters: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    parts = found.groupdict()

    def number(name: str) -> np.ndarray:
        value = np.zeros(len(characters), np.int32)
        for place in range(*found.span(name)) if parts.get(name) else ():
            value = value * 10 + characters[:, place] - ord("0")
        return value

    year, month, day, hour, minute, second, tenth, zone_hour, zone_minute = map(number, _FIELDS)
    if parts.get("name"):
        month += month_number(parts["name"]) or 0
    if parts.get("year") == "00":
        year += np.where(year < 70, 2000, 1900)
    readable = (minute < 60) & (second <= 60) & (zone_hour <= 14)
    if parts.get("half"):
        readable &= hour <= 12
        hour = hour % 12 + 12 * (parts["half"].lower() == "p")
    clock = number("next_day") * DAY + hour * 3600 + minute * 60 + second + (tenth >= 5)
    offset = (zone_hour * 3600 + zone_minute * 60) * (-1 if parts.get("sign") == "-" else 1)
    return [year, month, day, clock, offset], readable & (clock <= DAY)
