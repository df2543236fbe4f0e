"""The baselines find the product's optimum on small grids. The tests hold the product to exhaustive search."""

import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import expansion_rows, measure
from benchmarks.problems import Cell, Problem
from gridward.io.grids.read import read_grid
from gridward.operation.dc_flow import DcFlow, Switching
from gridward.operation.shed import LoadBlock
from gridward.solve.clock import Clock
from gridward.uncertainty.ambiguity import Ambiguity

SIX_BUSES = str(expansion_rows.EXAMPLES / "grid-tables")
CHANGES = [{"bus": "Northfield", "change_mw": [-150, 20]}, {"bus": "Harbour", "change_mw": [0, 120]}]
EXPANSIONS = {
    "expansion": {
        "horizon": {"years": 1},
        "futures": {"demand": {"each": [0.7, 1.4]}, "capacity": {"plants": CHANGES}},
    },
    "expansion-staged": {
        "periods": {"count": 3, "years": 2, "discount_rate": 0.15, "load_growth": 0.08},
        "futures": {"retiring": ["old"], "new_generators": "new.csv", "built_by_end": 0.55, "pace": 0.4},
    },
}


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
    ball = Ambiguity(np.array([[5.0], [20.0], [40.0]]), np.array([0.1, 0.5, 0.4]), 6.0)
    cells = [Cell(2, most=0), Cell(2, cost=20.0), Cell(2, most=5)]
    problem = Problem(flow, [LoadBlock(1.0, 2.0, np.ones(6))], [ball], cells)
    best = optima(problem)
    assert best[1:].max() < best[0]
    assert_baseline_finds(best, problem)


@pytest.mark.parametrize("seed", [0, 4])
def test_nested_baseline_finds_the_products_optimum_where_switching_helps(seed):
    grid, cells = congested(seed), [Cell(1, most=most) for most in range(4)]
    plain = Problem(DcFlow(grid), [LoadBlock.in_mw(grid)], [Ambiguity.no_wind()], cells)
    flow = DcFlow(grid, switching=Switching(1, frozenset(range(len(grid.branches)))))
    switched = replace(plain, flow=flow)
    best = optima(switched)
    assert (best < optima(plain) - 1).any()
    assert_baseline_finds(best, switched)


def expansion_study(folder, study, seed):
    """A study file's path without its suffix. Three candidate lines on the six-bus example, at random costs."""
    costs = np.random.default_rng(seed).uniform(0.2, 2, 3)
    lines = zip(("Northfield,Harbour", "Northfield,Midtown", "Southgate,Harbour"), costs, strict=True)
    settings = {
        "study": study,
        "grid": {"source": SIX_BUSES},
        "candidates": "lines.csv",
        "generators": "units.csv",
        "load": {"blocks": [{"level": 1, "hours": 1000}], "shed_price": 500},
    }
    units = "name,bus,technology,capacity_mw,cost_per_mwh\n"
    files = {
        "lines.csv": "from_bus,to_bus,reactance_pu,rating_mw,cost_millions\n"
        + "".join(f"{ends},0.1,90,{cost:.2f}\n" for ends, cost in lines),
        "units.csv": units + "main,Northfield,gas,600,20\nold,Harbour,oil,60,90\ndam,Ridge,hydro,100,5\n",
        "new.csv": units + "a,Lakeside,wind,70,0\nb,Midtown,gas,50,30\nc,Ridge,gas,60,45\n",
        "study.yaml": json.dumps(settings | EXPANSIONS[study]),
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return str(folder / "study")


@pytest.mark.parametrize(
    ("study", "criterion"), [("expansion", "cost"), ("expansion", "regret"), ("expansion-staged", "cost")]
)
@pytest.mark.parametrize("seed", [1, 2, 5])
def test_expansion_baseline_finds_the_products_optimum(tmp_path, monkeypatch, study, criterion, seed):
    monkeypatch.setattr(expansion_rows, "GAP", 1e-6)
    example = expansion_study(tmp_path, study, seed)
    product = expansion_rows._product(example, 0, criterion)
    near = 100 * product.tolerance
    baseline = expansion_rows._baseline(example, 0, criterion, near, expansion_rows.CAP_S)
    assert product.finished and product.upper > 0
    assert [baseline.lower, baseline.upper] == pytest.approx([product.upper] * 2, abs=2 * near)
