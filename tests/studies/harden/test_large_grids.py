"""The search that large grids get, forced on small ones so that exhaustive search can check it."""

import numpy as np
import pytest
from oracles.grids import KINDS, best_value, random_case, shed_cost, subsets, worst_harm
from oracles.threats import drawn
from scipy.linalg import lstsq

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening.safe_dispatch import SafeDispatch
from gridward.operation.shed import LoadBlock
from gridward.solve.clock import Clock
from gridward.solve.hitting_set_problem import Choices
from gridward.studies.harden import solve
from gridward.studies.harden.generation import Instance, Limits
from gridward.studies.harden.subproblem import attacker, search
from gridward.studies.harden.subproblem.repair import Repair
from gridward.studies.harden.subproblem.repaired_bound import RepairedBound

REPAIRABLE = [kind for kind in KINDS if kind != "angles"]
CALM = np.zeros(0)


def true_flows(case, outage, injection_mw):
    """From angles; the residual is what the islands fail to balance."""
    standing = [line for place, line in enumerate(case.lines) if place not in outage]
    eye = np.eye(len(case.load))
    across = np.array([eye[start] - eye[end] for start, end, *_ in standing])
    susceptance = np.array([100 / line[2] for line in standing])
    forced = -susceptance * np.radians([line[4] for line in standing])
    angles = lstsq(across.T * susceptance @ across, injection_mw - across.T @ forced, cond=1e-12)[0]
    flows = susceptance * (across @ angles) + forced
    return flows, np.array([line[3] or np.inf for line in standing]), across.T @ flows - injection_mw


@pytest.mark.parametrize("kind", REPAIRABLE)
def test_a_repaired_dispatch_obeys_every_law_and_limit(kind):
    moved = 0
    for seed in range(3):
        case = random_case(seed, buses=8, extra=4, kind=kind)
        flow = DcFlow(case.grid())
        least, repair = shed_cost(case), Repair(flow)
        start = SafeDispatch(flow, LoadBlock.in_mw(flow.grid), Clock()).find((), CALM, least, least + 1)
        for outage in subsets(range(len(case.lines)), 2):
            if not (repaired := start and repair.repaired(start, outage)):
                continue
            dispatch, flows = repaired
            expected, ratings, imbalance = true_flows(case, outage, dispatch.injection_mw)
            assert np.delete(flows, list(outage)) == pytest.approx(expected, abs=1e-4)
            assert np.abs(imbalance).max() < 1e-4
            assert (np.abs(expected) <= ratings + 1e-5).all()
            served = np.maximum(case.load, 0) - dispatch.shed_mw
            generated = dispatch.injection_mw + served
            assert served.min() > -1e-6
            assert generated.min() > -1e-6
            assert (generated <= case.capacity + np.maximum(-case.load, 0) + 1e-6).all()
            moved += not np.allclose(dispatch.injection_mw, start.injection_mw)
    assert moved > 10


@pytest.mark.parametrize("kind", REPAIRABLE)
def test_the_shed_it_reports_is_never_too_low_and_is_exact_when_too_high(kind):
    case = random_case(5, kind=kind)
    flow, count = DcFlow(case.grid()), len(case.lines)
    bounder = RepairedBound(Repair(flow), flow, LoadBlock.in_mw(flow.grid), Clock(), None)
    sheds = {outage: shed_cost(case, outage) for outage in sorted(subsets(range(count), 2))}
    for enough in np.quantile(list(sheds.values()), [0.9, 0.2]) + 1e-3:
        for outage, shed in sheds.items():
            if bound := bounder.bound(outage * 2, np.zeros(count, dtype=bool), 0, CALM, enough):
                assert shed - 1e-5 <= bound.shed <= max(enough, shed + 1e-5)


@pytest.mark.parametrize("mix", ["", "weights", "zones", "switching", "wind"])
@pytest.mark.parametrize("turn", range(3))
def test_plans_equal_exhaustive_search_without_the_proof(mix, turn, monkeypatch):
    """Where the search's assumption holds, as it does for these seeds, nothing else may cause a miss."""
    monkeypatch.setattr(search, "REPAIRS_FROM", 0)
    monkeypatch.setattr(attacker, "_LEAST_NODES", 10**6)  # or the proof would take over
    monkeypatch.setattr(attacker.Attacker, "worse_by_heuristic", lambda *_: [])
    seed = 3 * len(mix) + turn
    study = drawn(seed, REPAIRABLE[seed % len(REPAIRABLE)], mix.split(), buses=4 if mix == "wind" else 6)
    costs = np.zeros(len(study.flow.member_names))
    for most in (0, 2):
        instance = Instance(study.attacker(), study.threat, Choices(costs, most=most))
        (plan,) = solve([instance], Limits(proving="never"))
        best = best_value(study.harms, costs, most=most)
        assert instance.attacker._search.repair
        assert [plan.upper_bound, worst_harm(study.harms, plan.hardened)] == pytest.approx(
            [best] * 2, abs=1e-4
        )
