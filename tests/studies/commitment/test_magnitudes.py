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
from gridward.studies.commitment import search, solve
from gridward.studies.commitment.decision_rule import AffineRule, RuleBound
from gridward.studies.commitment.exact import exact_worst_case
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


# Among random days, a lost counterflow decides the first few, and big-M constants of over 1e9 the others.
HARD_FOR_THE_MILP = [19, 59, 82, 84, 37, 79, 145, 197, 199, 217, 347, 502, 534, 578]


@pytest.mark.parametrize("seed", [*HARD_FOR_THE_MILP, *range(20, 26)])
def test_the_milp_finds_a_schedules_worst_case_at_any_magnitudes(seed):
    day, uncertainty = small_day(seed)
    day = with_spread_magnitudes(day, seed)
    worst = worst_cost(day, day.everything_on(), vertices(uncertainty))
    for power in (1, 300):
        scaled_day, scaled_set = in_other_units(day, uncertainty, power, power)
        given = day_problem(scaled_day).given(day.everything_on())
        for above in (-math.inf, 0.99 * power * worst):
            scenario, bound = exact_worst_case(given, scaled_set, Clock(), 0.0, above)
            reached = worst_cost(day, day.everything_on(), [scenario / power])
            assert [reached, bound / power] == close([worst] * 2), (power, above)


@pytest.mark.parametrize("seed", HARD_FOR_THE_MILP)
def test_the_milp_alone_leads_to_the_best_schedule_at_any_magnitudes(seed, monkeypatch):
    """On days this small the search finds the worst scenario, which would hide a wrong bound from the MILP."""
    monkeypatch.setattr(AffineRule, "solve", lambda _: RuleBound(math.inf, []))
    monkeypatch.setattr(search, "worse_scenario", lambda *_: None)
    for starts in ("swings", "dips"):
        monkeypatch.setattr(search.AlternatingSearch, starts, lambda _: [])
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
