"""Small seeded feeders, and exhaustive search on a formulation of its own: no flows, only sums along paths."""

import math
from functools import cache
from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog

from gridward.io.feeders.build import feeder_from_draft
from gridward.io.grids.draft import Draft, DraftBranch, DraftBus, DraftLoad, DraftUnit, Wire


def random_feeder(seed, buses=7, tight=True):
    """If `tight`, voltage limits, ratings and the substation's size all bind now and then."""
    rng = np.random.default_rng(seed)
    draft = Draft(f"feeder {seed}")
    for bus in range(buses):
        draft.buses.append(DraftBus("", str(bus), voltage_limits_pu=(0.95, 1.05)))
        mw = rng.integers(0, 9) / 10 * (bus > 0)
        draft.loads.append(DraftLoad("", str(bus), mw, mw * rng.uniform(-0.2, 0.9)))
    for bus in range(1, buses):
        ends = [str(rng.integers(max(bus - 3, 0), bus)), str(bus)][:: rng.choice([1, -1])]
        r, x = rng.uniform(0.2, 1, 2) * (0.025 if tight else 1e-4)
        rating = rng.uniform(0.5, 2) if tight and rng.random() < 0.3 else math.nan
        draft.branches.append(DraftBranch("", *ends, x, rating, wire=Wire(r, x, length_km=1.0)))
    most = 1.5 if tight and rng.random() < 0.2 else math.inf
    draft.units.append(DraftUnit("", "substation", "0", most, held_voltage_pu=rng.choice([1.0, 1.05])))
    if rng.random() < 0.3:
        draft.units.append(DraftUnit("", "diesel", str(rng.integers(1, buses)), 0.4))
    if rng.random() < 0.3:
        draft.capacitors.append(DraftLoad("", str(rng.integers(1, buses)), 0.0, 0.3))
    return feeder_from_draft(draft)


def least_shed(feeder, weights, feed, down, generators, level=1.0):
    """Columns: the share served, MW and Mvar supplied, and the squared voltage at the top of an island."""
    count, lines = len(weights), feeder.lines
    feeding = {int(end): line for line, end in enumerate(lines.downstream) if line not in down}
    on_path, top = np.zeros((len(lines), count)), np.zeros((count, count))
    for bus in range(count):
        at = bus
        while at in feeding:
            on_path[feeding[at], bus], at = 1, int(lines.upstream[feeding[at]])
        top[bus, at] = 1
    one, zero = np.eye(count), np.zeros((count, count))
    real = np.hstack([np.diag(level * feeder.load_mw), -one, zero, zero])
    reactive = np.hstack([np.diag(level * feeder.load_mvar), zero, -one, zero])
    mw, mvar = on_path @ real, on_path @ reactive
    drop = 2 * (lines.resistance_pu[:, None] * mw + lines.reactance_pu[:, None] * mvar)
    voltage = np.hstack([zero, zero, zero, top]) - on_path.T @ drop
    low, high = feeder.min_voltage_pu**2, feeder.max_voltage_pu**2
    most_mw, most_mvar = np.zeros((2, count))
    for bus, size_mw, size_mvar in (*feeder.generators, *generators):
        most_mw[bus] += size_mw
        most_mvar[bus] += size_mvar
    for bus, size_mw, held in feeder.substations:
        most_mw[bus], most_mvar[bus], low[bus], high[bus] = most_mw[bus] + size_mw, np.inf, 0, held**2
    rows, limits = [voltage, -voltage], [high, -low]
    rated = np.isfinite(lines.rating_mva)
    for angle in np.radians(np.arange(15, 360, 30)):
        rows.append((np.cos(angle) * mw + np.sin(angle) * mvar)[rated])
        limits.append(lines.rating_mva[rated] * np.cos(np.radians(15)))
    if feed == "downstream":
        rows.append(-mw)
        limits.append(np.zeros(len(lines)))
    worth = level * weights * feeder.load_mw
    bounds = [(0, 1)] * count + [(0, most) for most in most_mw]
    bounds += [*zip(-most_mvar, most_mvar + feeder.capacitor_mvar, strict=True)] + [(0, 4)] * count
    balances = np.vstack([top.T @ real, top.T @ reactive])
    cost = np.r_[-worth, np.zeros(3 * count)]
    solved = linprog(cost, np.vstack(rows), np.concatenate(limits), balances, np.zeros(2 * count), bounds)
    assert solved.status == 0
    return worth.sum() + solved.fun


def subsets(items, most):
    return [some for size in range(int(min(most, len(items))) + 1) for some in combinations(items, size)]


class Exhaustive:
    def __init__(self, feeder, weights, feed, zones, level=1.0):
        self.zones = zones
        self.shed = cache(lambda down, generators: least_shed(feeder, weights, feed, down, generators, level))

    def harm(self, damage, generators):
        return sum(
            zone.hours * self.shed(frozenset().union(*damage[: period + 1]), tuple(generators))
            for period, zone in enumerate(self.zones)
        )

    def worst(self, hardened, generators):
        each = [
            subsets([line for line in zone.lines if line not in hardened], zone.failures)
            for zone in self.zones
        ]
        return max(self.harm(damage, generators) for damage in product(*each))

    def best(self, choices):
        lines, sites = (
            np.flatnonzero(np.isfinite(costs)).tolist() for costs in (choices.line_costs, choices.site_costs)
        )
        size = choices.generator_mw, choices.generator_mvar
        return min(
            self.worst(hardened, (*choices.given, *((bus, *size) for bus in placed)))
            for hardened in subsets(lines, choices.most_lines)
            for placed in subsets(sites, choices.most_sites)
            if choices.line_costs[list(hardened)].sum() + choices.site_costs[list(placed)].sum()
            <= choices.budget
        )
