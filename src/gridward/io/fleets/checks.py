"""What the fleet readers share: convex cost segments, start-up costs and the checks on a unit."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from gridward.errors import listing, raise_problems
from gridward.grid.fleet import Fleet, Unit

MAX_UNITS = 5000
MAX_MW = 1e7
MAX_MONEY = 1e12
MAX_POINTS = 100

Point = tuple[float, float]  # an output in MW, and what an hour at it costs


@dataclass
class Findings:
    problems: list[str] = field(default_factory=list)
    _noted: dict[str, list[str]] = field(default_factory=dict)

    def note(self, what: str, name: str) -> None:
        self._noted.setdefault(what, []).append(name)

    def segments(self, name: str, points: Sequence[Point]) -> tuple[Point, ...]:
        """The width and marginal cost of each segment of the points' lower convex hull, as an LP needs."""
        kept: list[Point] = []
        for point in points:
            if kept and point[0] <= kept[-1][0] + 1e-9:
                continue
            while len(kept) > 1 and (fall := _slope(kept[-2], kept[-1]) - _slope(kept[-1], point)) >= -1e-9:
                if fall > 1e-3 * abs(_slope(kept[-1], point)) + 1e-9:
                    self.note("cost curves that bend down, straightened, which understates their cost", name)
                kept.pop()
            kept.append(point)
        return tuple((after[0] - before[0], _slope(before, after)) for before, after in pairwise(kept))

    def check(self, unit: Unit, where: str) -> None:
        powers = unit.min_mw, unit.max_mw, unit.initial_mw or 0.0
        ramps = unit.ramp_up_mw, unit.ramp_down_mw
        costs = [cost for _, cost in unit.start_costs]
        money = [unit.cost_at_min, unit.stop_cost, *costs, *(price for _, price in unit.segments)]
        faults = {
            "has no name": not unit.name,
            f"its output is not from 0 to {MAX_MW:,.0f} MW": not all(0 <= mw <= MAX_MW for mw in powers),
            f"its minimum of {unit.min_mw:g} MW is above its maximum of {unit.max_mw:g}": unit.min_mw
            > unit.max_mw,
            "a ramp is negative": min(ramps) < 0,
            f"its limit for a start or a stop is below its minimum of {unit.min_mw:g} MW": (
                min(unit.start_mw, unit.stop_mw) < unit.min_mw
            ),
            f"a cost is past {MAX_MONEY:g}": not all(abs(amount) <= MAX_MONEY for amount in money),
            "a start or a stop has a negative cost": min(*costs, unit.stop_cost) < 0,
            "a colder start costs less than a warmer one": costs != sorted(costs),
            "it must have been on or off for at least an hour before the day": unit.initial_h == 0,
            f"it begins the day at {powers[2]:g} MW, outside {unit.min_mw:g} to {unit.max_mw:g}": (
                unit.was_on and unit.initial_mw is not None and not unit.min_mw <= powers[2] <= unit.max_mw
            ),
            f"it begins the day off, yet at {powers[2]:g} MW": unit.initial_h < 0 and powers[2] > 0,
        }
        self.problems += [f"{where}: {fault}" for fault, is_so in faults.items() if is_so]
        if 0 in ramps and unit.min_mw < unit.max_mw:
            self.note("units with a ramp of 0, whose output cannot move while they run", unit.name)

    def finish(self, fleet: Fleet) -> Fleet:
        names = Counter([*(unit.name for unit in fleet.units), *(plant.name for plant in fleet.plants)])
        if repeated := [name for name, count in names.items() if count > 1 and name]:
            self.problems.append(f"{fleet.label}: these names are used twice: {listing(repeated)}")
        raise_problems(self.problems)
        if not 0 < len(fleet.units) <= MAX_UNITS:
            raise_problems(
                [f"{fleet.label}: has {len(fleet.units):,} units to commit, not 1 to {MAX_UNITS:,}"]
            )
        for what, repeats in self._noted.items():
            noted = dict.fromkeys(repeats)
            fleet.notes.append(f"{what} ({len(noted):,}): {listing(noted)}")
        return fleet


def whole_hours(hours: float) -> int:
    """Rounded up, and at least 1."""
    return max(math.ceil(min(hours, 1e6) - 1e-9), 1)


def start_costs(kinds: Sequence[tuple[float, float]], min_down_h: int) -> tuple[tuple[int, float], ...]:
    """Pairs of hours off and start-up cost, warmest first, without those that the minimum down time rules out."""
    by_hours = {0: kinds[0][1]}
    for after_h, cost in kinds[1:]:
        by_hours[whole_hours(after_h) if whole_hours(after_h) > min_down_h else 0] = cost
    return tuple(sorted(by_hours.items()))


def _slope(before: Point, after: Point) -> float:
    return (after[1] - before[1]) / (after[0] - before[0])
