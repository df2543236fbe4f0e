import math

import numpy as np
import pytest
from oracles.clocks import StopsAfter
from oracles.grids import (
    KINDS,
    Case,
    best_value,
    random_case,
    shed_cost,
    subsets,
    worst_expectation,
    worst_harm,
)

from gridward.errors import SolverError
from gridward.interdiction.generation import Instance, Limits
from gridward.interdiction.recourse import Recourse, ShedCosts
from gridward.interdiction.subproblem.attacker import Attacker
from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import LoadBlock
from gridward.solve.clock import Clock
from gridward.solve.hitting_set import HittingSetMaster
from gridward.solve.hitting_set_problem import Choices
from gridward.studies.harden import solve
from gridward.uncertainty.ambiguity import WassersteinBall
from gridward.uncertainty.outages import OutageSet


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-5)


def in_mw(case, clock=None, folder=None):
    grid, calm = case.grid(), WassersteinBall.no_wind()
    flow = DcFlow(grid, (), case.angle_limit)
    return Attacker(
        Recourse(
            ShedCosts(flow, [LoadBlock.in_mw(grid)], [calm.scenarios_mw], clock or Clock(), folder), [calm]
        )
    )


def ask(attacker, case, outages, most):
    count = len(case.lines)
    return Instance(
        attacker, OutageSet(outages, frozenset(range(count))), Choices(np.zeros(count), most=most)
    )


def every_shed(case, outages):
    return {outage: shed_cost(case, outage) for outage in subsets(range(len(case.lines)), outages)}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_sweep_of_outages_and_budgets_equals_exhaustive_search(kind, seed):
    case = random_case(seed, kind=kind)
    attacker, sheds = in_mw(case), every_shed(case, 3)
    cells = [(outages, most) for outages in range(4) for most in (0, 1, 2, 4)]
    plans = solve([ask(attacker, case, *cell) for cell in cells], Limits())
    for (outages, most), plan in zip(cells, plans, strict=True):
        harms = {outage: shed for outage, shed in sheds.items() if len(outage) <= outages}
        best = best_value(harms, np.zeros(len(case.lines)), most=most)
        assert plan.status == "proven"
        assert len(plan.hardened) <= most
        assert not set(plan.hardened) & set(plan.outage)
        assert [plan.lower_bound, plan.upper_bound, plan.harm] == close([best] * 3)
        assert [worst_harm(harms, plan.hardened), harms[plan.outage]] == close([best] * 2)
        if plan.hardened:  # nothing is hardened for nothing
            assert best_value(harms, np.zeros(len(case.lines)), most=len(plan.hardened) - 1) > best + 1e-6


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(2))
def test_every_method_equals_exhaustive_search_over_plans_outages_and_distributions(kind, seed):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    case = random_case(100 + seed + 10 * KINDS.index(kind), buses=5, kind=kind)
    case.farms = random.choice(5, 2).tolist()
    count, bins = len(case.lines), 12 if seed else 3
    blocks = [
        LoadBlock(level, hours, random.integers(1, 9, len(case.load)) * 1.0)
        for level, hours in ((0.7, 5), (1.1, 2))
    ]
    scenarios = [np.sort(random.uniform(0, 60, (size, 2)), axis=seed) for size in (3, bins)]
    references = [random.dirichlet(np.ones(len(one) - 1)).tolist() for one in scenarios]
    references = [np.array([0.0, *reference]) for reference in references]
    exposed = sorted(random.choice(count, count - 1, replace=False).tolist())
    costs = random.integers(100, 900, count) * 1.0
    costs[exposed[0]] = math.inf
    budget = 1000.0 if seed else math.inf
    by_scenario = {
        outage: [
            [block.hours * shed_cost(case, outage, block.level, wind, block.price) for wind in winds]
            for block, winds in zip(blocks, scenarios, strict=True)
        ]
        for outage in subsets(exposed, 2)
    }
    pool = ShedCosts(DcFlow(case.grid(), tuple(case.farms), case.angle_limit), blocks, scenarios, Clock())
    for radius, most in ((8.0, math.inf), (math.inf, math.inf), (0.0, math.inf), (8.0, 0)):
        balls = [
            WassersteinBall(*pair).with_radius(radius) for pair in zip(scenarios, references, strict=True)
        ]
        instance = Instance(
            Attacker(Recourse(pool, balls)), OutageSet(2, frozenset(exposed)), Choices(costs, budget, most)
        )
        (plan,) = solve([instance], Limits())
        harms = {
            outage: sum(worst_expectation(scenarios[b], references[b], radius, block[b]) for b in range(2))
            for outage, block in by_scenario.items()
        }
        best = best_value(harms, costs, budget, most)
        assert plan.status == "proven"
        assert [plan.lower_bound, plan.upper_bound] == close([best, best])
        assert plan.hardening_cost + worst_harm(harms, plan.hardened) == close(best)
        assert plan.hardening_cost <= budget


# Found by random search: here losing a branch sheds more load than the branch carried.
MISSED_BY_THE_ASSUMPTION = [
    ("congested", 285),
    ("shifter", 208),
    ("congested", 224),
    ("capacitor", 51),
    ("capacitor", 216),
    ("shifter", 39),
    ("lopsided", 91),
    ("lopsided", 240),
    ("angles", 286),
]


@pytest.mark.parametrize(("kind", "seed"), MISSED_BY_THE_ASSUMPTION)
def test_the_proof_finds_what_the_assumption_misses(kind, seed):
    case = random_case(seed, buses=7, extra=4, kind=kind)
    worst = worst_harm(every_shed(case, 2))
    (assumed,) = solve([ask(in_mw(case), case, 2, 0)], Limits(proving="never"))
    (proven,) = solve([ask(in_mw(case), case, 2, 0)], Limits())
    assert (assumed.status, proven.status) == ("assumed", "proven")
    assert assumed.harm < worst - 0.01
    assert proven.harm == close(worst)


@pytest.mark.parametrize("seed", range(6))
def test_ties_fall_the_same_way_whatever_was_solved_before(seed):
    case = random_case(seed, buses=8, extra=4, kind="unrated")
    case.load = np.where(case.capacity, 0.0, 30.0)  # equal loads make many plans and outages tie
    warm = in_mw(case)
    solve([ask(warm, case, outages, most) for outages in (4, 3, 1) for most in (5, 1)], Limits())
    for cell in ((2, 0), (2, 2), (3, 3)):
        first, second = (solve([ask(attacker, case, *cell)], Limits())[0] for attacker in (in_mw(case), warm))
        assert (first.hardened, first.outage) == (second.hardened, second.outage)


@pytest.mark.parametrize("proving", ["always", "if cheap"])
@pytest.mark.parametrize(("kind", "seed"), [("congested", 1), ("unrated", 2), *MISSED_BY_THE_ASSUMPTION[:2]])
def test_bounds_hold_wherever_the_time_runs_out(kind, seed, proving):
    case = random_case(seed, buses=7, extra=4, kind=kind)
    harms, costs = every_shed(case, 2), np.full(len(case.lines), 9.0)
    best, statuses = best_value(harms, costs), set()
    for checks in (0, 1, 2, *(int(1.35**power) for power in range(4, 27))):
        instance = Instance(
            in_mw(case, StopsAfter(checks)), OutageSet(2, frozenset(range(len(costs)))), Choices(costs)
        )
        (plan,) = solve([instance], Limits(proving=proving))
        statuses.add(plan.status)
        assert plan.lower_bound <= best + 1e-5
        if plan.status != "assumed":
            assert plan.hardening_cost + worst_harm(harms, plan.hardened) <= plan.upper_bound + 1e-4
    assert {"limit", "proven"} <= statuses
    assert proving != "always" or "assumed" not in statuses


@pytest.mark.parametrize("seed", [0, 1, 36, 43, 44, 48, 54])
def test_a_wide_gap_still_brackets_the_optimum(seed):
    case = random_case(seed, buses=7, extra=4)
    harms = every_shed(case, 2)
    (plan,) = solve([ask(in_mw(case), case, 2, 2)], Limits(gap=0.3))
    assert plan.lower_bound - 1e-5 <= best_value(harms, np.zeros(len(case.lines)), most=2)
    assert worst_harm(harms, plan.hardened) <= plan.upper_bound + 1e-5 <= 1.3 * plan.lower_bound + 1e-4


def test_pool_on_disk_serves_the_same_grid_and_no_other(tmp_path):
    case = random_case(3)
    cold = in_mw(case, folder=tmp_path)
    (first,) = solve([ask(cold, case, 2, 2)], Limits())
    warm = in_mw(case, folder=tmp_path)
    assert warm.recourse.known() == cold.recourse.known() != {}
    assert solve([ask(warm, case, 2, 2)], Limits())[0].hardened == first.hardened
    case.load[np.argmax(case.load)] += 0.001
    assert in_mw(case, folder=tmp_path).recourse.known() == {}


def test_grid_without_branches_sheds_what_its_buses_cannot_serve():
    case = random_case(0)
    case.lines = []
    (plan,) = solve([ask(in_mw(case), case, 2, 1)], Limits())
    assert (plan.hardened, plan.outage, plan.status) == ((), (), "proven")
    assert plan.harm == close(np.maximum(case.load - case.capacity, 0).sum())


@pytest.mark.parametrize(
    ("shape", "most"), [((187, 6, 4), 2), ((50, 7, 4, "lopsided"), 1), ((121, 7, 4, "lopsided"), 2)]
)
def test_worse_outage_met_while_breaking_a_tie_sends_the_master_back_to_work(shape, most):
    case = random_case(*shape)
    best = best_value(every_shed(case, 2), np.zeros(len(case.lines)), most=most)
    (plan,) = solve([ask(in_mw(case), case, 2, most)], Limits())
    assert [plan.lower_bound, plan.upper_bound] == close([best, best])


def test_a_kilowatt_of_cheap_load_counts_beside_load_a_million_times_dearer():
    case = Case(
        np.array([0.0, 5e-4, 9e-4, 1e-4]),
        np.array([1.0, 0, 0, 0]),
        [[0, bus, 0.1, 1.0, 0.0] for bus in (1, 2, 3)],
    )
    block, calm = LoadBlock(1.0, 1.0, np.array([0.0, 1e3, 1e3, 1e9])), WassersteinBall.no_wind()
    attacker = Attacker(
        Recourse(ShedCosts(DcFlow(case.grid()), [block], [calm.scenarios_mw], Clock()), [calm])
    )
    (plan,) = solve(
        [Instance(attacker, OutageSet(2, frozenset({0, 1})), Choices(np.array([0.6, 0.6, 0.6])))], Limits()
    )
    assert (plan.hardened, plan.upper_bound) == ((1,), pytest.approx(0.6 + 0.5))


def test_a_masters_bound_above_the_plans_true_harm_is_an_error_and_not_a_proof(monkeypatch):
    value = HittingSetMaster.value
    monkeypatch.setattr(HittingSetMaster, "value", lambda *given: 1.01 * value(*given))
    case = random_case(0)
    with pytest.raises(SolverError, match="lies above the upper bound"):
        solve([ask(in_mw(case), case, 2, 1)], Limits())
