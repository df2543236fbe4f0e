"""Exhaustive search that shares no formulation with the product, and the random grids it is run on.

Shed is found island by island, from served load and angles alone, with SciPy.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations

import numpy as np
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components

from gridward.io.grids.draft import Draft, DraftBranch, DraftBus, DraftLoad, DraftUnit

KINDS = ["congested", "unrated", "capacitor", "shifter", "lopsided", "angles", "odd"]


@dataclass
class Case:
    load: np.ndarray  # may be negative
    capacity: np.ndarray
    lines: list  # from, to, reactance per unit on 100 MVA, rating in MW (0 for none), shift in degrees
    angle_limit: float | None = None
    farms: list = field(default_factory=list)
    halved: tuple = ()  # buses whose capacity is two equal units; the second ones are numbered last

    def grid(self):
        draft = Draft("case")
        for bus, (load, capacity) in enumerate(zip(self.load, self.capacity, strict=True)):
            draft.buses.append(DraftBus("", str(bus + 1)))
            draft.loads.append(DraftLoad("", str(bus + 1), float(load)))
            capacity = capacity / 2 if bus in self.halved else capacity
            draft.units.append(DraftUnit("", f"unit {bus + 1}", str(bus + 1), float(capacity)))
        for bus in self.halved:
            draft.units.append(DraftUnit("", f"twin {bus + 1}", str(bus + 1), float(self.capacity[bus] / 2)))
        for start, end, reactance, rating, shift in self.lines:
            draft.branches.append(
                DraftBranch(
                    "", str(start + 1), str(end + 1), reactance / 100, rating_mw=rating, shift_deg=shift
                )
            )
        return draft.finish()

    def matpower(self):
        def table(name, rows):
            return f"mpc.{name} = [\n" + "".join(" ".join(map(str, row)) + ";\n" for row in rows) + "];\n"

        return (
            "function mpc = case\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
            + table(
                "bus",
                [
                    [i + 1, 1 if i else 3, d, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9]
                    for i, d in enumerate(self.load)
                ],
            )
            + table(
                "gen", [[i + 1, c / 2, 0, 0, 0, 1, 100, 1, c, 0] for i, c in enumerate(self.capacity) if c]
            )
            + table(
                "branch",
                [[a + 1, b + 1, 0, x, 0, r, 0, 0, 0, s, 1, -360, 360] for a, b, x, r, s in self.lines],
            )
        )


def random_case(seed, buses=6, extra=3, kind="congested"):
    """A tree with extra branches, of one of the `KINDS`."""
    random = np.random.default_rng(seed)
    ends = [(int(random.integers(bus)), bus) for bus in range(1, buses)]
    ends += [tuple(random.choice(buses, 2, replace=False).tolist()) for _ in range(extra)]
    load = random.integers(10, 100, buses) * (random.random(buses) < 0.75) * 1.0
    capacity = np.zeros(buses)
    capacity[random.choice(buses, 2, replace=False)] = np.round(load.sum() * random.uniform(0.5, 1.1, 2))
    lines = [
        [a, b, round(10 ** random.uniform(-1.7, -0.3), 4), float(random.integers(15, 140)), 0.0]
        for a, b in ends
    ]
    case = Case(load, capacity, lines)
    if kind == "unrated":
        for line in lines:
            line[3] = 0.0
    elif kind == "capacitor":
        lines[-1][2] *= -0.4
    elif kind == "shifter":
        lines[-1][4], lines[0][4] = np.round(random.uniform(-12, 12, 2), 1).tolist()
    elif kind == "lopsided":
        for line in lines:
            line[3] = round(10 ** random.uniform(-1, 3.5), 2)
    elif kind == "angles":
        case.angle_limit = random.uniform(0.02, 0.1)
    elif kind == "odd":  # identical circuits, a negative load, an unrated branch and a bus on its own
        lines[-1] = list(lines[0])
        lines[1][3] = 0.0
        load[int(random.integers(buses))] = -25.0
        case.load, case.capacity = np.append(load, 20.0), np.append(capacity, 12.0)
    return case


def shed_cost(case, outage=(), level=1.0, wind=(), price=1.0):
    count = len(case.load)
    lines = [line for place, line in enumerate(case.lines) if place not in outage]
    demand, price = level * np.maximum(case.load, 0), np.broadcast_to(price, count)
    supply = case.capacity + np.maximum(-case.load, 0)
    for bus, output in zip(case.farms, wind, strict=False):
        supply[bus] += output
    joined = np.zeros((count, count))
    for start, end, *_ in lines:
        joined[start, end] = 1
    island = connected_components(joined, directed=False)[1]
    served = sum(_worth_served(case, lines, island == one, demand, supply, price) for one in set(island))
    return max(float(price @ demand) - served, 0.0)


def damaged_cost(case, lines=(), units=(), buses=(), level=1.0, wind=(), price=1.0):
    """With these lines, units and whole buses gone."""
    capacity, count = case.capacity.copy(), len(case.load)
    for unit in units:
        bus = unit if unit < count else case.halved[unit - count]
        capacity[bus] -= case.capacity[bus] / (2 if bus in case.halved else 1)
    is_live = ~np.isin(range(count), buses)
    left = replace(case, capacity=capacity * is_live, load=case.load * is_live)
    out = {*lines, *(place for place, line in enumerate(case.lines) if {line[0], line[1]} & set(buses))}
    dark = float(np.sum(price * level * np.maximum(case.load, 0) * ~is_live))
    return dark + shed_cost(left, out, level, wind, price)


def with_switching(cost_without, switchable, most):
    """From the cost of losing a set of lines, the least that opening some more can make it."""
    known = cache(cost_without)
    return lambda lines: min(
        known(frozenset((*lines, *opened))) for opened in subsets(sorted(switchable), most)
    )


def _worth_served(case, lines, inside, demand, supply, price):
    count = len(demand)
    export, forced_export, rows, limits = np.zeros((count, count)), np.zeros(count), [], []
    for start, end, reactance, rating, shift in (line for line in lines if inside[line[0]]):
        across = np.eye(count)[start] - np.eye(count)[end]
        flow, forced = 100 / reactance * across, -100 / reactance * math.radians(shift)
        export += np.outer(across, flow)
        forced_export += across * forced
        if rating:
            rows += [np.r_[flow, np.zeros(count)], np.r_[-flow, np.zeros(count)]]
            limits += [rating - forced, rating + forced]
    generation = np.hstack([export, np.eye(count)])  # what a bus sends out plus what it serves
    angle = case.angle_limit or np.inf
    result = linprog(
        np.r_[np.zeros(count), -price],
        np.vstack([*rows, generation, -generation]),
        np.r_[limits, supply - forced_export, forced_export],
        bounds=[(-angle, angle)] * count + [(0, served) for served in demand * inside],
    )
    assert result.status in (0, 2), result.message
    return -result.fun if result.status == 0 else 0.0  # an island with no dispatch goes dark


def worst_expectation(scenarios, reference, radius, costs):
    count = len(reference)
    distance = np.array([[np.abs(np.subtract(one, other)).sum() for other in scenarios] for one in scenarios])
    leaving = np.kron(np.eye(count), np.ones(count))
    result = linprog(-np.tile(costs, count), [distance.ravel()], [min(radius, 1e9)], leaving, reference)
    assert result.status == 0
    return -result.fun


def subsets(members, most):
    return [part for size in range(int(min(most, len(members))) + 1) for part in combinations(members, size)]


def worst_harm(harms, hardened=()):
    return max(harm for outage, harm in harms.items() if not set(outage) & set(hardened))


def best_value(harms, costs, budget=math.inf, most=math.inf):
    plans = subsets([branch for branch, cost in enumerate(costs) if math.isfinite(cost)], most)
    spends = ((plan, sum(costs[branch] for branch in plan)) for plan in plans)
    return min(spend + worst_harm(harms, plan) for plan, spend in spends if spend <= budget + 1e-9)
