"""Units, renewable plants and a day's demand from a PGLib-UC file."""

from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from gridward.errors import InputError, raise_problems
from gridward.grid.fleet import LONG_AGO_H, Fleet, Plant, Unit
from gridward.io.fleets.checks import MAX_MW, MAX_POINTS, Findings, start_costs, whole_hours
from gridward.io.text import parse_json

_Amount = Annotated[float, Field(ge=0)]
_Hourly = list[Annotated[float, Field(ge=0, le=MAX_MW)]]


class _Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)


class _Start(_Part):
    lag: _Amount
    cost: float


class _Point(_Part):
    mw: _Amount
    cost: float


class _Thermal(_Part):
    bus: str | None = None
    must_run: bool = False
    power_output_minimum: _Amount
    power_output_maximum: _Amount
    ramp_up_limit: _Amount
    ramp_down_limit: _Amount
    ramp_startup_limit: _Amount
    ramp_shutdown_limit: _Amount
    time_up_minimum: _Amount
    time_down_minimum: _Amount
    power_output_t0: _Amount
    unit_on_t0: bool
    time_up_t0: _Amount
    time_down_t0: _Amount
    startup: Annotated[list[_Start], Field(min_length=1, max_length=MAX_POINTS)]
    piecewise_production: Annotated[list[_Point], Field(min_length=1, max_length=MAX_POINTS)]


class _Renewable(_Part):
    bus: str | None = None
    power_output_minimum: _Hourly
    power_output_maximum: _Hourly


class _File(_Part):
    time_periods: Annotated[int, Field(ge=1)]
    demand: _Hourly
    reserves: _Hourly | None = None
    thermal_generators: dict[str, _Thermal]
    renewable_generators: dict[str, _Renewable] = {}


def read_pglib(label: str, text: str) -> Fleet:
    content, findings = _parsed(label, text), Findings()

    def hourly(key: str, values: list[float]) -> np.ndarray:
        if len(values) != content.time_periods:
            raise InputError(
                f"{label}, {key}: has {len(values):,} values for {content.time_periods:,} time_periods"
            )
        return np.array(values)

    units, plants = [], []
    for name, thermal in content.thermal_generators.items():
        where = f"{label}, thermal_generators.{name}"
        units.append(_unit(name, thermal, findings, where))
        findings.check(units[-1], where)
    for name, plant in content.renewable_generators.items():
        key = f"renewable_generators.{name}"
        least_mw, most_mw = hourly(key, plant.power_output_minimum), hourly(key, plant.power_output_maximum)
        if (least_mw > most_mw).any():
            findings.problems.append(f"{label}, {key}: its minimum is above its maximum")
        plants.append(Plant(name, plant.bus, None, most_mw, least_mw))
    reserve_mw = None if content.reserves is None else hourly("reserves", content.reserves)
    return findings.finish(
        Fleet(label, tuple(units), tuple(plants), hourly("demand", content.demand), reserve_mw)
    )


def _parsed(label: str, text: str) -> _File:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        content: dict[str, Any] = {}
        for key, value in pairs:
            if content.setdefault(key, value) is not value:
                raise InputError(f'{label}: "{key}" is given twice')
        return content

    try:
        return _File.model_validate(parse_json(text, label, object_pairs_hook=without_repeats))
    except ValidationError as error:
        raise_problems(
            [
                f"{label}{', ' * bool(one['loc'])}{'.'.join(map(str, one['loc']))}: {one['msg'].lower()}"
                for one in error.errors()
            ]
        )
        raise


def _unit(name: str, unit: _Thermal, findings: Findings, where: str) -> Unit:
    least, most = unit.power_output_minimum, unit.power_output_maximum
    points = sorted((point.mw, point.cost) for point in unit.piecewise_production)
    if max(abs(points[0][0] - least), abs(points[-1][0] - most)) > 0.011:
        findings.problems.append(f"{where}: piecewise_production must run from {least:g} to {most:g} MW")
    points[-1], points[0] = (most, points[-1][1]), (least, points[0][1])
    min_down_h = whole_hours(unit.time_down_minimum)
    lasted_h = int(min(unit.time_up_t0 if unit.unit_on_t0 else unit.time_down_t0, LONG_AGO_H))
    return Unit(
        name,
        unit.bus,
        least,
        most,
        points[0][1],
        findings.segments(name, points),
        start_costs(sorted((start.lag, start.cost) for start in unit.startup), min_down_h),
        0.0,
        whole_hours(unit.time_up_minimum),
        min_down_h,
        unit.ramp_up_limit,
        unit.ramp_down_limit,
        # In this format the ramp also holds, above the minimum, in a unit's first and last hour.
        min(unit.ramp_startup_limit, least + unit.ramp_up_limit),
        min(unit.ramp_shutdown_limit, least + unit.ramp_down_limit),
        lasted_h if unit.unit_on_t0 else -lasted_h,
        unit.power_output_t0 if unit.unit_on_t0 else None,
        unit.must_run,
    )
