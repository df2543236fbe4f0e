"""A whole catalogue of tropical cyclones, from HURDAT2 or from IBTrACS as CSV."""

import csv
import math
from collections import defaultdict
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path

import numpy as np

from gridward.errors import InputError
from gridward.io.hurdat import KM_PER_NAUTICAL_MILE, M_S_PER_KNOT, Fix, Track, read_tracks
from gridward.io.records.dates import utc_times
from gridward.io.sheet import Sheet, is_workbook, read_sheet
from gridward.io.table import Table, plain
from gridward.io.text import file_errors, read_bytes

_REQUIRED = ("SID", "ISO_TIME", "LAT", "LON")
_OPTIONAL = ("SEASON", "BASIN", "NAME", "TRACK_TYPE", "USA_WIND", "USA_RMW", "WMO_WIND", "WMO_AGENCY")
_ONE_MINUTE_AGENCIES = ("hurdat", "atcf", "cphc", "nhc")
_TEN_MINUTE_SHARE = 0.93  # of the one-minute wind at sea (Harper, Kepert and Ginger, 2010)


@dataclass(frozen=True)
class Catalogue:
    """The storms that have winds, each with its season and its basin. HURDAT2 is all one basin."""

    layout: str
    tracks: list[Track]
    seasons: list[int]
    basins: list[str]
    notes: list[str]

    def spans(self) -> dict[str, tuple[int, int]]:
        """Each basin's first and last season. Winds were not recorded from the same year in all."""
        seasons = defaultdict(list)
        for basin, season in zip(self.basins, self.seasons, strict=True):
            seasons[basin].append(season)
        return {basin: (min(years), max(years)) for basin, years in seasons.items()}


def is_ibtracs(path: Path) -> bool:
    start = plain(read_bytes(path, 4000).replace(b"\0", b"").decode("ascii", errors="ignore"))
    return "sid" in start and "isotime" in start


def read_catalogue(path: Path) -> Catalogue:
    sheet = _needed_columns(path) or read_sheet(path)
    if any({"sid", "isotime"} & set(map(plain, row)) for row in sheet.rows[:20]):
        catalogue, count = _ibtracs(sheet)
    else:
        tracks, count = read_tracks(sheet)
        seasons = [int(track.name[-5:-1]) for track in tracks]
        catalogue = Catalogue("HURDAT2", tracks, seasons, [""] * len(tracks), [])
    if not catalogue.tracks:
        raise InputError(f"{sheet.label}: no storm has two rows with a wind")
    if windless := count - len(catalogue.tracks):
        catalogue.notes.append(
            f"{windless:,} storms of {path.name} have fewer than two winds, and are left out"
        )
    return catalogue


def _needed_columns(path: Path) -> Sheet | None:
    """IBTrACS as it is published, without the 160 columns that would fill gigabytes."""
    if is_workbook(path) or read_bytes(path, 11) != b"SID,SEASON,":
        return None
    with file_errors(path), path.open(encoding="utf-8", errors="replace", newline="") as file:
        reader = csv.reader(file)
        try:
            header = [name.strip() for name in next(reader)]
            wanted = [place for place, name in enumerate(header) if name.upper() in _REQUIRED + _OPTIONAL]
            pick, rows, numbers = itemgetter(*wanted), [tuple(header[place] for place in wanted)], [1]
            for row in reader:
                if len(row) != len(header) and any(row):
                    return None
                if row and any(cells := tuple(map(str.strip, pick(row)))):
                    rows.append(cells)
                    numbers.append(reader.line_num)
        except csv.Error:
            return None
    return Sheet(str(path), rows, numbers, ",")


def _ibtracs(sheet: Sheet) -> tuple[Catalogue, int]:
    table = Table.with_columns(sheet, dict.fromkeys(_REQUIRED, ()))
    if not (table.has("USA_WIND") or table.has("WMO_WIND")):
        raise InputError(f'{table.label}: no column is headed "USA_WIND" or "WMO_WIND"')
    # The row under the header gives units. A spur is another agency's version of part of a track.
    marks = zip(table.texts("LAT"), table.texts("TRACK_TYPE"), strict=True)
    table = table.only_rows(
        [
            row
            for row, (lat, kind) in enumerate(marks)
            if lat[:3].lower() != "deg" and "spur" not in kind.lower()
        ]
    )
    north, east = table.amounts("LAT", None, -90, 90), table.amounts("LON", None, -360, 360)
    usa, wmo = (_known(table, name, 250) * M_S_PER_KNOT for name in ("USA_WIND", "WMO_WIND"))
    radius = _known(table, "USA_RMW", 999) * KM_PER_NAUTICAL_MILE
    seasons, times = table.amounts("SEASON", math.nan, 0, 10**6), utc_times(table, table.column("ISO_TIME"))
    is_one_minute = [agency.lower().startswith(_ONE_MINUTE_AGENCIES) for agency in table.texts("WMO_AGENCY")]
    wmo /= np.where(is_one_minute, 1.0, _TEN_MINUTE_SHARE)
    storms = defaultdict(list)
    for row, code in enumerate(table.texts("SID")):
        storms[code].append(row)
    table.refuse_cells(table.column("SID"), np.array(storms.get("", []), dtype=int), "")
    table.raise_problems()
    catalogue, converted = Catalogue("IBTrACS", [], [], [], []), 0
    names, basins = table.texts("NAME"), table.texts("BASIN")
    for code, rows in storms.items():
        rows = sorted({times[row]: row for row in rows}.values(), key=times.__getitem__)
        wind = usa[rows]
        if takes_wmo := np.isfinite(wind).sum() < 2:
            wind = wmo[rows]
        fixes = tuple(
            Fix(times[row], north[row], east[row], speed, radius[row] or math.nan, False)
            for row, speed in zip(rows, wind.tolist(), strict=True)
            if not math.isnan(speed)
        )
        if len(fixes) > 1:
            first = rows[0]
            converted += takes_wmo and not all(is_one_minute[row] for row in rows if wmo[row] >= 0)
            catalogue.tracks.append(Track(f"{names[first].title() or 'Unnamed'} ({code})", fixes))
            catalogue.seasons.append(times[first].year if math.isnan(seasons[first]) else int(seasons[first]))
            catalogue.basins.append(basins[first].upper() or "NA")  # pandas drops "NA" as a missing value
    if converted:
        catalogue.notes.append(
            f"{converted:,} storms have no USA_WIND; their WMO_WIND is taken as a ten-minute mean, "
            f"{_TEN_MINUTE_SHARE:g} of the one-minute wind"
        )
    return catalogue, len(storms)


def _known(table: Table, column: str, most: float) -> np.ndarray:
    values = table.amounts(column, math.nan, -9999, most)
    return np.where(values < 0, math.nan, values)
