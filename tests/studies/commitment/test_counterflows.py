"""Three buses in a ring of equal reactances, where one weak branch makes a counterflow dearer than any shortfall."""

import math
from dataclasses import replace

import numpy as np
import pytest
from oracles.grids import Case

from gridward.errors import InputError
from gridward.grid.fleet import Unit
from gridward.solve.clock import Clock
from gridward.studies.commitment import solve
from gridward.studies.commitment.decision_rule import AffineRule, RuleBound
from gridward.studies.commitment.dual_bounds import price_bounds
from gridward.studies.commitment.exact import exact_worst_case
from gridward.studies.commitment.model.build import day_problem
from gridward.studies.commitment.model.day import Day, Source
from gridward.studies.commitment.model.dispatch import RecourseLp
from gridward.studies.commitment.uncertainty_set import BudgetSet

ON = np.ones((1, 1), dtype=bool)
FARM = Source("farm", plant=0)


def ring(load_mw, weak, sources=(), wind_mw=0.0, rating_mw=10.0, shift_deg=0.0, surplus_price=1000.0):
    """One hour. A unit at bus 0 gives up to 200 MW at 10 each, a farm is at bus 1, and shed costs 1,000."""
    ends = [(0, 1), (1, 2), (0, 2)]
    lines = [[*one, 0.1, *((rating_mw, shift_deg) if one == weak else (200.0, 0.0))] for one in ends]
    grid = Case(np.abs(load_mw) * 1.0, np.array([200.0, 0, 0]), lines).grid()
    unit = Unit("unit", None, 0.0, 200.0, 0.0, ((200.0, 10.0),), ((0, 0.0),))
    wind = np.array([[wind_mw]])
    return Day(
        grid, (unit,), (0,), np.array([load_mw]) * 1.0, (1,), wind, 0 * wind, sources, 1000.0, surplus_price
    )


def moving(rise_mw, fall_mw):
    return BudgetSet(np.array([rise_mw]) * 1.0, np.array([fall_mw]) * 1.0, np.ones(1, dtype=int))


def solved(day, uncertainty):
    found = solve(day_problem(day), uncertainty, 0.0, Clock(60))
    return found.certificate.status, found.certificate.lower, found.certificate.stated_upper


def exactly(cost, status="proven"):
    return status, pytest.approx(cost), pytest.approx(cost)


def test_a_bus_with_no_load_sheds_nothing():
    """A third of the unit's output crosses the weak branch, so 30 MW arrive."""
    assert solved(ring([0, 0, 100], (0, 1)), moving([], [])) == exactly(30 * 10 + 70 * 1000)


def test_a_bus_with_no_output_dumps_nothing():
    """Dumping at bus 1 would push back on the weak branch, and for free."""
    day = ring([0, 0, 100], (1, 2), surplus_price=0.0)
    assert solved(day, moving([], [])) == exactly(30 * 10 + 70 * 1000)


@pytest.mark.parametrize("error_mw", [-5.0, 0.0, 8.0])
def test_a_bus_sheds_the_demand_that_comes_and_no_more(error_mw):
    """Load at bus 1 takes twice as much of the weak branch as load at bus 2, so all of it is shed."""
    day = ring([0, 5, 100], (0, 1), (Source("load", shares=((1, 1.0),)),))
    outcome = RecourseLp(day_problem(day).given(ON), Clock(), set()).solve(np.array([[error_mw]]))
    assert outcome.values[day_problem(day).columns["shortfall"]] == pytest.approx([0, 5 + error_mw, 70])


def test_a_negative_load_is_output_that_can_be_dumped():
    day = ring([0, -40, 0], (0, 1), surplus_price=7.0)
    assert solved(day, moving([], [])) == exactly(40 * 7)


@pytest.mark.parametrize(
    ("day", "uncertainty", "cost"),
    [
        # Each MW of wind lets the unit send one more, so losing it sheds two.
        (ring([0, 0, 100], (0, 1), (FARM,), 20.0), moving([10], [0]), 40 * 10 + 50 * 1000),
        # Each MW of load at bus 2 lets one more reach bus 1, so its fall sheds load.
        (
            ring([0, 100, 20], (1, 2), (Source("load", shares=((2, 1.0),)),), surplus_price=0.0),
            moving([0], [10]),
            50 * 10 + 60 * 1000,
        ),
    ],
    ids=["wind", "load"],
)
def test_the_exact_subproblem_prices_a_lost_counterflow(day, uncertainty, cost):
    assert exact_worst_case(day_problem(day).given(ON), uncertainty, Clock(), 0.0)[1] == pytest.approx(cost)
    assert solved(day, uncertainty) == exactly(cost)


def test_a_radial_grid_needs_no_allowance_for_counterflows():
    day = ring([0, 0, 100], (0, 1), (FARM,), 20.0)
    chain = Case(np.ones(3), np.ones(3), [[0, 1, 0.1, 0.001, 0.0], [1, 2, 0.1, 5.0, 0.0]]).grid()
    bounds = price_bounds(day_problem(replace(day, grid=chain)), moving([10], [0]))
    assert (bounds.least.item(), bounds.most.item(), bounds.is_certain) == (0, 1000, True)


@pytest.mark.parametrize(("rating_mw", "status"), [(1.0, "proven"), (0.01, "assumed")])
def test_a_bound_on_prices_too_large_to_use_makes_the_milps_answer_assumed(monkeypatch, rating_mw, status):
    day = ring([0, 0, 100], (0, 1), (FARM, Source("load", shares=((2, 1.0),))), 20.0, rating_mw)
    uncertainty, sent_mw = moving([10, 5], [0, 0]), 10 + 3 * rating_mw
    cost = sent_mw * 10 + (90 - sent_mw) * 1000
    assert solved(day, uncertainty) == exactly(cost)  # the decision rule needs no bound on prices
    monkeypatch.setattr(AffineRule, "solve", lambda _: RuleBound(math.inf, []))
    assert solved(day, uncertainty) == exactly(cost, status)


def test_a_phase_shift_that_alone_overloads_a_branch_is_refused_by_name():
    """Two degrees round a loop of 0.3 pu drive 11.6 MW."""
    with pytest.raises(
        InputError, match=r"phase shifts alone drive 11\.6 MW through branch 1-2.* rated 10\.0"
    ):
        day_problem(ring([0, 0, 100], (0, 1), shift_deg=2.0))
