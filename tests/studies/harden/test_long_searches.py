"""What only a long search turns to, forced on small grids so that exhaustive search can check it."""

import numpy as np
import pytest
from oracles.grids import KINDS, best_value, random_case, shed_cost, subsets, worst_harm
from oracles.kernels import interpret
from oracles.threats import drawn

from gridward.interdiction.generation import Instance, Limits
from gridward.interdiction.subproblem import attacker, preventive_pruning, preventive_scan, search
from gridward.interdiction.subproblem.flow_bound import FlowBound
from gridward.interdiction.subproblem.preventive_bound import PreventiveBound, can_prevent
from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import LoadBlock
from gridward.solve.clock import Clock
from gridward.solve.hitting_set_problem import Choices
from gridward.studies.harden import solve


@pytest.mark.parametrize("kind", ["congested", "lopsided", "odd"])
def test_a_preventive_bound_holds_for_every_outage_of_its_node(kind, monkeypatch):
    if kind == "congested":
        interpret(monkeypatch, preventive_scan)
    above_losing_all = 0
    for seed in range(8):
        case, random = random_case(seed, 6, 6, kind), np.random.default_rng(seed)
        flow = DcFlow(case.grid())
        if not can_prevent(flow):
            continue
        first, *members = random.permutation(len(case.lines))[:5].tolist()
        may_fail = np.isin(range(len(case.lines)), members)
        bounder = PreventiveBound(flow, LoadBlock.in_mw(flow.grid), Clock())
        bound = bounder.bound((first,), may_fail, 3, np.zeros(0))
        assert bound >= max(shed_cost(case, (first, *more)) for more in subsets(members, 3)) - 1e-5
        above_losing_all += bound > shed_cost(case, (first, *members)) + 1e-3
    assert above_losing_all  # so some ratings were found by the scan alone


@pytest.mark.parametrize("kind", ["capacitor", "shifter", "angles"])
def test_no_preventive_bound_where_ratings_are_not_all_that_can_fail(kind):
    assert not can_prevent(
        DcFlow(random_case(0, kind=kind).grid(), angle_limit_rad=0.3 if kind == "angles" else None)
    )


@pytest.fixture
def only_search(monkeypatch):
    monkeypatch.setattr(attacker.Attacker, "_nodes_worth", lambda *_: 1e9)  # or the screen would take over
    monkeypatch.setattr(attacker.Attacker, "worse_by_heuristic", lambda *_: [])


@pytest.mark.parametrize("mix", ["", "zones", "wind"])
@pytest.mark.parametrize("seed", range(3))
def test_preventive_pruning_alone_misses_nothing(mix, seed, only_search, monkeypatch):
    monkeypatch.setattr(FlowBound, "bound", lambda *_: None)
    monkeypatch.setattr(search, "_PREVENTIVE_OUTAGES", 0)
    monkeypatch.setattr(search, "_PREVENTIVE_NODES", (0, 0))
    monkeypatch.setattr(preventive_pruning, "_LEAST_SCANNED", 0)
    study = drawn(seed, "congested", mix.split(), 4 if mix == "wind" else 5, 3, outages=3)
    costs = np.zeros(len(study.flow.member_names))
    for most in (0, 3):
        instance = Instance(study.attacker(), study.threat, Choices(costs, most=most))
        (plan,) = solve([instance], Limits(proving="never"))
        best = best_value(study.harms, costs, most=most)
        assert [plan.upper_bound, worst_harm(study.harms, plan.hardened)] == pytest.approx(
            [best] * 2, abs=1e-4
        )


@pytest.mark.parametrize("mix", ["", "weights", "wind", "units substations towers"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_dense_simplex_gives_the_bounds_that_highs_gives(mix, kind):
    study, random = drawn(1, kind, mix.split(), outages=0), np.random.default_rng(0)
    plain, dense = (FlowBound(study.flow, study.blocks[0], Clock(), study.threat.weights) for _ in range(2))
    assert dense.make_dense(Clock())
    members = len(study.flow.member_names)
    for _ in range(20):
        lost = tuple(sorted(random.choice(members, random.integers(3), replace=False).tolist()))
        node = (
            lost,
            random.random(members) < 0.5,
            random.integers(3),
            random.uniform(0, 50, len(study.flow.farm_buses)),
        )
        expected, found = plain.bound(*node, 0.0), dense.bound(*node, 0.0)
        assert (found and found.total) == pytest.approx(expected and expected.total, abs=1e-5)


@pytest.mark.parametrize("mix", ["", "weights", "switching", "wind"])
def test_plans_equal_exhaustive_search_with_the_dense_simplex(mix, only_search, monkeypatch):
    """On an unrated grid the search's assumption holds."""
    monkeypatch.setattr(search, "COMPILED_FROM", 0)
    study = drawn(len(mix), "unrated", mix.split())
    costs = np.zeros(len(study.flow.member_names))
    (plan,) = solve(
        [Instance(study.attacker(), study.threat, Choices(costs, most=1))], Limits(proving="never")
    )
    assert plan.upper_bound == pytest.approx(best_value(study.harms, costs, most=1), abs=1e-4)
