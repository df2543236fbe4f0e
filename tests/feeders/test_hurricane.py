import math

import numpy as np
import pytest
from oracles.clocks import StopsAfter
from oracles.feeder import Exhaustive, least_shed, random_feeder

from gridward.feeders.hurricane import subproblem
from gridward.feeders.hurricane.choices import FeederChoices
from gridward.feeders.hurricane.generation import HurricaneProblem
from gridward.feeders.hurricane.prices import PriceBounds
from gridward.feeders.hurricane.subproblem import InterdictionSearch, worst_hurricane
from gridward.grid.feeder.model import Generator
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.studies.feeder_hurricane import solve
from gridward.uncertainty.hurricane import Hurricane, Zone


def case(seed, buses=7):
    rng = np.random.default_rng([seed, 1])
    feeder = random_feeder(seed, buses, tight=seed % 2 == 0)
    weights = rng.choice([1.0, 1.0, 3.0, 10.0], buses) if rng.random() < 0.6 else np.ones(buses)
    lines = rng.permutation(buses - 1).tolist()
    middle = len(lines) // 2  # this line lies in both zones
    zones = (
        Zone(tuple(lines[: middle + 1]), int(rng.integers(1, 3)), 1.0),
        Zone(tuple(lines[middle:]), 1, 2.5),
    )
    mw = float(rng.choice([0.3, 0.8, 10.0]))
    size = mw, mw * float(rng.choice([0.0, 0.3, 1.0, 1.0]))
    return rng, feeder, weights, str(rng.choice(["island", "downstream"])), Hurricane(zones), size


def choices_of(rng, buses, size):
    sites = np.where(rng.permutation(buses) < 4, rng.integers(1, 4, buses), math.inf)
    costs = rng.integers(1, 4, buses - 1).astype(float)
    if rng.random() < 0.5:
        return FeederChoices(costs, sites, int(rng.integers(0, 3)), int(rng.integers(0, 3)), math.inf, *size)
    given = (Generator(int(rng.integers(buses)), *size),) * int(rng.integers(2))
    return FeederChoices(costs, sites, math.inf, math.inf, float(rng.integers(2, 5)), *size, given)


@pytest.mark.parametrize("seed", range(24))
def test_operator_agrees_with_path_sums_with_and_without_its_shortcuts(seed):
    rng, feeder, weights, feed, _, size = case(seed, 9)
    operator = LinDistFlow(feeder, weights, feed)
    for _ in range(6):
        down, level = frozenset(np.flatnonzero(rng.random(8) < 0.25).tolist()), rng.choice([0.3, 1.0, 1.4])
        generators = [Generator(int(bus), *size) for bus in rng.integers(0, 9, rng.integers(3))]
        expected = pytest.approx(least_shed(feeder, weights, feed, down, generators, level), abs=1e-6)
        assert operator.weighted_shed(down, level, generators) == expected
        assert operator.duals(down, level, generators)[0] == expected
        assert weights @ operator.shed_by_bus(down, level, generators) == expected


@pytest.mark.parametrize("seed", range(16))
def test_the_milps_alone_find_the_worst_hurricane(seed, monkeypatch):
    monkeypatch.setattr(subproblem, "CHEAP_TO_ENUMERATE", 0)
    monkeypatch.setattr(subproblem, "neighbours", lambda harm, damage: [damage])
    monkeypatch.setattr(InterdictionSearch, "search_locally", lambda *_: None)
    rng, feeder, weights, feed, hurricane, size = case(seed, 8)
    generators = [Generator(int(bus), *size) for bus in rng.integers(1, 8, 2)]
    found = worst_hurricane(LinDistFlow(feeder, weights, feed), hurricane, [2], generators, 0.9, "always")
    exhaustive = Exhaustive(feeder, weights, feed, hurricane.zones, 0.9)
    assert found.certificate.status == "proven"
    assert (
        found.certificate.lower
        == found.certificate.stated_upper
        == pytest.approx(exhaustive.worst([2], generators), abs=1e-6)
    )
    assert exhaustive.harm(found.damage, generators) == pytest.approx(found.certificate.lower, abs=1e-6)


@pytest.mark.parametrize("seed", range(14))
def test_the_plan_is_the_best_of_all_and_holds_nothing_useless(seed):
    rng, feeder, weights, feed, hurricane, size = case(seed)
    choices, exhaustive = choices_of(rng, 7, size), Exhaustive(feeder, weights, feed, hurricane.zones)
    (plan,) = solve([HurricaneProblem(LinDistFlow(feeder, weights, feed), hurricane, choices)])
    best = pytest.approx(exhaustive.best(choices), abs=1e-6)
    assert plan.certificate.status == "proven"
    assert (
        plan.certificate.lower,
        plan.worst.certificate.stated_upper,
        exhaustive.worst(plan.hardened, plan.generators),
    ) == (best,) * 3
    uses, most = choices.limits
    assert (uses[:, list(plan.members)].sum(axis=1) <= most).all()
    for member in plan.members:
        fewer = tuple(set(plan.members) - {member})
        assert (
            exhaustive.worst(choices.hardened(fewer), choices.generators(fewer))
            > plan.worst.certificate.lower + 1e-7
        )


@pytest.mark.parametrize("seed", [2, 3])
def test_bounds_hold_wherever_the_clock_stops(seed):
    rng, feeder, weights, feed, hurricane, size = case(seed)
    choices, exhaustive = choices_of(rng, 7, size), Exhaustive(feeder, weights, feed, hurricane.zones)
    best, statuses = exhaustive.best(choices), set()
    for checks in (0, 1, 3, 10, 30, 60, 100, 200, 400, 10**6):
        operator = LinDistFlow(feeder, weights, feed, StopsAfter(checks))
        (plan,) = solve([HurricaneProblem(operator, hurricane, choices)])
        statuses.add(plan.certificate.status)
        assert plan.certificate.lower - 1e-6 <= best
        assert exhaustive.worst(plan.hardened, plan.generators) <= plan.worst.certificate.stated_upper + 1e-6
        assert plan.certificate.status == "limit" or plan.worst.certificate.stated_upper == pytest.approx(
            best
        )
    assert statuses == {"limit", "proven"}


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_a_damage_that_refutes_the_assumed_prices_withdraws_them(seed, monkeypatch):
    monkeypatch.setattr(subproblem, "CHEAP_TO_ENUMERATE", 0)
    monkeypatch.setattr(subproblem, "assumed_prices", lambda harm: PriceBounds(1e-3, 1e-3, 1e-3))
    _, feeder, weights, feed, hurricane, _ = case(seed)
    found = worst_hurricane(LinDistFlow(feeder, weights, feed), hurricane, proving="never")
    assert found.certificate.status == "proven"
    assert found.certificate.lower == pytest.approx(
        Exhaustive(feeder, weights, feed, hurricane.zones).worst([], [])
    )


def test_without_a_proof_the_status_says_so(monkeypatch):
    monkeypatch.setattr(subproblem, "CHEAP_TO_ENUMERATE", 0)
    _, feeder, weights, feed, hurricane, _ = case(0)
    assert (
        worst_hurricane(LinDistFlow(feeder, weights, feed), hurricane, proving="never").certificate.status
        == "assumed"
    )
