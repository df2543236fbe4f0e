import math

import numpy as np
import pytest
from oracles.grids import KINDS, Case, best_value, subsets, worst_harm
from oracles.threats import drawn

from gridward.interdiction.generation import Instance, Limits
from gridward.interdiction.recourse import Recourse, ShedCosts
from gridward.interdiction.subproblem.attacker import Attacker
from gridward.operation.dc_flow import DcFlow, Switching
from gridward.operation.shed import LoadBlock
from gridward.solve.clock import Clock
from gridward.solve.hitting_set_problem import Choices
from gridward.studies.harden import solve
from gridward.studies.harden.least_budget import least_budget
from gridward.uncertainty.ambiguity import WassersteinBall
from gridward.uncertainty.assets import Asset
from gridward.uncertainty.outages import OutageSet, Zones

MIXES = [
    "units",
    "substations",
    "towers",
    "weights",
    "zones",
    "switching",
    "units substations towers weights zones",
]


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-5)


def check_plans(study, seed):
    members, attacker = len(study.flow.member_names), study.attacker()
    costs = np.random.default_rng(seed).uniform(0.05, 0.3, members) * max(study.harms.values())
    costs[[one for one in range(members) if one not in study.threat.exposed or one % 5 == 4]] = math.inf
    allowed = [Choices(np.zeros(members), most=0), Choices(np.zeros(members), most=2), Choices(costs, most=3)]
    plans = solve([Instance(attacker, study.threat, choices) for choices in allowed], Limits())
    for choices, plan in zip(allowed, plans, strict=True):
        best = best_value(study.harms, choices.costs, most=choices.most)
        assert plan.status == "proven"
        assert [plan.lower_bound, plan.upper_bound] == close([best, best])
        assert plan.hardening_cost + worst_harm(study.harms, plan.hardened) == close(best)
        assert study.harms[plan.outage] == close(plan.harm)


def check_screen(study):
    attacker, harms = study.attacker(), study.harms
    assert len(harms) <= study.threat.count
    for share in (0.9, 0.3, 0.6):
        cutoff = np.quantile(list(harms.values()), share) + 1e-3
        above = [outage for outage, harm in harms.items() if harm > cutoff]
        minimal = [outage for outage in above if not any(set(other) < set(outage) for other in above)]
        assert attacker.least_above(study.threat, cutoff) == minimal


def check_least_budget(study, seed, shares):
    members, load = len(study.flow.member_names), study.flow.grid.buses.load_mw
    costs = np.random.default_rng(seed).integers(1, 9, members) * float(seed % 2)
    costs[[one for one in range(members) if one not in study.threat.exposed or one % 7 == 6]] = math.inf
    prices, everything = costs if seed % 2 else costs + 1, np.flatnonzero(np.isfinite(costs)).tolist()
    whole = sum(block.level * block.hours * block.price @ load for block in study.blocks)
    for share in shares:
        least = least_budget(Instance(study.attacker(), study.threat, Choices(costs)), share, Limits())
        allowed = max((1 - share) * whole, worst_harm(study.harms, everything)) + 1e-5
        severe = [set(outage) for outage, harm in study.harms.items() if harm > allowed]
        useful = sorted(set(everything) & set().union(*severe))
        enough = (
            plan for plan in subsets(useful, len(useful)) if not any(one.isdisjoint(plan) for one in severe)
        )
        cheapest = min(prices[list(plan)].sum() for plan in enough)
        worst = worst_harm(study.harms, least.plan.hardened)
        assert least.plan.status == "proven"
        assert least.budget.lower == least.budget.upper == prices[list(least.plan.hardened)].sum() == cheapest
        assert worst <= allowed
        assert (least.served, least.is_met) == (close(1 - worst / whole), worst <= (1 - share) * whole + 1e-5)


@pytest.mark.parametrize("mix", MIXES)
@pytest.mark.parametrize("turn", range(3))
def test_plans_proofs_and_least_budgets_equal_exhaustive_search(mix, turn):
    seed = 3 * MIXES.index(mix) + turn
    study = drawn(seed, KINDS[(seed + seed // 7) % len(KINDS)], mix.split())
    check_plans(study, seed)
    check_screen(study)
    check_least_budget(study, seed, (0.4, 0.7, 1.0))


@pytest.mark.parametrize(
    ("seed", "kind", "mix"), [(2, "congested", "switching"), (4, "odd", "switching units substations")]
)
def test_with_wind_too(seed, kind, mix):
    study = drawn(seed, kind, [*mix.split(), "wind"], buses=4, outages=2 if mix == "switching" else 1)
    check_plans(study, seed)
    check_screen(study)
    check_least_budget(study, seed, (0.7,))


def in_mw(flow, folder=None):
    calm = WassersteinBall.no_wind()
    costs = ShedCosts(flow, [LoadBlock.in_mw(flow.grid)], [calm.scenarios_mw], Clock(), folder)
    return Attacker(Recourse(costs, [calm]))


def identical_circuits():
    """Bus 2 is fed by two identical circuits and by a third, weaker one."""
    lines = [[0, 1, 0.1, 60.0, 0.0], [0, 1, 0.1, 60.0, 0.0], [0, 1, 0.1, 10.0, 0.0]]
    return Case(np.array([0.0, 100.0]), np.array([200.0, 0.0]), lines).grid()


@pytest.mark.parametrize("odd_one", [0, 1])
@pytest.mark.parametrize("told_by", ["weights", "zones", "switching"])
def test_identical_circuits_are_not_interchangeable_once_something_tells_them_apart(told_by, odd_one):
    from gridward.interdiction.subproblem.symmetry import Symmetry

    weights, holds = [1.0, 1.0, 1.0], np.ones((2, 3), dtype=bool)
    weights[odd_one], holds[0, odd_one] = 2.0, False
    flow = DcFlow(
        identical_circuits(), switching=Switching(1, frozenset({odd_one})) if told_by == "switching" else None
    )
    threat = OutageSet(
        2,
        frozenset(range(3)),
        tuple(weights) if told_by == "weights" else None,
        Zones(holds) if told_by == "zones" else None,
    )
    assert Symmetry(DcFlow(flow.grid)).orbits(OutageSet(2, threat.exposed)).tolist() == [0, 0, 2]
    assert Symmetry(flow).orbits(threat).tolist() == [0, 1, 2]


def test_pool_on_disk_is_not_shared_between_operators_or_threats(tmp_path):
    grid = identical_circuits()
    flows = [
        DcFlow(grid),
        *(
            DcFlow(grid, switching=Switching(most, frozenset(some)))
            for most, some in ((1, {0, 2}), (2, {0, 2}), (1, {0}))
        ),
        *(DcFlow(grid, assets=(Asset("towers", circuits),)) for circuits in ((0, 1), (0, 2))),
    ]
    for flow in flows:
        recourse = in_mw(flow, tmp_path).recourse
        assert recourse.known() == {}
        assert {(): recourse(())} == in_mw(flow, tmp_path).recourse.known()


@pytest.mark.parametrize("mix", ["weights", "zones", "weights zones towers"])
def test_random_outages_are_allowed_and_leave_no_room(mix):
    study = drawn(1, "congested", mix.split(), outages=3, cost=lambda *_: 0.0)
    struck = set(study.threat.draw(200, np.random.default_rng(0)))
    assert len(struck) > 5
    assert struck <= study.harms.keys()
    if "zones" not in mix:
        assert not any(set(outage) < set(other) for outage in struck for other in study.harms)
