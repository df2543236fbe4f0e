"""Small random studies with any mix of threats and switching, each with every outage's harm by the oracle."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from oracles.grids import damaged_cost, random_case, subsets, with_switching, worst_expectation

from gridward.interdiction.recourse import Recourse, ShedCosts
from gridward.interdiction.subproblem.attacker import Attacker
from gridward.operation.dc_flow import DcFlow, Switching
from gridward.operation.shed import LoadBlock
from gridward.solve.clock import Clock
from gridward.uncertainty.ambiguity import WassersteinBall
from gridward.uncertainty.assets import Asset
from gridward.uncertainty.outages import OutageSet, Zones


@dataclass
class Drawn:
    flow: DcFlow
    blocks: list
    balls: list
    threat: OutageSet
    harms: dict

    def attacker(self, clock=None, folder=None):
        scenarios = [ball.scenarios_mw for ball in self.balls]
        return Attacker(
            Recourse(ShedCosts(self.flow, self.blocks, scenarios, clock or Clock(), folder), self.balls)
        )


def drawn(seed, kind, features, buses=5, extra=3, outages=2, cost=damaged_cost):
    """`features` holds any of: units, substations, towers, weights, zones, switching, wind."""
    random, case = np.random.default_rng([seed, 7]), random_case(seed, buses, extra, kind)
    count, assets = len(case.lines), []
    exposed = set(range(count))

    def some(many, size):
        return tuple(sorted(random.choice(many, size, replace=False).tolist()))

    if "towers" in features:
        assets.append(Asset("towers", some(count, 2)))
        exposed -= set(assets[0].branches)
    if "units" in features:
        case.halved = (int(np.argmax(case.capacity)),)
        units = [*np.flatnonzero(case.capacity).tolist(), len(case.load)]
        assets += [Asset(f"unit {unit}", units=(unit,)) for unit in units]
    if "substations" in features:
        first, second, *others = random.permutation(len(case.load))[:4].tolist()
        for group in ((first,), (second,), tuple(sorted(others))):
            ending = tuple(place for place, line in enumerate(case.lines) if {line[0], line[1]} & set(group))
            assets.append(Asset(f"substation {group}", ending, (), group))
    members = count + len(assets)
    exposed = sorted(exposed | set(range(count, members)))
    weights = (
        tuple(random.choice([0.6, 1.0, 1.4, 2.0, 9.0], members).tolist()) if "weights" in features else None
    )
    holds = random.random((3, members)) < 0.6 if "zones" in features else None
    switchable, most = (some(count, count - seed % 3), 1 + seed % 2) if "switching" in features else ((), 0)
    blocks, balls = [LoadBlock(1.0, 1.0, np.ones(len(case.load)))], [WassersteinBall.no_wind()]
    if "wind" in features:
        case.farms = [int(random.integers(buses))]
        blocks = [LoadBlock(level, 2.0, random.integers(1, 5, len(case.load)) * 1.0) for level in (0.8, 1.1)]
        scenarios = [np.sort(random.uniform(0, 90, (size, 1)), axis=0) for size in (1, 3)]
        balls = [
            WassersteinBall(one, random.dirichlet(np.ones(len(one)))).with_radius(6.0) for one in scenarios
        ]

    @cache
    def operator(units, dark, place, wind):
        block = blocks[place]
        return with_switching(
            lambda lines: block.hours * cost(case, lines, units, dark, block.level, wind, block.price),
            switchable,
            most,
        )

    def harm(outage):
        lost = [assets[member - count] for member in outage if member >= count]
        lines = [member for member in outage if member < count] + [
            line for one in lost for line in one.branches
        ]
        units, dark = (
            tuple(part for one in lost for part in getattr(one, key)) for key in ("units", "buses")
        )
        total = 0.0
        for place, ball in enumerate(balls):
            costs = [operator(units, dark, place, tuple(wind))(lines) for wind in ball.scenarios_mw]
            total += (
                worst_expectation(ball.scenarios_mw, ball.reference, ball.radius_mw, costs)
                if costs[1:]
                else costs[0]
            )
        return total

    def can_happen(outage):
        fits = sum(weights[member] if weights else 1 for member in outage) <= outages + 1e-9
        return fits and (holds is None or any(zone[list(outage)].all() for zone in holds))

    sets = subsets(exposed, math.floor(outages / 0.6) if weights else outages)
    switching = Switching(most, frozenset(switchable)) if most else None
    return Drawn(
        DcFlow(case.grid(), tuple(case.farms), case.angle_limit, tuple(assets), switching),
        blocks,
        balls,
        OutageSet(outages, frozenset(exposed), weights, None if holds is None else Zones(holds)),
        {outage: harm(outage) for outage in filter(can_happen, sets)},
    )
