"""The contingency screen, against an LP for every outage that shares no formulation with it."""

import math
import os
import subprocess
import sys
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from oracles.clocks import StopsAfter
from oracles.grids import KINDS, damaged_cost, random_case, shed_cost

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening import compiled, screen
from gridward.operation.screening.kernels.jit import cache_folder
from gridward.operation.screening.parts import Question
from gridward.operation.screening.screen import ContingencyScreen
from gridward.operation.shed import LoadBlock, LoadShed
from gridward.solve.clock import Clock, Stopped
from gridward.uncertainty.assets import Asset
from gridward.uncertainty.outages import OutageSet, Zones

CALM = np.zeros(0)
HAIR = 1e-4


@pytest.fixture(autouse=True)
def always_compiled(monkeypatch):
    monkeypatch.setattr(screen, "SMALL_WORK", 1)
    monkeypatch.setattr(compiled, "FEWEST_FOR_REMEDIES", 0)


def found_by(scan):
    parts = [part.found for part in scan]
    found = {outage: cost for part in parts for outage, cost in part.items()}
    assert len(found) == sum(map(len, parts))
    return found


def assert_screens(flow, block, wind, threat, costs, **asked):
    """At cutoffs a hair either side of true costs, which rise and fall, since a screen keeps its last remedies."""
    screener, size = ContingencyScreen(flow, Clock(), 1), len(next(iter(costs)))
    for true_cost in np.quantile(list(costs.values()), [0.5, 0, 1, 0.9], method="nearest"):
        for cutoff in (true_cost - HAIR, true_cost + HAIR):
            wanted = pytest.approx({one: cost for one, cost in costs.items() if cost > cutoff}, abs=HAIR / 2)
            assert found_by(screener.above(block, wind, threat, size, cutoff, **asked)) == wanted
            assert screener.among(block, wind, list(costs), cutoff) == wanted
    for outage in list(costs)[:5]:
        assert screener.cost(block, wind, outage) == pytest.approx(costs[outage], abs=HAIR / 2)


def any_of(count, size):
    return OutageSet(size, frozenset(range(count)))


@cache
def meshed(kind="congested"):
    """A grid on which most outages are harmless, so that LODFs and not LPs clear them."""
    case = random_case(3, 22, 14, kind)
    case.capacity[::3] += 60
    for line in case.lines:
        line[3] = 1.5 * line[3] + 40
    flow = DcFlow(case.grid(), angle_limit_rad=case.angle_limit and 4 * case.angle_limit)
    return flow, LoadBlock.in_mw(flow.grid), len(case.lines)


@pytest.mark.parametrize("kind", KINDS)
def test_finds_exactly_the_outages_above_the_cutoff(kind):
    case = replace(random_case(1, 7, 4, kind), farms=[2])
    price, wind = np.resize([1.0, 4.0, 0.0, 2.0], len(case.load)), np.array([25.0])
    flow, count = DcFlow(case.grid(), (2,), case.angle_limit), len(case.lines)
    for size in (1, 2, 3):
        costs = {one: 2 * shed_cost(case, one, 0.6, wind, price) for one in combinations(range(count), size)}
        assert_screens(flow, LoadBlock(0.6, 2.0, price), wind, any_of(count, 3), costs)


@pytest.mark.parametrize("seed", range(6))
def test_rounding_clears_nothing_on_ill_conditioned_grids(seed):
    """Reactances span eight decades and ratings four. Every other grid has a loop that nearly cancels."""
    case, random = random_case(seed, 8, 5, "lopsided"), np.random.default_rng(seed)
    for line, power in zip(case.lines, random.permutation(np.linspace(-6, 2, 12)), strict=True):
        line[2] = 10**power
    if seed % 2:
        start, end, reactance, *_ = max(case.lines, key=lambda line: line[2])
        case.lines.append([start, end, -reactance * (1 + 1e-4), 3000.0, 0.0])
    grid, count = case.grid(), len(case.lines)
    costs = {one: shed_cost(case, one) for one in combinations(range(count), 2)}
    assert_screens(DcFlow(grid), LoadBlock.in_mw(grid), CALM, any_of(count, 2), costs)


@pytest.mark.parametrize("kind", ["congested", "capacitor", "shifter", "angles"])
def test_agrees_with_the_whole_grids_lp_where_most_outages_need_none(kind):
    flow, block, count = meshed(kind)
    operator = LoadShed(flow, block, Clock())
    for size in (2, 3) if kind == "congested" else (2,):
        costs = {one: operator.cost(one, CALM) for one in combinations(range(count), size)}
        assert_screens(flow, block, CALM, any_of(count, size), costs)


def test_units_substations_and_towers_fail_too():
    case = replace(random_case(2, 6, 4), halved=(0, 1, 2, 3, 4, 5))
    grid, count = case.grid(), len(case.lines)
    bus = int(np.argmax(case.capacity))
    units = [grid.units.names.index(f"{name} {bus + 1}") for name in ("unit", "twin")]
    ending = [tuple(place for place, line in enumerate(case.lines) if one in line[:2]) for one in (bus, 4)]
    assets = (
        Asset("unit", units=(units[0],)),
        Asset("plant", ending[0], tuple(units), (bus,)),
        Asset("substation", ending[1], buses=(4,)),
        Asset("tower", (0, 5)),
    )
    flow = DcFlow(grid, assets=assets)

    def cost(outage):
        buses = [one for asset in flow.assets_in(outage) for one in asset.buses]
        return damaged_cost(case, flow.branches_out(outage), [bus] * (count in outage), buses, 0.6)

    for size in (1, 2):
        costs = {one: cost(one) for one in combinations(range(count + 4), size)}
        assert_screens(flow, LoadBlock(0.6, 1.0, np.ones(6)), CALM, any_of(count + 4, 2), costs)


@pytest.mark.parametrize("small_work", [1, 3000, math.inf])
@pytest.mark.parametrize("base", [(), (4,), (2, 4, 7), (2, 4, 7, 9)])
def test_takes_each_outage_that_weights_zones_base_and_skip_allow(base, small_work, monkeypatch):
    monkeypatch.setattr(screen, "SMALL_WORK", small_work)
    monkeypatch.setattr(ContingencyScreen, "_parts_wanted", lambda *_: 30)
    grid, random = random_case(0, 8, 7).grid(), np.random.default_rng(0)
    holds = np.r_[random.random((69, 14)) < 0.2, [np.arange(14) < 10]]
    threat = OutageSet(4, frozenset(range(1, 14)), (1.0, 1.5, 1.0, 0.5, 1.0) * 2 + (1.0,) * 4, Zones(holds))
    skip = [(5,), (1, 3), (3, 6, 8), (2, 3, 4, 9), (1, 2, 6, 7, 8)]
    allowed = (one for one in combinations(range(14), 4) if threat.allows(one) and set(base) <= set(one))
    wanted = {one for one in allowed if not any(set(some) <= set(one) for some in skip)}
    scan = ContingencyScreen(DcFlow(grid), Clock()).above(
        LoadBlock.in_mw(grid), CALM, threat, 4, -1, skip, base
    )
    assert wanted and found_by(scan).keys() == wanted


@pytest.mark.parametrize("wanted", [1, 7, 500])
def test_parts_hold_every_outage_once(wanted):
    question = Question(any_of(11, 5), 5, (), ())
    outages = [one for part in question.parts(wanted) for one in question.outages(part, range(11))]
    assert outages == list(combinations(range(11), 5))


def test_a_scan_resumes_and_is_the_same_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(ContingencyScreen, "_parts_wanted", lambda *_: 9)
    flow, block, count = meshed()

    def scan(threads, cutoff=120, **resumed):
        screener = ContingencyScreen(flow, Clock(), threads)
        return list(screener.above(block, CALM, any_of(count, 3), 3, cutoff, **resumed))

    whole = scan(1)
    assert whole[-1].done == whole[-1].of > 4 and found_by(whole[3:])
    assert scan(3) == whole
    assert scan(2, start=3, order=whole[0].order) == whole[3:]
    assert scan(2, start=3, order=whole[0].order + 1) == whole
    assert scan(1, cutoff=500)[0].order == whole[0].order
    monkeypatch.setattr(compiled, "_FOUND_ROWS", 1)
    assert found_by(scan(1)) == pytest.approx(found_by(whole))


def test_the_clock_stops_a_scan():
    flow, block, count = meshed()
    with pytest.raises(Stopped):
        list(ContingencyScreen(flow, StopsAfter(1)).above(block, CALM, any_of(count, 7), 7, 100))


def test_reactances_that_cancel_exactly_go_by_lp():
    case = random_case(0, 3, 0)
    case.lines.append([*case.lines[1][:2], -case.lines[1][2], 50.0, 0.0])
    grid, costs = case.grid(), {(branch,): shed_cost(case, (branch,)) for branch in range(3)}
    assert_screens(DcFlow(grid), LoadBlock.in_mw(grid), CALM, any_of(3, 1), costs)


def test_a_small_question_does_not_import_numba():
    program = """
import sys, numpy
from oracles.grids import random_case
from gridward.operation.screening.screen import Clock, ContingencyScreen, DcFlow, LoadBlock, OutageSet
grid, threat = random_case(0).grid(), OutageSet(2, frozenset(range(8)))
[part] = ContingencyScreen(DcFlow(grid), Clock()).above(LoadBlock.in_mw(grid), numpy.zeros(0), threat, 2, -1)
assert len(part.found) == 28 and "numba" not in sys.modules
"""
    subprocess.run(
        [sys.executable, "-c", program],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        check=True,
    )


def test_machine_code_is_kept_where_it_can_be_written_and_by_its_sources(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    first = cache_folder(tmp_path)
    (tmp_path / "callee.py").write_text("changed")
    assert first.parent == tmp_path / "__pycache__" and cache_folder(tmp_path) != first
    (package := tmp_path / "installed").mkdir()
    (package / "__pycache__").touch()  # a file in the way stops even root
    assert cache_folder(package).parent == tmp_path / "user" / "gridward"
    monkeypatch.setenv("XDG_CACHE_HOME", str(package / "__pycache__"))
    assert cache_folder(package) is None
