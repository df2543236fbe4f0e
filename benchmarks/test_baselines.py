"""The hardening baselines find the product's optimum, which the product's own tests hold to exhaustive search."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks import measure
from benchmarks.problems import Cell, Problem
from gridward.io.grids.read import read_grid
from gridward.operation.dc_flow import DcFlow, Switching
from gridward.operation.shed import LoadBlock
from gridward.solve.clock import Clock
from gridward.uncertainty.ambiguity import WassersteinBall

SIX_BUSES = str(Path(__file__).parents[1] / "examples" / "grid-tables")


def congested(seed, shift_deg=0.0):
    """The six-bus example with random reactances and lower ratings, and perhaps a phase shifter."""
    grid, random = read_grid(SIX_BUSES), np.random.default_rng(seed)
    old, count = grid.branches, len(grid.branches)
    branches = replace(
        old,
        reactance_rad_per_mw=old.reactance_rad_per_mw * random.uniform(0.5, 2, count),
        rating_mw=np.round(old.rating_mw * random.uniform(0.3, 1, count)),
        shift_rad=np.radians(shift_deg) * (np.arange(count) == 3),
    )
    return replace(grid, branches=branches)


def optima(problem):
    lower, _, statuses = zip(*measure._product(problem, Clock(), "always"), strict=True)
    assert set(statuses) == {"proven"}
    return np.array(lower)


def assert_baseline_finds(best, problem):
    bounds = np.array([answer[:2] for answer in measure._baseline(problem, Clock())])
    assert bounds == pytest.approx(np.column_stack([best, best]), rel=3e-4, abs=1e-4)


@pytest.mark.parametrize(("seed", "shift_deg"), [(0, 0.0), (2, 0.0), (0, 1.0), (2, -1.0)])
def test_baseline_finds_the_products_optimum_where_its_assumption_holds(seed, shift_deg):
    """It assumes that no dual exceeds the price of shed, which some other seeds refute."""
    flow = DcFlow(congested(seed, shift_deg), (3,))
    ball = WassersteinBall(np.array([[5.0], [20.0], [40.0]]), np.array([0.1, 0.5, 0.4]), 6.0)
    cells = [Cell(2, most=0), Cell(2, cost=20.0), Cell(2, most=5)]
    problem = Problem(flow, [LoadBlock(1.0, 2.0, np.ones(6))], [ball], cells)
    best = optima(problem)
    assert best[1:].max() < best[0]
    assert_baseline_finds(best, problem)


@pytest.mark.parametrize("seed", [0, 4])
def test_nested_baseline_finds_the_products_optimum_where_switching_helps(seed):
    grid, cells = congested(seed), [Cell(1, most=most) for most in range(4)]
    plain = Problem(DcFlow(grid), [LoadBlock.in_mw(grid)], [WassersteinBall.no_wind()], cells)
    flow = DcFlow(grid, switching=Switching(1, frozenset(range(len(grid.branches)))))
    switched = replace(plain, flow=flow)
    best = optima(switched)
    assert (best < optima(plain) - 1).any()
    assert_baseline_finds(best, switched)
