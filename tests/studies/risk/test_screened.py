"""Screened and lumped lists, and the bounds on what they leave out, against enumeration."""

import math
from functools import cache

import numpy as np
import pytest
from oracles.clocks import StopsAfter
from oracles.grids import KINDS, random_case, shed_cost, subsets
from scipy.optimize import linprog

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening import screen
from gridward.solve.clock import Clock
from gridward.studies.risk import sheds, solve, worst_case
from gridward.studies.risk.contingencies import Contingencies
from gridward.studies.risk.outage_list import OutageList
from gridward.studies.risk.tail import drivers
from gridward.studies.risk.worst_case import RiskProblem

BLOCKS, EXPOSED = [(0.7, 3.0), (1.0, 1.0)], frozenset(range(1, 7))
PLANS = [frozenset(), frozenset({2, 5})]


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(sheds, "_WARM_WORK", 0)
    monkeypatch.setattr(sheds, "_MOST_FOUND", 1)
    monkeypatch.setattr(worst_case, "_MOST_APART", 0)


def table_of(case, clock=None):
    return sheds.ShedTable(DcFlow(case.grid(), (), case.angle_limit), BLOCKS, clock or Clock())


def worst_cvar(shed_mw, reference, radius, loss, gain, level):
    """One LP over the probability gained, the probability lost, and the tail."""
    eye, ones, zeros = np.eye(len(shed_mw)), np.ones(len(shed_mw)), np.zeros(len(shed_mw))
    found = linprog(
        np.r_[zeros, zeros, -np.array(shed_mw)],
        np.block([[-eye, eye, (1 - level) * eye], [ones, ones, zeros]]),
        np.r_[reference, radius],
        np.block([[ones, -ones, zeros], [zeros, zeros, ones]]),
        [0, 1],
        [(0, most) for most in (*gain, *np.minimum(loss, reference), *ones)],
        options={"primal_feasibility_tolerance": 1e-10},
    )
    assert found.status == 0
    return -found.fun


def test_places_and_outages_follow_from_each_other():
    exposed, others = [1, 4, 5, 8, 9], [(0,), (1, 4, 5, 9)]
    listed = OutageList(frozenset(exposed), 3).including([(4, 5), *others])
    every = [*subsets(exposed, 3), *others]
    assert [listed[place] for place in range(len(listed))] == every
    assert list(map(listed.place, every)) == list(range(len(every)))
    lost, places = listed.after_hardening(frozenset({4, 9}))
    assert [lost[place] for place in places] == [tuple(sorted(set(one) - {4, 9})) for one in every]


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_screened_sheds_are_exact_and_the_bounds_hold_over_every_outage(seed, kind, monkeypatch):
    monkeypatch.setattr(screen, "SMALL_WORK", 0 if seed % 2 else math.inf)
    case, chances = random_case(seed, 6, 2, kind), np.r_[0, np.random.default_rng(seed).uniform(0.01, 0.1, 6)]
    shed = cache(lambda lost: sum(hours / 4 * shed_cost(case, lost, level) for level, hours in BLOCKS))
    every, table = subsets(sorted(EXPOSED), 6), table_of(case)
    reference = [math.prod(q if at in one else 1 - q for at, q in enumerate(chances)) for one in every]
    for most, reach, box in ((1, 2, 1.0), (2, 0, 0.004), (2, 3, 0.004), (3, None, 1.0), (6, None, 0.001)):
        listed = Contingencies.from_chances(OutageList(EXPOSED, most), chances, EXPOSED)
        risks = solve(table, RiskProblem(listed, 0.04, box, 0.9, reach=reach), PLANS)
        assert table.of_list(listed.outages) == pytest.approx(
            [*map(shed, every[: len(listed.outages)])], abs=1e-4
        )
        for plan, risk in zip(PLANS, risks, strict=True):
            shed_mw = [shed(tuple(sorted(set(one) - plan))) for one in every]
            truth, if_listed = (
                worst_cvar(shed_mw, reference, 0.04, box, [box * (len(one) <= size) for one in every], 0.9)
                for size in (6 if reach is None else max(reach, most), most)
            )
            bounds = [
                (risk.lower.cvar_mw, risk.upper.cvar_mw),
                *((s.lower_bound, s.upper_bound) for s in risk.steps),
            ]
            assert all(low - 1e-4 <= truth <= high + 1e-4 for low, high in bounds)
            assert risk.listed_bounds_mw[0] - 1e-4 <= if_listed <= risk.listed_bounds_mw[1] + 1e-4
            assert risk.status == "proven" or (most < 6 and risk.status == "assumed")
            parts = drivers(risk, 100)
            assert sum(one["worst_cvar_mw"] for one in parts.values()) == pytest.approx(risk.worst.cvar_mw)
            assert all(one["shed_mw"] == pytest.approx(shed(at), abs=1e-4) for at, one in parts.items() if at)


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("checks", [0, 20, 60])
def test_a_screen_that_is_stopped_still_bounds_the_finished_one(checks):
    case, chances = random_case(1, 6, 2), np.r_[0, np.full(6, 0.05)]
    problem = RiskProblem(Contingencies.from_chances(OutageList(EXPOSED, 6), chances, EXPOSED), 0.02)
    (whole,), (part,) = (
        solve(table_of(case, clock), problem, PLANS[:1]) for clock in (None, StopsAfter(checks))
    )
    assert (whole.status, part.status) == ("proven", "limit")
    assert part.lower.cvar_mw <= whole.worst.cvar_mw <= part.upper.cvar_mw
    assert part.worst.probability.sum() == pytest.approx(1)


def test_a_ball_kept_to_the_listed_sizes_has_the_bounds_that_the_default_gives_beside_its_own(folder):
    folder.settings = {
        "study": "risk",
        "grid": {"source": "data/grid.m"},
        "compare": [],
        "threat": {"outages": 1},
    }
    (anywhere,), (kept,) = (folder.results(ambiguity={"outages": reach})["runs"] for reach in (None, 1))
    assert kept["objective"] == anywhere["objective"]
    assert [kept["lower_bound"], kept["upper_bound"]] == pytest.approx(anywhere["listed_bounds"], rel=0.02)
    assert kept["upper_bound"] < anywhere["upper_bound"]
    assert "moves none to a set of more than 1" in (folder.report / "summary.md").read_text(encoding="utf-8")
