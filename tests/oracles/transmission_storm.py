"""Every plan of a small grid under storms, costed hour by hour, and the random cases that this is run on."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import linprog

from gridward.operation.dc_flow import DcFlow
from gridward.studies.storm.problem import Problem, Storms
from gridward.uncertainty.storms.sample import Asset, DamageSample, Option, Project
from tests.oracles.grids import Case, damaged_cost, random_case


@dataclass
class StormCase:
    case: Case
    problem: Problem
    storms: Storms

    def __post_init__(self):
        self.shed_cost = cache(self._shed_cost)

    def _shed_cost(self, broken, level, wind):
        assets = [self.problem.assets[one] for one in broken]
        out = [
            {part for one in assets for part in getattr(one, kind)} for kind in ("branches", "units", "buses")
        ]
        return damaged_cost(self.case, out[0], out[1], list(out[2]), level, wind, self.problem.price)

    def losses(self, plan):
        damage, losses = self.storms.damage, np.zeros(len(self.storms.damage))
        state = {option.asset: option.state for option in self._options(plan)}
        for storm, (level, wind) in enumerate(
            zip(self.storms.level, map(tuple, self.storms.wind_mw), strict=True)
        ):
            cells = [(row, state.get(damage.asset[row], 0)) for row in np.flatnonzero(damage.storm == storm)]
            losses[storm] = sum(damage.repair_cost[cell] for cell in cells)
            for hour in range(int(damage.repair_hours.max(initial=0))):
                broken = tuple(damage.asset[cell[0]] for cell in cells if damage.repair_hours[cell] > hour)
                losses[storm] += max(self.shed_cost(broken, level, wind) - self.shed_cost((), level, wind), 0)
        return losses

    def objective(self, plan, aversion=None):
        losses, damage = self.losses(plan), self.storms.damage
        damaging = np.unique(damage.storm)
        risk = (
            worst_risk(losses[damaging], damage.per_year[damaging], aversion)
            if aversion
            else damage.per_year @ losses
        )
        return sum(self.problem.annuity[one] for one in plan) + risk

    def plans(self):
        choices = [(False, True) if one.forced is None else (one.forced,) for one in self.problem.projects]
        return [
            plan
            for marks in product(*choices)
            if self.is_allowed(plan := tuple(np.flatnonzero(marks).tolist()))
        ]

    def is_allowed(self, plan):
        options = self._options(plan)
        return (
            len({one.asset for one in options}) == len(options)
            and sum(one.cost for one in options) <= self.problem.budget
        )

    def ranking(self):
        projects = self.problem.projects
        plan = base = tuple(place for place, one in enumerate(projects) if one.forced)
        ratio = {
            place: (self.objective(base) - self.objective((*base, place)))
            / sum(one.cost for one in self._options([place]))
            for place, one in enumerate(projects)
            if one.forced is None and self.is_allowed((*base, place))
        }
        for place in sorted(ratio, key=ratio.get, reverse=True):
            if ratio[place] > 0 and self.is_allowed((*plan, place)):
                plan = (*plan, place)
        return tuple(sorted(plan))

    def _options(self, plan):
        return [self.problem.options[at] for place in plan for at in self.problem.projects[place].options]


def worst_risk(losses, per_year, aversion):
    """By an LP in the rates, their distances from those given, and the part of each that is in the tail."""
    one, zero, count = np.eye(len(losses)), np.zeros((len(losses), len(losses))), len(losses)
    totals = np.kron(np.eye(3), np.ones(count))
    result = linprog(
        -np.r_[(1 - aversion.weight) * losses, 0 * losses, aversion.weight * aversion.return_years * losses],
        np.vstack([np.block([[one, -one, zero], [-one, -one, zero], [-one, zero, one]]), totals[1:]]),
        np.r_[per_year, -per_year, 0 * losses, aversion.radius * per_year.sum(), 1 / aversion.return_years],
        totals[:1],
        [per_year.sum()],
        [(rate / aversion.rate_factor, rate * aversion.rate_factor) for rate in per_year]
        + [(0, None)] * 2 * count,
    )
    return -result.fun


def storm_case(seed, kind="congested", buses=6, extra=4, storms=5, projects=7):
    """Lines, two substations and a unit, with two measures, a project of several, and at times a farm and prices."""
    random, case = np.random.default_rng([seed, 18]), random_case(seed, buses, extra, kind)
    case.farms = [int(random.integers(buses))] * (seed % 2)
    assets = [Asset(f"line {place}", "line", branches=(place,)) for place in range(len(case.lines))]
    for bus in random.choice(buses, 2, replace=False).tolist():
        ending = tuple(place for place, line in enumerate(case.lines) if bus in line[:2])
        assets.append(Asset(f"substation {bus}", "substation", branches=ending, buses=(bus,)))
    grid = case.grid()
    unit = int(grid.units.capacity_mw.argmax())
    assert grid.units.bus[unit] == unit
    assets.append(Asset("unit", "unit", units=(unit,)))
    pairs = [divmod(int(place), 2) for place in random.choice(2 * len(assets), projects + 2, replace=False)]
    options = [
        Option(asset, f"measure {state}", state + 1, float(random.integers(1, 9))) for asset, state in pairs
    ]
    groups = [(0, 1, 2), *((place,) for place in range(3, len(options)))]
    forced = {1: True, 2: False} if seed % 3 == 0 else {}
    listed = [Project(f"project {place}", group, forced.get(place)) for place, group in enumerate(groups)]
    chance = np.where(np.isin(range(len(assets)), [one.asset for one in options]), 0.55, 0.1)
    storm, asset = np.nonzero(random.random((storms, len(assets))) < chance)
    hours = random.integers(1, 4, (len(asset), 1)) * np.ones(3)
    hours[:, 1] = np.minimum(hours[:, 1], random.choice([0, 0, 1, 3], len(asset)))
    hours[:, 2] *= random.random(len(asset)) < 0.1
    repair_cost = (hours > 0) * random.uniform(0, 8, hours.shape) * (seed % 4 == 1)
    number, per_year = np.arange(storms), random.uniform(0.01, 0.2, storms)
    damage = DamageSample(number, per_year, number, storm, asset, hours > 0, hours, hours, repair_cost, True)
    price = random.choice([1.0, 2.0, 7.0], len(case.load)) if seed % 5 < 2 else np.full(len(case.load), 3.0)
    cost = np.array([sum(options[at].cost for at in group) for group in groups])
    budget = np.inf if seed % 4 == 2 else max(0.5 * cost.sum(), cost[1])
    flow = DcFlow(grid, tuple(case.farms), case.angle_limit)
    problem = Problem(
        flow, assets, options, listed, cost * random.uniform(0.05, 0.5, len(cost)), price, budget
    )
    wind_mw = random.choice([0.0, 30.0], (storms, len(case.farms)))
    return StormCase(case, problem, Storms(damage, random.choice([0.6, 1.0], storms), wind_mw))
