"""The risk study against its bare LP solves: the same LPs, warm, with nothing around them."""

import time
from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np

from benchmarks.problems import case_file
from benchmarks.process import Disagreement, in_own_process, met
from gridward.grid.model import Grid
from gridward.io.grids.read import read_grid
from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import Outage
from gridward.solve.clock import Clock
from gridward.solve.highs import WarmProgram
from gridward.studies.risk import solve
from gridward.studies.risk.contingencies import Contingencies
from gridward.studies.risk.outage_list import after_hardening
from gridward.studies.risk.sheds import ShedTable
from gridward.studies.risk.tail import drivers, exceedance
from gridward.studies.risk.worst_case import RiskProblem

TARGET = 2.0
CHANCE = 0.001
Work = tuple[Grid, list[Outage], list[frozenset[int]]]


def papers_size() -> Work:
    """As in the paper: 300 buses, no outage and 45 harmful ones of up to three branches, and seven nested plans."""
    grid = read_grid(case_file("pglib_opf_case300_ieee"))
    sheds = ShedTable(DcFlow(grid), [(1.0, 1.0)], Clock())
    sheds.solve(singles := [(branch,) for branch in range(len(grid.branches))])
    worst = np.argsort(-sheds.of(singles), kind="stable")[:15].tolist()
    outages = [
        tuple(sorted(worst[(first + step) % 15] for step in range(size)))
        for size in (1, 2, 3)
        for first in range(15)
    ]
    return grid, [(), *outages], [frozenset(worst[:count]) for count in range(7)]


def many() -> Work:
    """Up to three of 85 branches on 73 buses, which is 102,426 contingencies, and three plans."""
    grid = read_grid(case_file("pglib_opf_case73_ieee_rts"))
    outages = [outage for size in range(4) for outage in combinations(range(85), size)]
    return grid, outages, [frozenset(), frozenset({4, 10}), frozenset({4, 10, 20, 45, 50})]


def product(grid: Grid, outages: list[Outage], plans: list[frozenset[int]]) -> dict[Outage, float]:
    """All from the grid to the ranked tails, building the model included."""
    exposed = frozenset().union(*outages)
    chances = CHANCE * np.isin(np.arange(len(grid.branches)), list(exposed))
    sheds = ShedTable(DcFlow(grid), [(1.0, 1.0)], Clock())
    for risk in solve(
        sheds, RiskProblem(Contingencies.from_chances(outages, chances, exposed), 0.01, 0.005), plans
    ):
        _ = drivers(risk, 1000), exceedance(risk), risk.upper.cvar_mw, risk.lower.cvar_mw
    return sheds.known


def bare(flow: DcFlow, distinct: list[Outage]) -> dict[Outage, float]:
    """Each distinct LP once, straight in HiGHS, on a model that is built beforehand."""
    program = flow.program
    lp = WarmProgram(program, Clock())
    lp.set_costs(program.columns["shed"], np.ones(len(program.columns["shed"])))
    columns, rows = program.columns["flow"].tolist(), program.rows["kirchhoff_voltage"].tolist()
    highs, found, before = lp.highs, {}, set[int]()
    for outage in distinct:
        for branch in before.symmetric_difference(outage):
            column, row = columns[branch], rows[branch]
            if branch in before:
                highs.changeColBounds(column, program.lower[column], program.upper[column])
                highs.changeRowBounds(row, program.row_lower[row], program.row_upper[row])
            else:
                highs.changeColBounds(column, 0.0, 0.0)
                highs.changeRowBounds(row, -np.inf, np.inf)
        highs.run()
        is_solved = highs.getModelStatus().name == "kOptimal"
        found[outage], before = highs.getObjectiveValue() if is_solved else lp.solve(), set(outage)
    return found


def _timed(make: Callable[[], Work], is_bare: bool, rounds: int) -> tuple[float, dict[Outage, float]]:
    grid, outages, plans = make()
    call = partial(product, grid, outages, plans)
    if is_bare:
        flow = DcFlow(grid)
        _ = flow.program
        distinct = sorted({lost for plan in plans for lost in after_hardening(outages, plan)})
        call = partial(bare, flow, sorted(distinct, key=len))
    seconds = []
    for _ in range(rounds):
        started = time.process_time()
        found = call()
        seconds.append(time.process_time() - started)
    return min(seconds), found


def against_bare(make: Callable[[], Work], rounds: int) -> str:
    ((ours_s, ours), ours_mb), ((bare_s, theirs), bare_mb) = (
        in_own_process(partial(_timed, make, is_bare, rounds)) for is_bare in (False, True)
    )
    if ours.keys() != theirs.keys() or max(abs(ours[outage] - theirs[outage]) for outage in ours) > 1e-3:
        raise Disagreement("the sheds differ")
    ratio = ours_s / bare_s
    return (
        f"product {ours_s:.2f} s, {ours_mb:.0f} MB; its {len(theirs):,} LPs bare {bare_s:.2f} s, {bare_mb:.0f} MB; "
        f"they agree; {ratio:.2f}×, target {TARGET:g}× {met(ratio <= TARGET)}"
    )


ON_ONE_CORE: dict[str, Callable[[], str]] = {
    "risk300": partial(against_bare, papers_size, 7),
    "risk100k": partial(against_bare, many, 1),
}
