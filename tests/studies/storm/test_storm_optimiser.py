from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gridward.operation.damage import shed
from gridward.operation.dc_flow import DcFlow
from gridward.solve.clock import Clock
from gridward.studies.storm import flow_cuts, lshaped, solve
from gridward.studies.storm import ranking as ranking_module
from gridward.studies.storm.problem import Aversion, Problem, Storms
from gridward.studies.storm.ranking import ranking
from gridward.studies.storm.recourse import Recourse
from gridward.studies.storm.solution_quality import replicate
from gridward.uncertainty.optimality_gap import gap_interval
from gridward.uncertainty.storms.sample import Asset, DamageSample, Option, Project
from tests.oracles.grids import KINDS, Case
from tests.oracles.kernels import interpret
from tests.oracles.transmission_storm import StormCase, storm_case

CASES = list(enumerate([*KINDS, "shifter", "congested", "congested"]))
AVERSE = Aversion(0.4, 8.0, 0.3, 2.0)
case_of = cache(storm_case)


def close(value):
    return pytest.approx(value, rel=2e-6, abs=1e-6)


def recourse_of(case):
    return Recourse(case.problem, case.storms)


def one_event(case, broken, costs, budget=np.inf):
    """Once a year these lines are out for an hour, unless they are hardened."""
    assets = [Asset(str(line), "line", branches=(line,)) for line in range(len(case.lines))]
    options = [Option(line, "harden", 1, cost) for line, cost in zip(broken, costs, strict=True)]
    projects = [Project(str(place), (place,)) for place in range(len(options))]
    hours, zero = np.tile([1.0, 0.0], (len(broken), 1)), np.zeros(1, int)
    rows = np.zeros(len(broken), int), np.array(broken, int)
    damage = DamageSample(zero, np.ones(1), zero, *rows, hours > 0, hours, hours, 0 * hours, True)
    problem = Problem(
        DcFlow(case.grid()), assets, options, projects, np.array(costs), np.ones(len(case.load)), budget
    )
    return StormCase(case, problem, Storms(damage, np.ones(1), np.zeros((1, 0))))


@pytest.mark.parametrize("aversion", [None, AVERSE])
@pytest.mark.parametrize(("seed", "kind"), CASES)
def test_default_reaches_the_optimum_of_enumeration(seed, kind, aversion):
    case = case_of(seed, kind)
    best = solve(recourse_of(case), [], None, Clock(), aversion)
    assert best.certificate.status == "proven" and best.plan in case.plans()
    assert best.certificate.upper == close(case.objective(best.plan, aversion))
    assert best.certificate.upper == close(min(case.objective(plan, aversion) for plan in case.plans()))


@pytest.mark.parametrize(("seed", "kind"), CASES)
def test_bounds_of_the_method_for_large_samples_hold_the_optimum(seed, kind, monkeypatch):
    monkeypatch.setattr(lshaped, "SMALL_ENTRIES", 0)
    monkeypatch.setattr(lshaped, "MOST_MILP_CUTS", -1)
    interpret(monkeypatch, flow_cuts)
    case, aversion = case_of(seed, kind), AVERSE if seed % 3 == 1 else None
    found = solve(recourse_of(case), [case.plans()[0]], 0.0, Clock(), aversion)
    least = min(case.objective(plan, aversion) for plan in case.plans())
    assert found.plan in case.plans() and found.certificate.upper == close(
        case.objective(found.plan, aversion)
    )
    assert found.certificate.lower <= least * (1 + 1e-6)
    if kind == "unrated":
        assert found.certificate.lower > 0.9 * least


@pytest.mark.parametrize(("seed", "kind"), CASES)
def test_ranking_values_each_project_alone(seed, kind):
    case = case_of(seed, kind)
    assert ranking(recourse_of(case), Clock()) == case.ranking()


def test_ranking_by_bounds_and_sampled_periods_is_about_as_good(monkeypatch):
    case = storm_case(4, storms=60)
    recourse = recourse_of(case)
    exact = recourse.objective(ranking(recourse, Clock()), Clock())
    monkeypatch.setattr(ranking_module, "EXACT_PAIRS", 0)
    monkeypatch.setattr(ranking_module, "_DRAWS", 12)
    assert (
        recourse.objective(ranking(recourse, Clock()), Clock())
        < 1.02 * exact
        < recourse.objective((), Clock())
    )


def test_line_whose_survival_sheds_load_is_not_hardened():
    # With the weak line 0-1 standing, the voltage law holds the strong path through bus 2 to a trickle.
    lines = [
        [0, 1, 0.1, 10.0, 0.0],
        [0, 2, 0.1, 100.0, 0.0],
        [2, 1, 0.1, 100.0, 0.0],
        [0, 1, 0.001, 500.0, 0.0],
    ]
    case = one_event(
        Case(np.array([0, 105.0, 0]), np.array([200.0, 0, 0]), lines), [0, 1, 3], [0.1, 1.0, 50.0]
    )
    best = solve(recourse_of(case), [(0, 1)], None, Clock())
    assert case.objective((0, 1)) == close(91.1)
    assert (best.plan, best.certificate.upper, best.certificate.status) == ((1,), close(6.0), "proven")


def test_lines_in_series_are_bought_together_though_the_ranking_buys_neither():
    lines = [[0, 1, 0.1, 100.0, 0.0], [1, 2, 0.1, 100.0, 0.0]]
    grid = Case(np.array([0, 0, 50.0]), np.array([100.0, 0, 0]), lines)
    recourse = recourse_of(one_event(grid, [0, 1], [1.0, 1.0], 2.0))
    assert ranking(recourse, Clock()) == () and solve(recourse, [], None, Clock()).plan == (0, 1)
    short = solve(recourse_of(one_event(grid, [0, 1], [1.0, 1.0], 2 - 1e-9)), [], None, Clock())
    assert (short.plan, short.certificate.status) == ((), "proven")


@pytest.mark.parametrize("aversion", [None, AVERSE])
def test_storm_that_breaks_nothing_needs_no_plan(aversion):
    case = one_event(case_of(1, "unrated").case, [], [])
    best = solve(recourse_of(case), [], None, Clock(), aversion)
    assert (best.plan, best.certificate.upper, best.certificate.status) == ((), 0.0, "proven")


def test_with_no_budget_the_loss_is_still_proven():
    case = case_of(1, "unrated")
    best = solve(Recourse(replace(case.problem, budget=0.0), case.storms), [], None, Clock())
    assert (best.plan, best.certificate.lower) == ((), close(case.objective(())))


@pytest.mark.parametrize("small", [0, 300])
@pytest.mark.parametrize("looks", [0, 30, 100, 200, 400])
def test_limit_gives_a_useful_plan_between_true_bounds(looks, small, monkeypatch):
    class Ticking(Clock):
        def _end_s(self):
            self.looks = getattr(self, "looks", 0) + 1
            return np.inf if self.looks <= looks else self.seconds - 1e-3

    monkeypatch.setattr(lshaped, "SMALL_ENTRIES", small)
    interpret(monkeypatch, flow_cuts)
    case = case_of(8, "congested")
    found = solve(recourse_of(case), [], None, Ticking())
    assert found.plan and found.certificate.upper == close(case.objective(found.plan))
    assert found.certificate.lower <= min(map(case.objective, case.plans())) * (1 + 1e-6)
    assert looks or found.certificate.status == "limit"


def test_periods_that_time_does_not_reach_count_as_blackouts():
    case = case_of(8, "congested")
    assert recourse_of(case).objective_at_most((), Clock(0)) > case.objective(())


def test_cuts_from_the_compiled_dispatch_reach_the_optimum(monkeypatch):
    monkeypatch.setattr(shed, "SMALL_WORK", 0)
    for seed, kind in CASES:
        case = case_of(seed, kind)
        best = solve(recourse_of(case), [], None, Clock())
        assert best.certificate.lower == close(min(map(case.objective, case.plans())))


def test_replication_on_the_true_storms_gives_each_plan_its_gap():
    case = case_of(8, "congested")
    least = min(map(case.objective, case.plans()))
    (excess,), status = replicate(recourse_of(case), [()], None, Clock())
    gap = case.objective(()) - least
    assert (
        gap > 0 and status == "proven" and gap_interval([excess], 0.95) == pytest.approx((gap, gap), rel=1e-4)
    )
