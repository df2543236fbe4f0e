import numpy as np
import pytest
from oracles.grids import random_case, subsets

from gridward.interdiction.recourse import Recourse, ShedCosts
from gridward.interdiction.subproblem.envelope import envelopes
from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import LoadBlock
from gridward.solve.clock import Clock
from gridward.uncertainty.ambiguity import WassersteinBall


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
