import numpy as np
import pytest
from oracles.grids import KINDS, random_case, shed_cost, subsets

from gridward.grid import sensitivity
from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import LoadBlock
from gridward.solve.clock import Clock, TooCostly
from gridward.studies.harden.recourse import Recourse, ShedCosts
from gridward.studies.harden.subproblem.envelope import envelopes
from gridward.studies.harden.subproblem.proof import Screen
from gridward.uncertainty.ambiguity import WassersteinBall
from gridward.uncertainty.outages import OutageSet


def screen_of(case):
    grid, calm = case.grid(), WassersteinBall.no_wind()
    recourse = Recourse(
        ShedCosts(DcFlow(grid, (), case.angle_limit), [LoadBlock.in_mw(grid)], [calm.scenarios_mw], Clock()),
        [calm],
    )
    return Screen(recourse, envelopes(recourse))


@pytest.mark.parametrize("is_dense", [True, False])
@pytest.mark.parametrize("kind", KINDS)
def test_screen_returns_exactly_the_outages_above_each_cutoff(kind, is_dense, monkeypatch):
    monkeypatch.setattr(sensitivity, "_DENSE_ENTRIES", 10**6 * is_dense)
    case = random_case(7 + is_dense, buses=7, extra=4, kind=kind)
    sheds = {outage: shed_cost(case, outage) for outage in subsets(range(len(case.lines)), 3)[1:]}
    screen, threat = screen_of(case), OutageSet(3, frozenset(range(len(case.lines))))
    for share in (0.9, 0.2, 0.6, 0.99):  # down and up, since witnesses are kept between cutoffs
        cutoff = np.quantile(list(sheds.values()), share) + 1e-3
        assert list(screen.worse(threat, cutoff, lambda _: None)) == [
            one for one in sheds if sheds[one] > cutoff
        ]


def test_most_outages_need_no_lp_and_the_allowance_of_lps_is_kept():
    case = random_case(1, buses=12, extra=12)
    threat = OutageSet(3, frozenset(range(len(case.lines))))
    cutoff = 0.8 * np.maximum(case.load - case.capacity, 0).sum()
    list(screen_of(case).worse(threat, cutoff, lambda _: None, tries=threat.count / 10))
    with pytest.raises(TooCostly):
        list(screen_of(case).worse(threat, 0.0, lambda _: None, tries=5))


@pytest.mark.parametrize("seed", range(6))
def test_each_envelope_bounds_harm_and_the_last_equals_it(seed):
    random = np.random.default_rng(seed)
    case = random_case(seed, kind="shifter" if seed % 3 == 0 else "congested")
    blocks = [LoadBlock(level, 3.0, random.integers(0, 4, 6) * 1.0) for level in (0.8, 1.0)]
    along = np.linspace(0, 1, 14)[:, None]
    balls = [
        WassersteinBall(
            along * [70, 50] + random.uniform(0, 15, (14, 2)), random.dirichlet(np.ones(14)), 4.0 * seed
        )
        for _ in blocks
    ]
    recourse = Recourse(
        ShedCosts(DcFlow(case.grid(), (1, 4)), blocks, [ball.scenarios_mw for ball in balls], Clock()), balls
    )
    for outage in subsets(range(8), 2):
        for envelope in envelopes(recourse):
            costs = np.array([envelope.cost(outage, place) for place in range(len(envelope.conditions))])
            assert envelope.combine(costs) >= recourse(outage) - 1e-6
            for place, cost in enumerate(costs):
                assert (envelope.tightened(envelope.ceilings, place, cost) >= costs - 1e-6).all()
        assert envelope.combine(costs) == pytest.approx(recourse(outage), abs=1e-6)
