"""Every schedule against every vertex, sharing no formulation with the product, and random days to try it on.

The rules are checked by walking each unit's hours, and a dispatch is an LP in whole outputs and angles.
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np
from oracles.grids import random_case
from scipy.optimize import linprog

from gridward.grid.edge_cuts import EdgeCuts
from gridward.grid.fleet import Unit
from gridward.studies.commitment.model.day import Day, Source
from gridward.studies.commitment.uncertainty_set import BudgetSet


def random_unit(random, name="unit"):
    least, widths = float(random.integers(0, 40)), random.integers(5, 40, random.integers(0, 4)).tolist()
    most = least + sum(widths)

    def limit(low, high):
        return math.inf if random.random() < 0.2 else float(random.integers(low, high + 1))

    lags = sorted(random.choice(np.arange(2, 6), random.integers(0, 3), replace=False).tolist())
    costs = np.sort(random.integers(0, 600, len(lags) + 1)).astype(float).tolist()
    initial_h = int(random.choice([-4, -2, -1, 1, 2, 5]))
    return Unit(
        name,
        None,
        least,
        most,
        float(random.integers(0, 700)),
        tuple(zip(map(float, widths), np.sort(random.uniform(5, 60, len(widths))).tolist(), strict=True)),
        tuple(zip([0, *lags], costs, strict=True)),
        float(random.choice([0, 80])),
        int(random.integers(1, 5)),
        int(random.integers(1, 4)),
        limit(3, 30),
        limit(3, 30),
        limit(least, most),
        limit(least, most),
        initial_h,
        float(random.integers(least, most + 1)) if initial_h > 0 and random.random() < 0.7 else None,
        bool(random.random() < 0.1),
    )


def flows_at_rest(case):
    """What the phase shifts drive round the loops when nothing is injected."""
    branches = case.grid().branches
    incidence = np.eye(len(case.load))[branches.from_bus] - np.eye(len(case.load))[branches.to_bus]
    to_flows = incidence / branches.reactance_rad_per_mw[:, None]
    forced = branches.shift_rad / branches.reactance_rad_per_mw
    return to_flows @ np.linalg.lstsq(incidence.T @ to_flows, incidence.T @ forced)[0] - forced


def random_day(seed, units=3, hours=3, kind="congested", loads=1):
    """A farm and some uncertain loads on a mesh of four buses; `islands` cuts the last bus off.

    One or two buses have no load, and one branch of a loop is weak, so that a counterflow is worth a lot.
    """
    random = np.random.default_rng(seed)
    case = random_case(seed, buses=4, extra=2, kind="congested" if kind == "islands" else kind)
    if kind == "islands":
        case.lines = [line for line in case.lines if 3 not in line[:2]]
    if kind != "unrated":
        weak = int(random.choice(np.flatnonzero(EdgeCuts(case.grid()).is_in_loop).tolist() or [0]))
        case.lines[weak] = (*case.lines[weak][:3], random.uniform(2, 8), case.lines[weak][4])
        while (np.abs(flows_at_rest(case)) > 0.8 * np.array([line[3] for line in case.lines])).any():
            case.lines = [(*line[:4], line[4] / 2) for line in case.lines]
    load_mw = random.uniform(10, 70, (hours, 4))
    load_mw[:, random.integers(4, size=2)] = 0.0
    load_mw[0, random.integers(4)] *= -1 if seed % 4 == 3 else 1
    plant_mw = random.uniform(0, 50, (hours, 2))
    spreads = [((int(bus), 1.0),) for bus in random.permutation(4)[:loads]]
    spreads[0] = ((0, 0.25), (3, 0.75)) if seed % 3 == 0 else spreads[0]
    day = Day(
        case.grid(),
        tuple(random_unit(random, f"unit {place}") for place in range(units)),
        tuple(random.integers(4, size=units).tolist()),
        load_mw,
        tuple(random.integers(4, size=2).tolist()),
        plant_mw,
        plant_mw * [0, 0.5],
        (
            Source("farm", plant=0),
            *(Source(f"load {place}", shares=one) for place, one in enumerate(spreads)),
        ),
        float(random.choice([150, 1000])),
        float(random.choice([0, 40, 1000])),
    )
    rise_mw = np.column_stack([plant_mw[:, 0] * random.random(hours), random.uniform(0, 30, (hours, loads))])
    fall_mw = np.column_stack([np.zeros(hours), random.uniform(0, 15, (hours, loads)) * (seed % 2)])
    for place, spread in enumerate(spreads, 1):  # no demand falls below zero, even if all fall at once
        for bus, share in spread:
            fall_mw[:, place] = np.minimum(fall_mw[:, place], np.maximum(load_mw[:, bus], 0) / share / 2)
    return day, BudgetSet(rise_mw, fall_mw, random.integers(seed % 5 > 0, 3, hours))


def rescaled_unit(unit, money, power):
    """Every cost times `money`, and every MW times `power`."""
    in_mw = {key: power * mw for key, mw in vars(unit).items() if key.endswith("_mw") and mw is not None}
    return replace(
        unit,
        cost_at_min=money * unit.cost_at_min,
        segments=tuple((power * width, money / power * price) for width, price in unit.segments),
        start_costs=tuple((after_h, money * cost) for after_h, cost in unit.start_costs),
        stop_cost=money * unit.stop_cost,
        **in_mw,
    )


def with_ratings_times(grid, factors, shift_factor):
    old = grid.branches
    branches = replace(old, rating_mw=factors * old.rating_mw, shift_rad=shift_factor * old.shift_rad)
    return replace(grid, branches=branches)


def in_other_units(day, uncertainty, money, power):
    """The same problem, whose optimum is `money` times the original's."""
    day = replace(
        day,
        grid=with_ratings_times(day.grid, power, power),
        units=tuple(rescaled_unit(unit, money, power) for unit in day.units),
        shed_price=money / power * day.shed_price,
        surplus_price=money / power * day.surplus_price,
        **{key: power * mw for key, mw in vars(day).items() if key.endswith("_mw")},
    )
    return day, BudgetSet(power * uncertainty.rise_mw, power * uncertainty.fall_mw, uncertainty.budget)


def with_spread_magnitudes(day, seed):
    """Each unit's costs and each rating get a factor from 0.01 to 100, and the two prices are from 1 to 10 million."""
    random = np.random.default_rng((seed, 1))
    factors = 10 ** random.uniform(-2, 2, len(day.grid.branches))
    return replace(
        day,
        grid=with_ratings_times(day.grid, factors, factors.min()),
        units=tuple(rescaled_unit(unit, 10 ** random.uniform(-2, 2), 1.0) for unit in day.units),
        shed_price=10 ** random.uniform(0, 7),
        surplus_price=10 ** random.uniform(0, 7),
    )


def unit_cost(unit, states):
    """Of starts, stops and hours on, or None if the unit may not run so."""
    is_on, lasted, cost = unit.initial_h > 0, abs(unit.initial_h), 0.0
    lowest_mw = unit.initial_mw or 0.0
    for state in states:
        may_change = lasted >= (unit.min_up_h if is_on else unit.min_down_h)
        if (state != is_on and not may_change) or (unit.must_run and not state and (is_on or may_change)):
            return None
        if is_on and not state:
            if lowest_mw > unit.stop_mw:
                return None
            cost += unit.stop_cost
        if state and not is_on:
            cost += max(price for after, price in unit.start_costs if after <= lasted)
        lowest_mw = max(lowest_mw - unit.ramp_down_mw, 0.0) if state else 0.0
        cost += unit.cost_at_min * state
        is_on, lasted = state, lasted + 1 if state == is_on else 1
    return cost


def unit_schedules(unit, hours):
    return [states for states in product([False, True], repeat=hours) if unit_cost(unit, states) is not None]


def output_rules(unit, states):
    """Bounds on each hour's output, and steps (hour, most rise, most fall) from the hour before."""
    bounds, steps = [], []
    for hour, state in enumerate(states):
        before = states[hour - 1] if hour else unit.initial_h > 0
        low, high = unit.min_mw, unit.max_mw
        if not before:
            high = min(high, unit.start_mw)
        elif hour and state:
            steps.append((hour, min(unit.ramp_up_mw, 1e6), min(unit.ramp_down_mw, 1e6)))
        elif not hour and unit.initial_mw is not None:
            low, high = (
                max(low, unit.initial_mw - unit.ramp_down_mw),
                min(high, unit.initial_mw + unit.ramp_up_mw),
            )
        if hour + 1 < len(states) and not states[hour + 1]:
            high = min(high, unit.stop_mw)
        bounds.append((low, high) if state else (0.0, 0.0))
    return bounds, steps


def dispatch_cost(day, on, errors_mw):
    """The thesis's (5.7) to (5.12) and (5.14). Of each output, the part that is dumped never reaches its bus."""
    bounds, costs, below, equal = [], [], [], []

    def variable(low, high, cost=0.0):
        bounds.append((low, high))
        costs.append(cost)
        return len(costs) - 1

    def produce(hour, bus, output):
        dumped = variable(0, None, day.surplus_price)
        below.append(([(dumped, 1), (output, -1)], 0))
        arriving[hour, bus] += [(output, 1), (dumped, -1)]

    load_mw, plant_mw = day.load_mw.clip(min=0), day.plant_most_mw.copy()
    for source, error_mw in zip(day.sources, errors_mw.T, strict=True):
        for bus, share in source.shares:
            load_mw[:, bus] += share * error_mw
        if source.plant is not None:
            plant_mw[:, source.plant] -= error_mw
    arriving = {at: [] for at in np.ndindex(load_mw.shape)}
    for hour, bus in np.argwhere(day.load_mw < 0):
        produce(hour, bus, variable(-day.load_mw[hour, bus], -day.load_mw[hour, bus]))
    for unit, bus, states in zip(day.units, day.unit_bus, on.T, strict=True):
        ranges, steps = output_rules(unit, states)
        output = [variable(*one) for one in ranges]
        for hour, up, down in steps:
            below.append(([(output[hour], 1), (output[hour - 1], -1)], up))
            below.append(([(output[hour], -1), (output[hour - 1], 1)], down))
        for hour in np.flatnonzero(states):
            produce(hour, bus, output[hour])
            fuel, level, spent = variable(None if unit.segments else 0, None, 1.0), unit.min_mw, 0.0
            for width, price in unit.segments:
                below.append(([(output[hour], price), (fuel, -1)], price * level - spent))
                level, spent = level + width, spent + width * price
    branches = day.grid.branches
    for hour in range(day.hours):
        for plant, bus in enumerate(day.plant_bus):
            produce(hour, bus, variable(day.plant_least_mw[hour, plant], plant_mw[hour, plant]))
        angle = [variable(None, None) for _ in load_mw[hour]]
        for line, (start, end) in enumerate(zip(branches.from_bus, branches.to_bus, strict=True)):
            flow = variable(-branches.rating_mw[line], branches.rating_mw[line])
            terms = [(angle[start], 1), (angle[end], -1), (flow, -1000 * branches.reactance_rad_per_mw[line])]
            equal.append((terms, 1000 * branches.shift_rad[line]))
            arriving[hour, start].append((flow, -1))
            arriving[hour, end].append((flow, 1))
    for at, terms in arriving.items():
        equal.append(([*terms, (variable(0, load_mw[at], day.shed_price), 1)], load_mw[at]))

    def dense(rows):
        matrix = np.zeros((len(rows), len(costs)))
        for row, (terms, _) in enumerate(rows):
            for column, value in terms:
                matrix[row, column] += value
        return matrix, np.array([side for _, side in rows], dtype=float)

    solved = linprog(costs, *dense(below), *dense(equal), bounds)
    assert solved.status == 0, solved.message
    return solved.fun


def vertices(uncertainty):
    hourly = []
    for rise_mw, fall_mw, budget in zip(
        uncertainty.rise_mw, uncertainty.fall_mw, uncertainty.budget, strict=True
    ):
        levels = [
            sorted({rise, 0.0, -fall}, reverse=True) for rise, fall in zip(rise_mw, fall_mw, strict=True)
        ]
        hourly.append([point for point in product(*levels) if np.count_nonzero(point) <= budget])
    return [np.array(day) for day in product(*hourly)]


def schedules(day):
    for columns in product(*(unit_schedules(unit, day.hours) for unit in day.units)):
        yield np.array(columns).T


def worst_cost(day, on, corners, enough=math.inf):
    """Stops at the first day that costs `enough`, and moves that one to the front for the next schedule."""
    fixed = sum(unit_cost(unit, states) for unit, states in zip(day.units, on.T, strict=True))
    worst = -math.inf
    for place, errors_mw in enumerate(corners):
        worst = max(worst, fixed + dispatch_cost(day, on, errors_mw))
        if worst >= enough:
            corners.insert(0, corners.pop(place))
            break
    return worst


def best_cost(day, uncertainty, first):
    """`first` only orders the search: any allowed schedule gives the same answer."""
    corners = vertices(uncertainty)
    best = worst_cost(day, first, corners)
    for on in schedules(day):
        if not np.array_equal(on, first):
            best = min(best, worst_cost(day, on, corners, best))
    return best
