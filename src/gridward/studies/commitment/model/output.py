"""Generation limits and ramps, in their plain form and as the strong valid inequalities of Yuan (2015)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

from pyomo.core import ConcreteModel, ConstraintList

from gridward.grid.fleet import Unit
from gridward.studies.commitment.model.day import Day

# All three allow the same dispatches. `strong` has the thesis's inequalities; `tight` also narrows the segments.
Formulation = Literal["plain", "strong", "tight"]
Expression = Any  # of Pyomo, which has no type hints


class _UnitVariables:
    """One unit's variables by hour. Outside the day nothing starts or stops."""

    def __init__(self, model: ConcreteModel, day: Day, place: int) -> None:
        unit, self.place, self._model, self._hours = day.units[place], place, model, day.hours
        span = unit.max_mw - unit.min_mw
        self.unit: Unit = replace(
            unit,
            ramp_up_mw=min(unit.ramp_up_mw, span),
            ramp_down_mw=min(unit.ramp_down_mw, span),
            start_mw=min(unit.start_mw, unit.max_mw),
            stop_mw=min(unit.stop_mw, unit.max_mw),
        )
        self.ramp_hours = range(int(unit.was_on and unit.initial_mw is None), day.hours)

    def on(self, hour: int) -> Expression:
        return self._model.on[hour, self.place] if hour >= 0 else int(self.unit.was_on)

    def start(self, hour: int) -> Expression:
        return self._model.start[hour, self.place] if 0 <= hour < self._hours else 0

    def stop(self, hour: int) -> Expression:
        return self._model.stop[hour, self.place] if 0 <= hour < self._hours else 0

    def output(self, hour: int) -> Expression:
        if hour < 0:
            return self.unit.initial_mw if self.unit.was_on else 0.0
        return self.unit.min_mw * self.on(hour) + self._model.above[hour, self.place]

    def room(self, hour: int, low_mw: float, high_mw: float, reach_h: int) -> list[Expression]:
        """Upper bounds on the output between two levels, tightened within `reach_h` hours of a start or a stop."""
        unit, reach_h = self.unit, min(reach_h, self.unit.min_up_h, self._hours)

        def lost(first_mw: float, ramp_mw: float) -> list[float]:
            levels = (max(first_mw + ramp_mw * step, low_mw) for step in range(reach_h))
            return [high_mw - level for level in levels if level < high_mw - 1e-9]

        rising, falling = lost(unit.start_mw, unit.ramp_up_mw), lost(unit.stop_mw, unit.ramp_down_mw)
        # Terms may share a row only if the minimum up time keeps their start and stop from both happening.
        counts = {
            (min(len(rising), unit.min_up_h - len(falling)), len(falling)): None,
            (len(rising), min(len(falling), unit.min_up_h - len(rising))): None,
        }
        return [
            (high_mw - low_mw) * self.on(hour)
            - sum(mw * self.start(hour - ago) for ago, mw in enumerate(rising[:starts]))
            - sum(mw * self.stop(hour + 1 + ahead) for ahead, mw in enumerate(falling[:stops]))
            for starts, stops in counts
        ]


def _by_unit(model: ConcreteModel, day: Day) -> Iterator[_UnitVariables]:
    return (_UnitVariables(model, day, place) for place in range(len(day.units)))


def segments(model: ConcreteModel, day: Day, formulation: Formulation) -> None:
    """(5) Output above the minimum fills the cost curve's segments, which are open only while the unit is on."""
    model.segments = ConstraintList()
    for own in _by_unit(model, day):
        for hour in range(day.hours):
            level_mw, filled = own.unit.min_mw, []
            for piece, (width_mw, _) in enumerate(own.unit.segments):
                filled.append(model.segment[hour, own.place, piece])
                for room in own.room(hour, level_mw, level_mw + width_mw, int(formulation == "tight")):
                    model.segments.add(filled[-1] <= room)
                level_mw += width_mw
            model.segments.add(model.above[hour, own.place] == sum(filled))


def plain_ramps(model: ConcreteModel, day: Day) -> None:
    """(6) From hour to hour output moves by at most the ramp, or the limit for a start or a stop."""
    model.ramps = ConstraintList()
    for own in _by_unit(model, day):
        unit = own.unit
        for hour in own.ramp_hours:
            rise = own.output(hour) - own.output(hour - 1)
            model.ramps.add(rise <= unit.ramp_up_mw * own.on(hour - 1) + unit.start_mw * own.start(hour))
            model.ramps.add(-rise <= unit.ramp_down_mw * own.on(hour) + unit.stop_mw * own.stop(hour))


def trajectories(model: ConcreteModel, day: Day) -> None:
    """(7) Soon after a start or before a stop, a unit cannot be at its maximum."""
    model.trajectories = ConstraintList()
    for own in _by_unit(model, day):
        for hour in range(day.hours):
            for room in own.room(hour, own.unit.min_mw, own.unit.max_mw, day.hours):
                model.trajectories.add(model.above[hour, own.place] <= room)


def strong_ramps(model: ConcreteModel, day: Day) -> None:
    """(8) Ramps tightened by a start in the hour before or a stop in the hour after.

    A ramp that spans the unit's range adds nothing to (7), and is left out.
    """
    model.ramps = ConstraintList()
    for own in _by_unit(model, day):
        unit, on, start, stop = own.unit, own.on, own.start, own.stop
        up, down, least, lasts = unit.ramp_up_mw, unit.ramp_down_mw, unit.min_mw, unit.min_up_h >= 2
        for hour in own.ramp_hours:
            rise = own.output(hour) - own.output(hour - 1)
            if up < unit.max_mw - least:
                most = up * on(hour) - least * stop(hour) + (unit.start_mw - up) * start(hour)
                model.ramps.add(rise <= most - lasts * max(up - unit.stop_mw + least, 0) * stop(hour + 1))
            if down < unit.max_mw - least:
                most = down * on(hour) + unit.stop_mw * stop(hour) - (down + least) * start(hour)
                model.ramps.add(
                    -rise <= most - lasts * max(down - unit.start_mw + least, 0) * start(hour - 1)
                )


def two_hour_ramps(model: ConcreteModel, day: Day) -> None:
    """(9) The same over two hours. They follow from (8) once the schedule is integer."""
    model.two_hour_ramps = ConstraintList()
    for own in _by_unit(model, day):
        unit, on, start, stop = own.unit, own.on, own.start, own.stop
        up, down, least = unit.ramp_up_mw, unit.ramp_down_mw, unit.min_mw
        for hour in range(2, day.hours if unit.min_up_h >= 2 else 0):
            rise = own.output(hour) - own.output(hour - 2)
            if 2 * up < unit.max_mw - least:
                most = 2 * up * on(hour) - least * (stop(hour - 1) + stop(hour))
                most += (unit.start_mw - up) * start(hour - 1) + (unit.start_mw - 2 * up) * start(hour)
                model.two_hour_ramps.add(rise <= most)
            if 2 * down < unit.max_mw - least:
                most = 2 * down * on(hour) - (2 * down + least) * (start(hour - 1) + start(hour))
                most += unit.stop_mw * stop(hour - 1) + (unit.stop_mw + down) * stop(hour)
                most -= (unit.min_up_h >= 3) * max(2 * down - unit.start_mw + least, 0) * start(hour - 2)
                model.two_hour_ramps.add(-rise <= most)


def reserves(model: ConcreteModel, day: Day, required_mw: list[float]) -> None:
    """(12) Reserve is output that a running unit could add within the hour; what is missing is priced as shed."""
    model.reserves = ConstraintList()
    for own in _by_unit(model, day):
        unit = own.unit
        for hour in range(day.hours):
            held = model.reserve[hour, own.place]
            for room in own.room(hour, unit.min_mw, unit.max_mw, 1):
                model.reserves.add(model.above[hour, own.place] + held <= room)
            if hour in own.ramp_hours and unit.ramp_up_mw < unit.max_mw - unit.min_mw:
                most = unit.ramp_up_mw * own.on(hour) - unit.min_mw * own.stop(hour)
                most += (unit.start_mw - unit.ramp_up_mw) * own.start(hour)
                model.reserves.add(own.output(hour) + held - own.output(hour - 1) <= most)
    for hour, needed_mw in enumerate(required_mw):
        held = sum(model.reserve[hour, place] for place in range(len(day.units)))
        model.reserves.add(held + model.missing_reserve[hour, 0] >= needed_mw)
