"""From the hurricane's section to its zones."""

from typing import TypeVar

import numpy as np

from gridward.errors import InputError, listing, raise_problems
from gridward.feeders.inputs import study_sheet
from gridward.feeders.settings.hurricane import MAX_ZONES, Eye, HurricaneSection
from gridward.grid.feeder.model import Feeder
from gridward.io.planner_tables import branch_by_row
from gridward.io.sheet import Sheet
from gridward.io.spellings import NAMED_ENDS
from gridward.io.table import Table
from gridward.pipeline.schema import TableFile
from gridward.pipeline.study_file import Study
from gridward.uncertainty.hurricane import Hurricane, Zone, distances

_ZONE = ("zone", "period")


T = TypeVar("T")


def hurricane_of(study: Study, feeder: Feeder, section: HurricaneSection, key: str = "threat") -> Hurricane:
    """`key` is the section's place in the study file, for errors."""
    where = f"{study.file}, {key}"
    if isinstance(section.zones, TableFile):
        zones = _from_table(study_sheet(study, section.zones), feeder)
    elif section.zones is not None:
        zones = _from_names(section.zones, feeder, f"{where}.zones")
    else:
        builds = ("overhead", "underground")[: 1 + section.underground]
        zones = [[line for line, build in enumerate(feeder.lines.builds) if build in builds]]
        if section.track:
            zones = _along_track(feeder, zones[0], section.track, section.radius, f"{where}.track")
    if not any(zones):
        raise InputError(f"{where}: no line of {feeder.name} lies in any zone, so nothing can fail")
    failures = _for_each(section.failures, len(zones), f"{where}.failures")
    hours = _for_each(section.hours, len(zones), f"{where}.hours")
    return Hurricane(tuple(map(Zone, (tuple(sorted(set(lines))) for lines in zones), failures, hours)))


def _for_each(stated: T | list[T], count: int, where: str) -> list[T]:
    if not isinstance(stated, list):
        return [stated] * count
    if len(stated) != count:
        raise InputError(f"{where}: lists {len(stated)}, but the number of zones is {count}")
    return stated


def _from_names(names: list[list[str]], feeder: Feeder, where: str) -> list[list[int]]:
    zones: list[list[int]] = [[] for _ in names]
    problems = []
    for place, zone in enumerate(names):
        for name in zone:
            try:
                zones[place].append(feeder.grid.branch(name, f"{where}.{place}"))
            except InputError as error:
                problems.append(str(error))
    raise_problems(problems)
    return zones


def _from_table(sheet: Sheet, feeder: Feeder) -> list[list[int]]:
    """A line may have a row for each of several zones. One with no zone, or out of service, cannot fail."""
    table = Table.with_columns(sheet, {**NAMED_ENDS, "zone": _ZONE})
    numbers, zones = table.ids(_ZONE), dict[int, list[int]]()
    for row, line in branch_by_row(table, feeder.grid, {row: row for row in range(len(table))}).items():
        if numbers[row] in map(str, range(1, MAX_ZONES + 1)):
            zones.setdefault(int(numbers[row]), []).extend([] if line is None else [line])
        elif numbers[row]:
            table.refuse_row(row, f'the zone "{numbers[row]}" is not a number from 1 to {MAX_ZONES}')
    table.raise_problems()
    return [zones.get(zone + 1, []) for zone in range(max(zones, default=0))]


def _along_track(
    feeder: Feeder, exposed: list[int], track: list[Eye], radius: float | None, where: str
) -> list[list[int]]:
    in_degrees = track[0].x is None
    if in_degrees and (np.abs(feeder.coordinates) > [360, 90]).any():
        raise InputError(f'{where}: the coordinates of {feeder.name} are not degrees; give "x" and "y"')
    eyes = np.array([(eye.lon, eye.lat) if in_degrees else (eye.x, eye.y) for eye in track], dtype=float)
    away = distances(feeder, eyes, in_degrees)
    if unplaced := [feeder.line_names[line] for line in exposed if np.isnan(away[0, line])]:
        raise InputError(
            f"{where}: these lines end at a bus with no coordinates, so list the zones: {listing(unplaced)}"
        )
    near = [line for line in exposed if away[:, line].min() <= (radius or np.inf)]
    return [[line for line in near if away[:, line].argmin() == period] for period in range(len(track))]
