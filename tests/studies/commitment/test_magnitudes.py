"""Prices, costs and ratings over many orders of magnitude, against every schedule and every vertex."""

import math

import pytest
from oracles.commitment import (
    best_cost,
    in_other_units,
    random_day,
    vertices,
    with_spread_magnitudes,
    worst_cost,
)

from gridward.solve.clock import Clock
from gridward.studies.commitment import solve
from gridward.studies.commitment.decision_rule import AffineRule, RuleBound
from gridward.studies.commitment.model.build import day_problem

KINDS = ["congested", "unrated", "shifter", "islands", "capacitor"]


def small_day(seed):
    return random_day(seed, hours=2, loads=1 + seed % 2, kind=KINDS[seed % 5])


def close(cost):
    """Within the least gap that a solve keeps to, and rounding."""
    return pytest.approx(cost, rel=3e-6, abs=1e-3)


def bounds(found):
    return [found.certificate.lower, found.worst.cost, found.certificate.stated_upper]


@pytest.mark.parametrize("seed", range(20))
def test_the_schedule_is_the_best_however_prices_costs_and_ratings_compare(seed):
    day, uncertainty = small_day(seed)
    day = with_spread_magnitudes(day, seed)
    found = solve(day_problem(day), uncertainty, 0.0, Clock())
    best = best_cost(day, uncertainty, found.on)
    assert found.certificate.status != "limit"
    assert [*bounds(found), worst_cost(day, found.on, vertices(uncertainty))] == close([best] * 4)


@pytest.mark.parametrize("seed", range(20, 35))
def test_the_milp_alone_finds_the_best_schedule_at_any_magnitudes(seed, monkeypatch):
    """With no decision rule, the upper bound rests on the big-M constants."""
    monkeypatch.setattr(AffineRule, "solve", lambda _: RuleBound(math.inf, []))
    day, uncertainty = small_day(seed)
    day = with_spread_magnitudes(day, seed)
    found = solve(day_problem(day), uncertainty, 0.0, Clock())
    assert found.certificate.status != "limit"
    assert bounds(found) == close([best_cost(day, uncertainty, found.on)] * 3)


@pytest.mark.parametrize("seed", range(40, 50))
def test_a_wide_gap_brackets_the_best_and_the_schedules_own_worst_at_any_magnitudes(seed):
    day, uncertainty = small_day(seed)
    day = with_spread_magnitudes(day, seed)
    found = solve(day_problem(day), uncertainty, 0.05, Clock())
    lower, reached, upper = bounds(found)
    best, own = best_cost(day, uncertainty, found.on), worst_cost(day, found.on, vertices(uncertainty))
    assert lower >= 0.95 * upper - 1e-3
    for chain in ([lower, best, own, upper], [reached, own]):
        assert chain == close(sorted(chain))


@pytest.mark.parametrize("seed", range(50, 55))
def test_the_optimum_does_not_depend_on_the_units_of_money_and_power(seed):
    """The oracle solves the original, so that its own tolerances are not what is tested."""
    day, uncertainty = small_day(seed)
    best = best_cost(day, uncertainty, day.everything_on())
    for money, power in ((1e-3, 1.0), (1e4, 1.0), (1e-2, 1e-2), (1.0, 1e2), (1e5, 1e2)):
        scaled_day, scaled_set = in_other_units(day, uncertainty, money, power)
        found = solve(day_problem(scaled_day), scaled_set, 0.0, Clock())
        own = worst_cost(day, found.on, vertices(uncertainty))
        assert [*bounds(found), money * own] == close([money * best] * 4), (money, power)
