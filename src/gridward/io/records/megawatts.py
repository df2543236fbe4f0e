"""A column's numbers as megawatts, checked against what a farm or a load can be."""

import numpy as np

from gridward.errors import InputError
from gridward.io.records.curve import HIGHEST_SPEED, NOT_A_SPEED, read_power_curve
from gridward.io.records.headings import METRES_A_SECOND_PER, MW_PER, MWH_PER, OTHER, SHARE_PER
from gridward.io.records.model import Site, counted
from gridward.io.records.record import LARGEST, Column, RecordFile

MOST_BELOW_ZERO = 0.05  # of capacity: idle turbines draw a little
MOST_ABOVE_CAPACITY = 0.10
_MISSING_MARKS = (-999, -999.9, -999.99, -9999, -9999.9, -99999)
_MANY_MW = 5.0


def unmarked_numbers(record: RecordFile, column: Column) -> np.ndarray:
    """The numbers of a column that may be negative, where a mark such as -999 would pass for a reading."""
    values = record.numbers(column)
    record.refuse(column, np.isin(values, _MISSING_MARKS), "looks like a mark for a gap; leave it empty")
    return values


def power_mw(record: RecordFile, column: Column, values: np.ndarray) -> np.ndarray:
    """MW from a column of power or energy. One with no unit is taken as MW."""
    if column.unit not in MWH_PER:
        return values * MW_PER[column.unit or "MW"]
    minutes = record.timeline.minutes
    if minutes is None:
        raise InputError(
            f'{_about(record, column)}: is in {column.unit}, but has no times; set "step_minutes"'
        )
    return values * MWH_PER[column.unit] * 60 / minutes[record.slots(column)]


def site_mw(record: RecordFile, column: Column, site: Site, notes: list[str]) -> np.ndarray:
    """A farm's output in each of the column's rows, within its capacity; NaN for a gap."""
    about, farm = _about(record, column), f"the farm at bus {site.bus}"
    if not (0 <= site.capacity_mw < LARGEST and 0 < site.scale < LARGEST):
        raise InputError(f'{farm}: "capacity_mw" must be 0 or more and "scale" above 0')
    if column.unit == OTHER:
        raise InputError(f"{about}: is neither power nor wind speed, so it cannot stand for {farm}")
    values = record.numbers(column) * site.scale
    if np.isnan(values).all():
        raise InputError(f"{about}: holds no numbers")
    if site.power_curve is not None or column.unit in METRES_A_SECOND_PER:
        return _through_curve(record, column, site, values, notes)
    if column.unit in SHARE_PER:
        output = values * SHARE_PER[column.unit] * site.capacity_mw
    else:
        output = power_mw(record, column, values)
    _check_unit(about, column, site, values, output)
    capacity = f"the {site.capacity_mw:g} MW of {farm}"
    low, high = -MOST_BELOW_ZERO * site.capacity_mw, (1 + MOST_ABOVE_CAPACITY) * site.capacity_mw
    record.refuse(column, output < low, "is far below 0; leave the cell empty if it marks a gap")
    record.refuse(column, output > high * (1 + 1e-9), f"is far above {capacity}")
    name, lowest, peak = f'"{column.name}"', np.nanmin(output), np.nanmax(output)
    if below := int((output < 0).sum()):
        notes.append(f"{name}: clipped {counted(below, 'negative value')} to 0, down to {lowest:g} MW")
    if above := int((output > site.capacity_mw * (1 + 1e-9)).sum()):
        notes.append(f"{name}: clipped {counted(above, 'value')} to {capacity}, up to {peak:g} MW")
    if peak < 0.2 * site.capacity_mw:
        notes.append(f'{name} peaks at only {peak:g} MW against {capacity}; check "unit" and "scale"')
    return np.clip(output, 0, site.capacity_mw)


def _about(record: RecordFile, column: Column) -> str:
    return f'{record.table.label}, {"series" if record.long else "column"} "{column.name}"'


def _check_unit(about: str, column: Column, site: Site, values: np.ndarray, output: np.ndarray) -> None:
    """Refuse the unit when the whole column is out of range. A few bad cells are named by row instead."""
    peak, farm = float(np.nanmax(values)), f"the {site.capacity_mw:g} MW farm at bus {site.bus}"
    if column.unit == "percent" and column.unit_from != "setting" and 0 < peak <= 1 and site.scale == 1:
        raise InputError(
            f'{about}: is headed as percent but lies within 0 to 1; set "unit" to capacity_factor or percent'
        )
    # Renewables.ninja's default turbine is of 1 kW, so its "kW" are capacity factors.
    unsure = column.unit_from in ("", "title") and column.unit not in SHARE_PER
    unsure = unsure or (column.unit_from == "file" and column.unit == "kW")
    if unsure and 0 < peak <= 1 + MOST_ABOVE_CAPACITY and site.capacity_mw >= _MANY_MW:
        raise InputError(
            f'{about}: lies within 0 to 1, too little for {farm}; set "unit" to capacity_factor, '
            f"or to {column.unit or 'MW'} if that is right"
        )
    over = output > (1 + MOST_ABOVE_CAPACITY) * site.capacity_mw * (1 + 1e-9)
    if over.sum() > max(1, 0.2 * (output > 0).sum()) or over.all():
        reading = f"in {column.unit}" if column.unit else "with no unit, so read as MW,"
        fix = (
            'check "capacity_mw", or set "scale"'
            if column.unit_from == "file"
            else 'set "unit" or "scale", or check "capacity_mw"'
        )
        raise InputError(
            f"{about}: {reading} is far above {farm} in {counted(int(over.sum()), 'row')}, "
            f"up to {np.nanmax(output):g} MW; {fix}"
        )


def _through_curve(
    record: RecordFile, column: Column, site: Site, values: np.ndarray, notes: list[str]
) -> np.ndarray:
    about = _about(record, column)
    if site.power_curve is None:
        raise InputError(f'{about}: is a wind speed; set "power_curve" for the farm at bus {site.bus}')
    if column.unit is not None and column.unit not in METRES_A_SECOND_PER:
        raise InputError(
            f'{about}: is in {column.unit}, but the "power_curve" at bus {site.bus} needs a wind speed'
        )
    if not column.unit_from:
        notes.append(f'"{column.name}" has no unit and was read as m/s')
    speeds = values * METRES_A_SECOND_PER[column.unit or "m/s"]
    record.refuse(column, (speeds < 0) | (speeds > HIGHEST_SPEED), NOT_A_SPEED)
    curve = read_power_curve(site.power_curve)
    if past := int((speeds > curve.speeds[-1]).sum()):
        notes.append(
            f'"{column.name}": no output in {counted(past, "row")} above {curve.speeds[-1]:g} m/s, '
            "where the power curve ends"
        )
    return curve.share_at(speeds) * site.capacity_mw
