"""From the hurricane's section to its zones, and from a plan's worst hurricane to a record."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gridward.errors import InputError, listing, raise_problems
from gridward.feeders.hurricane.worst import Proving, Worst
from gridward.feeders.inputs import study_sheet
from gridward.feeders.settings.hurricane import MAX_ZONES, Eye, HurricaneSection
from gridward.grid.feeder.model import Feeder, Generator
from gridward.io.planner_tables import branch_by_row
from gridward.io.sheet import Sheet
from gridward.io.spellings import NAMED_ENDS
from gridward.io.table import Table
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.pipeline.schema import SolverSection, TableFile
from gridward.pipeline.study_file import Study
from gridward.report.answers import Record
from gridward.report.records import bounds_record, rounded
from gridward.uncertainty.hurricane import Hurricane, Zone, distances, down_by_period

_ZONE = ("zone", "period")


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


def proving_of(solver: SolverSection) -> Proving:
    return "never" if solver.prove == "never" else "always" if solver.prove else "if cheap"


def worst_record(
    operator: LinDistFlow,
    hurricane: Hurricane,
    worst: Worst,
    generators: Sequence[Generator],
    level: float = 1.0,
) -> Record:
    """`objective` and the bounds are in kWh weighted by priority; `shed_kwh` is plain.

    A record is due even at a limit, so `operator` must have none. It takes at most one LP for each zone.
    """
    feeder, periods = operator.feeder, list[Record]()
    for zone, failed, down in zip(hurricane.zones, worst.damage, down_by_period(worst.damage), strict=True):
        shed_kw = 1000 * operator.shed_by_bus(down, level, generators)
        by_bus = {feeder.bus_names[bus]: float(shed_kw[bus]) for bus in np.flatnonzero(shed_kw > 1e-6)}
        names = [feeder.line_names[line] for line in failed]
        weighted = float(operator.weights @ shed_kw)
        periods.append(
            {
                "hours": zone.hours,
                "failed": names,
                "shed_kw": sum(by_bus.values(), 0.0),
                "weighted_shed_kw": weighted,
                "shed_kw_by_bus": by_bus,
            }
        )
    objective = sum(period["hours"] * period["weighted_shed_kw"] for period in periods)
    # Stopped at once, the search has not even solved the calm, so the lower bound is this figure.
    certificate = replace(worst.certificate.scaled(1000).including(objective), lower=objective)
    record = {
        **bounds_record(certificate.collapsed(objective)),
        "objective": objective,
        "shed_kwh": sum(period["hours"] * period["shed_kw"] for period in periods),
        "outage": [name for period in periods for name in period["failed"]],
        "periods": periods,
    }
    return rounded(record)


def _for_each(stated: float | list[int] | list[float], count: int, where: str) -> list[Any]:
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
                zones[place].append(feeder.line(name, f"{where}.{place}"))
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
