"""Storms' best tracks from a file in the National Hurricane Center's HURDAT2 layout."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from gridward.errors import InputError, listing, nearest_hint, raise_problems
from gridward.io.problems import collecting
from gridward.io.sheet import Sheet, read_sheet
from gridward.io.text import read_bytes

M_S_PER_KNOT = 1852 / 3600
KM_PER_NAUTICAL_MILE = 1.852
_CODE = re.compile(r"[A-Z]{2}[0-9]{6}")
_DATE = re.compile(r"[0-9]{8}")
_START = re.compile(r"^\W*[A-Z]{2}[0-9]{6}\b[^\r\n]*[\r\n]\W*[0-9]{8}\b", re.IGNORECASE | re.MULTILINE)
_WIND, _RADIUS = 6, 20  # columns; files from before 2022 end before the radius of maximum wind

_Rows = list[tuple[int, tuple[str, ...]]]


@dataclass(frozen=True)
class Fix:
    """The storm at one time (UTC). The wind is its highest one-minute mean; an unknown radius is NaN."""

    time: datetime
    latitude: float
    longitude: float
    wind_m_s: float
    radius_km: float
    is_landfall: bool


@dataclass(frozen=True)
class Track:
    name: str
    fixes: tuple[Fix, ...]


def read_track(path: Path, storm: str | None = None) -> Track:
    """`storm` is a code (AL122005), a name, or a name and year. Only that storm's rows are checked."""
    sheet = read_sheet(path)
    storms = _storms(sheet)
    track = _track(sheet, storms[_chosen(sheet.label, [rows[0][1] for rows in storms], storm)])
    if len(track.fixes) < 2:
        raise InputError(f"{sheet.label}: {track.name} has fewer than two rows with a wind")
    return track


def read_tracks(sheet: Sheet) -> tuple[list[Track], int]:
    """Every storm that has two rows with a wind, and how many storms there are in all."""
    tracks, problems, first_rows = [], list[str](), dict[str, int]()
    for rows in _storms(sheet):
        number, code = rows[0][0], rows[0][1][0].upper()
        if first_rows.setdefault(code, number) != number:  # it would count twice in the rates
            problems.append(f"{sheet.label}, row {number}: {code} is already in row {first_rows[code]}")
        with collecting(problems):
            tracks.append(_track(sheet, rows))
    raise_problems(problems)
    return [track for track in tracks if len(track.fixes) > 1], len(tracks)


def _track(sheet: Sheet, storm: _Rows) -> Track:
    (number, header), *rows = storm
    name = f"{header[1].title()} ({header[0].upper()})"
    if len(header) > 2 and header[2].isdecimal() and header[2].lstrip("0") != str(len(rows)):
        raise InputError(f"{sheet.label}, row {number}: announces {header[2]} rows, but {len(rows)} follow")
    fixes: list[Fix] = []
    problems = []
    for number, row in rows:
        try:
            fix = _fix(row)
            if fixes and fix.time <= fixes[-1].time:
                raise InputError("its time is not after that of the row before")
            fixes.append(fix)
        except InputError as error:
            problems.append(f"{sheet.label}, row {number}: {error}")
    raise_problems(problems)
    return Track(name, tuple(fix for fix in fixes if not math.isnan(fix.wind_m_s)))


def is_hurdat(path: Path) -> bool:
    """Whether the file starts with a storm's header and a dated row, perhaps under a title."""
    start = read_bytes(path, 4000).replace(b"\0", b"").decode("ascii", errors="ignore")
    return bool(_START.search(start))


def storm_names(path: Path) -> list[str]:
    """Each storm's code and name, in file order."""
    return [f"{rows[0][1][0].upper()} ({rows[0][1][1].title()})" for rows in _storms(read_sheet(path))]


def _storms(sheet: Sheet) -> list[_Rows]:
    """Each storm's header with its rows. What stands above the first header is taken as a title."""
    storms: list[_Rows] = []
    margin = min(next(place for place, cell in enumerate(row) if cell) for row in sheet.rows)
    for number, cells in zip(sheet.row_numbers, sheet.rows, strict=True):
        row = cells[margin:]
        if _CODE.fullmatch(row[0].upper()):
            storms.append([(number, (*row, ""))])
        elif storms and not row[0].startswith("#"):
            storms[-1].append((number, row))
    if not storms:
        raise InputError(
            f'{sheet.label}: is not HURDAT2: no row starts a storm, as "AL122005, KATRINA, 34," does'
        )
    return storms


def _chosen(label: str, headers: list[tuple[str, ...]], storm: str | None) -> int:
    shown = [f"{header[0].upper()} ({header[1].title()})" for header in headers]
    if storm is None:
        if len(headers) > 1:
            raise InputError(f'{label}: holds {listing(shown)}; choose one with "name"')
        return 0
    wanted = re.findall(r"[\w-]+", storm.upper())
    words = [{header[0].upper(), header[0][-4:], *header[1].upper().split()} for header in headers]
    found = [place for place, known in enumerate(words) if known.issuperset(wanted)]
    if not found:
        hint = nearest_hint(storm.title(), (header[1].title() for header in headers))
        raise InputError(f'{label}: has no storm "{storm}"{hint or "; it holds " + listing(shown)}')
    if len(found) > 1:
        raise InputError(f'{label}: "{storm}" fits {listing(shown[place] for place in found)}; give its code')
    return found[0]


def _fix(row: tuple[str, ...]) -> Fix:
    if len(row) <= _WIND:
        raise InputError("needs a date, time, record mark, status, latitude, longitude and wind")
    try:
        if not _DATE.fullmatch(row[0]) or not re.fullmatch(r"[0-9]{1,4}", row[1]):
            raise ValueError
        time = datetime(int(row[0][:4]), int(row[0][4:6]), int(row[0][6:]), *divmod(int(row[1]), 100))
    except ValueError:
        raise InputError(f'"{row[0][:20]}, {row[1][:20]}" is not a time such as 20050829, 1110') from None
    radius = _amount(row[_RADIUS], "radius in nautical miles", 999) if any(row[_RADIUS : _RADIUS + 1]) else 0
    return Fix(
        time,
        _degrees(row[4], "NS", 90, "latitude such as 29.3N"),
        _degrees(row[5], "EW", 360, "longitude such as 89.6W"),
        _amount(row[_WIND], "wind in knots", 250) * M_S_PER_KNOT,
        radius * KM_PER_NAUTICAL_MILE or math.nan,
        row[2].upper() == "L",
    )


@lru_cache(maxsize=10_000)  # a catalogue repeats its cells
def _degrees(cell: str, sides: str, most: float, what: str) -> float:
    found = re.fullmatch(rf"(-?[0-9]{{1,3}}(?:[.,][0-9]+)?)\s*°?\s*([{sides}])", cell.upper())
    if not found or abs(value := float(found[1].replace(",", "."))) > most:
        raise InputError(f'"{cell[:20]}" is not a {what}')
    return value if found[2] == sides[0] else -value


@lru_cache(maxsize=1000)
def _amount(cell: str, what: str, most: float) -> float:
    if re.fullmatch(r"[-−]999?(?:[.,]0+)?", cell):
        return math.nan
    if not re.fullmatch(r"[0-9]{1,3}(?:[.,][0-9]+)?", cell) or float(cell.replace(",", ".")) > most:
        raise InputError(f'"{cell[:20]}" is not a {what}, from 0 to {most}')
    return float(cell.replace(",", "."))
