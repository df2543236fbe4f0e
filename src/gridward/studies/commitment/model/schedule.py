"""The first stage: which units are on, and what their starts cost."""

from itertools import product

from pyomo.core import ConcreteModel, ConstraintList, Var

from gridward.studies.commitment.model.day import Day

BINARIES = ("on", "start", "stop")
GROUPS = (*BINARIES, "warm")


def variables(model: ConcreteModel, day: Day) -> dict[str, list[float]]:
    """(1) On, started or stopped, within the initial state. Returns each variable's cost."""
    units = day.units
    index = list(product(range(day.hours), range(len(units))))
    bounds = [unit.bounds(day.hours) for unit in units]
    model.on = Var(index, bounds=lambda _, hour, unit: tuple(int(side[hour]) for side in bounds[unit]))
    model.start = Var(index, bounds=(0, 1))
    model.stop = Var(index, bounds=(0, 1))
    # Every start pays the coldest price, and a warmer kind earns the difference back.
    kinds = [(hour, unit, kind) for hour, unit in index for kind in range(len(units[unit].start_costs) - 1)]
    model.warm = Var(kinds, bounds=(0, 1))
    return {
        "on": [units[unit].cost_at_min for _, unit in index],
        "start": [units[unit].start_costs[-1][1] for _, unit in index],
        "stop": [units[unit].stop_cost for _, unit in index],
        "warm": [
            units[unit].start_costs[kind][1] - units[unit].start_costs[-1][1] for _, unit, kind in kinds
        ],
    }


def switching(model: ConcreteModel, day: Day) -> None:
    """(2) A change of state is a start or a stop."""
    model.switching = ConstraintList()
    for hour, unit in model.on:
        before = model.on[hour - 1, unit] if hour else int(day.units[unit].was_on)
        model.switching.add(model.on[hour, unit] - before == model.start[hour, unit] - model.stop[hour, unit])


def minimum_times(model: ConcreteModel, day: Day) -> None:
    """(3) Minimum up and down times, as the turn-on and turn-off inequalities of Rajan and Takriti (2005)."""
    model.minimum_times = ConstraintList()
    for hour, unit in model.on:
        up, down = (
            range(max(hour - span + 1, 0), hour + 1)
            for span in (day.units[unit].min_up_h, day.units[unit].min_down_h)
        )
        model.minimum_times.add(sum(model.start[then, unit] for then in up) <= model.on[hour, unit])
        model.minimum_times.add(sum(model.stop[then, unit] for then in down) <= 1 - model.on[hour, unit])


def start_kinds(model: ConcreteModel, day: Day) -> None:
    """(4) A start is of a warmer kind only if the unit stopped within that kind's span of hours."""
    model.start_kinds = ConstraintList()
    for hour, place in model.on:
        unit = day.units[place]
        edges = [1, *(after_h for after_h, _ in unit.start_costs[1:])]
        kinds = range(len(edges) - 1)
        for kind in kinds:
            span = range(edges[kind], edges[kind + 1])
            if unit.was_on or hour - unit.initial_h not in span:
                lately = range(max(span.start, unit.min_down_h), min(span.stop, hour + 1))
                stops = sum(model.stop[hour - ago, place] for ago in lately)
                model.start_kinds.add(model.warm[hour, place, kind] <= stops)
        if kinds:
            warm = sum(model.warm[hour, place, kind] for kind in kinds)
            model.start_kinds.add(warm <= model.start[hour, place])
