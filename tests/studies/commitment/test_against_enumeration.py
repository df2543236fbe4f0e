import math

import numpy as np
import pytest
from oracles.commitment import best_cost, dispatch_cost, random_day, schedules, vertices, worst_cost

from gridward.solve.clock import Clock
from gridward.studies.commitment import solve, subproblem
from gridward.studies.commitment.decision_rule import AffineRule
from gridward.studies.commitment.exact import exact_worst_case
from gridward.studies.commitment.model.build import day_problem
from gridward.studies.commitment.model.dispatch import RecourseLp
from gridward.studies.commitment.search import AlternatingSearch
from gridward.studies.commitment.subproblem import loose_bound

KINDS = ["congested", "unrated", "shifter", "islands", "capacitor"]


def any_schedule(day, seed):
    allowed = list(schedules(day))
    return allowed[np.random.default_rng(seed).integers(len(allowed))]


@pytest.mark.parametrize("seed", range(12))
def test_the_schedule_is_the_best_of_all_against_all_vertices(seed):
    day, uncertainty = random_day(seed, kind=KINDS[seed % 5])
    found = solve(day_problem(day, ["tight", "strong", "plain"][seed // 2 % 3]), uncertainty, 0.0, Clock(60))
    best = best_cost(day, uncertainty, found.on)
    assert found.certificate.status == "proven"
    assert [found.certificate.lower, found.worst.cost, found.certificate.stated_upper] == pytest.approx(
        [best] * 3, rel=3e-6
    )
    assert uncertainty.contains(found.worst.errors_mw)


@pytest.mark.parametrize("seed", range(20, 26))
def test_a_wide_gap_still_brackets_the_best_and_the_schedules_own_worst(seed):
    day, uncertainty = random_day(seed, hours=2, loads=2)
    found = solve(day_problem(day), uncertainty, 0.1, Clock(60))
    assert (
        found.certificate.status == "proven"
        and found.certificate.lower >= 0.9 * found.certificate.stated_upper
    )
    assert found.certificate.lower <= best_cost(day, uncertainty, found.on) + 1e-3
    assert worst_cost(day, found.on, vertices(uncertainty)) <= found.certificate.stated_upper + 1e-3


@pytest.mark.parametrize("seed", range(30, 40))
def test_the_worst_day_lies_between_the_search_and_the_rule_and_the_milp_finds_it(seed):
    day, uncertainty = random_day(seed, hours=2, loads=3 - seed % 2, kind=KINDS[seed % 5])
    on = any_schedule(day, seed)
    given, worst = day_problem(day).given(on), worst_cost(day, on, vertices(uncertainty))
    dispatch = RecourseLp(given, Clock(), set())
    assert (
        AlternatingSearch(dispatch, uncertainty).worst.cost
        <= worst + 1e-3
        <= loose_bound(dispatch, uncertainty) + 2e-3
    )
    rule = AffineRule(given, uncertainty, set(), Clock())
    for _ in range(6):
        bounded = rule.solve()
        assert bounded.cost >= worst - 1e-3
        assert all(map(uncertainty.contains, bounded.candidates))
        rule.refine()
    errors_mw, bound = exact_worst_case(given, uncertainty, Clock(), 0.0)
    assert [dispatch.solve(errors_mw).cost, bound] == pytest.approx([worst] * 2, rel=1e-6)
    assert exact_worst_case(given, uncertainty, Clock(), 0.0, above=worst + 5)[1] <= worst + 5


@pytest.mark.parametrize("seed", range(40, 44))
def test_a_zero_budget_is_deterministic_commitment(seed, monkeypatch):
    monkeypatch.setattr(subproblem, "exact_worst_case", lambda *_: pytest.fail("one scenario needs no MILP"))
    day, uncertainty = random_day(seed, hours=4)
    found = solve(day_problem(day), uncertainty.with_budget(0), 0.0, Clock(60))
    assert not found.worst.errors_mw.any()
    assert found.worst.cost == pytest.approx(best_cost(day, uncertainty.with_budget(0), found.on), rel=3e-6)


def test_days_outside_the_set_are_priced_too():
    day, _ = random_day(1)
    on, errors_mw = (
        any_schedule(day, 1),
        np.array([[-20.0, 500], [0, -day.load_mw[1, day.sources[1].shares[0][0]]], [-5, 0]]),
    )
    cost = RecourseLp(day_problem(day).given(on), Clock(), set()).solve(errors_mw).cost
    assert cost == pytest.approx(day.commitment_cost(on) + dispatch_cost(day, on, errors_mw))


class RunsOut(Clock):
    """Ends after so many looks at it, so that every point of the solve gets its turn."""

    def __init__(self, looks, has_overtime=True):
        super().__init__()
        self.looks, self.has_overtime = looks, has_overtime

    def _end_s(self):
        self.looks -= 1
        return math.inf if self.looks > 0 else -math.inf

    def overtime(self):
        return Clock() if self.has_overtime else self


@pytest.mark.parametrize("has_overtime", [True, False])
def test_bounds_are_honest_wherever_time_runs_out(has_overtime):
    day, uncertainty = random_day(7)
    problem, corners = day_problem(day), vertices(uncertainty)
    whole = solve(problem, uncertainty, 0.0, clock := RunsOut(10**6))
    worst = {}
    for looks in np.unique(np.geomspace(1, 10**6 - clock.looks, 25).astype(int)):
        found = solve(problem, uncertainty, 0.0, RunsOut(looks, has_overtime))
        if found.on.tobytes() not in worst:
            worst[found.on.tobytes()] = worst_cost(day, found.on, corners)
        assert found.certificate.lower <= whole.worst.cost + 1e-3
        assert worst[found.on.tobytes()] <= found.certificate.stated_upper + 1e-3
        assert found.worst.cost - 1e-3 <= worst[found.on.tobytes()] if found.worst else not has_overtime
        assert found.certificate.status == "limit" or found.certificate.stated_upper == pytest.approx(
            whole.worst.cost, rel=3e-6
        )
    nothing = solve(problem, uncertainty, 0.0, RunsOut(0, has_overtime))
    assert (nothing.certificate.status, nothing.worst is not None) == ("limit", has_overtime)
