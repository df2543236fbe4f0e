import numpy as np
import pytest
from oracles.grids import best_value, random_case, shed_cost, subsets, with_switching, worst_expectation

from benchmarks import baseline, nested_baseline
from benchmarks.problems import Cell, Problem
from gridward.operation.dc_flow import DcFlow, Switching
from gridward.operation.shed import LoadBlock
from gridward.solve.clock import Clock
from gridward.uncertainty.ambiguity import Ambiguity


@pytest.mark.parametrize(
    ("kind", "seed"), [("congested", 0), ("congested", 1), ("congested", 2), ("shifter", 1), ("shifter", 5)]
)
def test_baseline_equals_exhaustive_search_where_its_assumption_holds(kind, seed):
    case = random_case(seed, buses=5, extra=2, kind=kind)
    case.farms = [2]
    for line in case.lines:
        line[4] /= 10
    ball = Ambiguity(np.array([[5.0], [20.0], [40.0]]), np.array([0.1, 0.5, 0.4]), 6.0)
    harms = {
        outage: 2
        * worst_expectation(
            ball.scenarios_mw,
            ball.reference,
            6.0,
            [shed_cost(case, outage, 1.0, wind) for wind in ball.scenarios_mw],
        )
        for outage in subsets(range(6), 2)
    }
    problem = Problem(DcFlow(case.grid(), (2,)), [LoadBlock(1.0, 2.0, np.ones(5))], [ball], [])
    for cell in (Cell(2, cost=20.0), Cell(2, most=0), Cell(2, most=5)):
        answer = baseline.solve(problem, cell, Clock())
        best = best_value(harms, [cell.cost] * 6, most=cell.most)
        assert (answer.lower_bound, answer.upper_bound) == pytest.approx((best, best), rel=2e-4, abs=1e-4)


@pytest.mark.parametrize("seed", [8, 22])
def test_nested_baseline_equals_exhaustive_search(seed):
    case = random_case(seed, buses=4, extra=3)
    least = with_switching(lambda lines: shed_cost(case, lines), range(6), 1)
    harms = {outage: least(outage) for outage in subsets(range(6), 2)}
    flow = DcFlow(case.grid(), switching=Switching(1, frozenset(range(6))))
    problem = Problem(flow, [LoadBlock.in_mw(flow.grid)], [Ambiguity.no_wind()], [])
    bests = [best_value(harms, [0] * 6, most=most) for most in range(4)]
    for most, best in enumerate(bests):
        answer = nested_baseline.solve(problem, Cell(2, most=most), Clock())
        assert (answer.lower_bound, answer.upper_bound) == pytest.approx((best, best), rel=2e-4, abs=1e-4)
    plain = {outage: shed_cost(case, outage) for outage in harms}
    assert any(best < best_value(plain, [0] * 6, most=most) - 1 for most, best in enumerate(bests))
