"""Screened trials against the oracle."""

import numpy as np
import pytest
from oracles.grids import KINDS, random_case, shed_cost

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening import screen
from gridward.operation.shed import LoadBlock
from gridward.solve.clock import Clock
from gridward.studies.harden import evaluate
from gridward.uncertainty.outages import OutageSet


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_screened_trials_cost_what_an_lp_each_gives(seed, kind, monkeypatch):
    monkeypatch.setattr(evaluate, "_QUICK_BRANCHES", 0)
    monkeypatch.setattr(evaluate, "_WARM_WORK", 0)
    monkeypatch.setattr(screen, "SMALL_WORK", 0)
    monkeypatch.setattr(evaluate, "_FEW_WINDS", seed % 2)
    case, random = random_case(seed, 6, 3, kind), np.random.default_rng(seed)
    case.farms = [1, 4] if seed % 3 else []
    flow, threat = DcFlow(case.grid(), tuple(case.farms), case.angle_limit), OutageSet(2, frozenset(range(8)))
    buses = len(case.load)
    blocks = [LoadBlock(0.5, 3.0, random.uniform(1, 9, buses)), LoadBlock(1.0, 2.0, np.full(buses, 7.0))]
    winds_mw = [random.uniform(0, 40, (20, len(case.farms))) for _ in blocks]
    evaluation = evaluate.Evaluation(flow, blocks, winds_mw, Clock())
    (trials,) = evaluation.under_random_outages([(0,)], threat, 20, seed, lambda *_: None)
    truth = [
        sum(
            block.hours * shed_cost(case, set(struck) - {0}, block.level, wind[trial], block.price)
            for block, wind in zip(blocks, winds_mw, strict=True)
        )
        for trial, struck in enumerate(threat.draw(20, np.random.default_rng((seed, 2))))
    ]
    assert trials.shed_cost == pytest.approx(truth, abs=1e-4)
