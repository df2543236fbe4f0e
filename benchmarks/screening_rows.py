"""Proofs, risk and trials on real grids, against one warm LP of the whole grid per outage."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.harden_rows import CHEAP, RTS, RTS_FARMS, against_baseline
from benchmarks.measure import once_compiled, plans
from benchmarks.problems import calm, case_file, real_file, windy
from benchmarks.process import Disagreement, in_own_process, met
from benchmarks.screening_baseline import (
    NO_WIND,
    SAMPLE_S,
    powsybl_overloads,
    seconds_per_lp,
    with_fixed_dispatch,
)
from gridward.grid.topology import islands
from gridward.io.grids.read import read_grid
from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening.screen import ContingencyScreen
from gridward.operation.shed import LoadBlock, LoadShed
from gridward.solve.clock import Clock
from gridward.studies import risk
from gridward.studies.harden.evaluate import Evaluation
from gridward.studies.risk.contingencies import Contingencies
from gridward.studies.risk.outage_list import OutageList
from gridward.studies.risk.sheds import ShedTable
from gridward.studies.risk.tail import drivers
from gridward.studies.risk.worst_case import RiskProblem
from gridward.uncertainty.outages import OutageSet

TEXAS, CALIFORNIA, RTS_GMLC = "case_ACTIVSg2000.m", "CaliforniaTestSystem.m", "RTS_GMLC.m"


def proof(case: str, outages: int, budget: int, target: float | None, most_mb: float, cap_s: float) -> str:
    """The default way of proving, by the wall clock; then the same again, stopped at a tenth of that time."""
    file = _file(case)
    (seconds, status, low, high), mb = once_compiled(partial(_harden, file, outages, budget, cap_s))
    (*_, early_low, early_high), _ = in_own_process(partial(_harden, file, outages, budget, seconds / 10))
    baseline_s, baseline = _enumeration(file, outages)
    ratio, is_proven = baseline_s / seconds, status == "proven"
    verdicts = [f"{ratio:,.0f}×" if is_proven else "not proven"]
    verdicts += [f"target {target:,}× {met(is_proven and ratio >= target)}"] if target else []
    return (
        f"{status}, {low:,.1f} to {high:,.1f} MW, in {seconds:.1f} s; {mb:,.0f} MB, target {most_mb:,} "
        f"{met(mb <= most_mb)}; {baseline}; {', '.join(verdicts)}; after a tenth of the time {early_low:,.1f} to "
        f"{early_high:,.1f} MW, target 2× {met(early_high <= 2 * early_low)}"
    )


def closed(case: str, outages: int, budget: int) -> str:
    return against_baseline(partial(calm, _file(case), [(outages, budget)]), 50, 120, "if cheap")


def screening_rate(cutoff_mw: float = 150, sample: int = 1000, checked: int = 300) -> str:
    """All pairs on the Texas grid, and a seeded sample of them for PowSyBl, less its time for a single one.

    PowSyBl finds one dispatch's overloads. The screen also redispatches, so the two are compared on a grid that cannot.
    """
    file = case_file("case_ACTIVSg2000")
    (ours_s, pairs, above), _ = once_compiled(partial(_all_pairs, file, cutoff_mw))
    (each_s, overloaded, compared), _ = in_own_process(partial(_powsybl, file, sample, checked))
    ratio = each_s * pairs / ours_s
    return (
        f"{pairs:,} pairs in {ours_s:.1f} s, {pairs / ours_s:,.0f} a second, {above:,} above {cutoff_mw:g} MW; "
        f"pypowsybl {1 / each_s:,.0f} a second on {sample:,} of them; they agree on which {overloaded} of {compared} "
        f"overload a fixed dispatch; {ratio:,.0f}×, target 100× {met(ratio >= 100)}"
    )


def trials(has_wind: bool, count: int = 10_000, sample_s: float = SAMPLE_S) -> str:
    (ours_s, each_s, sampled, shedding), mb = once_compiled(partial(_trials, has_wind, count, sample_s))
    ratio = each_s * count / ours_s
    return (
        f"{count:,} trials, of which {shedding:,} shed, in {ours_s:.1f} s, {mb:,.0f} MB; one LP for each trial and "
        f"block {each_s * count:,.0f} s, from {sampled:,} trials; they agree; "
        f"{ratio:.1f}×, target 30× {met(ratio >= 30)}"
    )


def risk_of_pairs(case: str, cap_s: float = 600) -> str:
    file = _file(case)
    (seconds, told, is_whole), mb = once_compiled(partial(_risk, file, cap_s))
    baseline_s, baseline = _enumeration(file, 2)
    verdict = (
        f"{baseline_s / seconds:,.0f}×; " * is_whole + f"all pairs in 2,000 MB {met(is_whole and mb <= 2000)}"
    )
    return f"{told}; {seconds:.1f} s, {mb:,.0f} MB; {baseline}; {verdict}"


def _file(case: str) -> str:
    return real_file(case) if case.endswith(".m") else case_file(case)


def _enumeration(file: str, outages: int) -> tuple[float, str]:
    grid = read_grid(file)
    (each_s, sampled), _ = in_own_process(partial(seconds_per_lp, grid, outages))
    count = OutageSet(outages, frozenset(range(len(grid.branches)))).count
    words = f"{count:,} LPs of {1000 * each_s:.2f} ms (from {sampled:,}) take {count * each_s / 3600:,.1f} h"
    return count * each_s, words


def _harden(file: str, outages: int, budget: int, cap_s: float) -> tuple[float, str, float, float]:
    problem, clock = calm(file, [(outages, budget)]), Clock(cap_s)
    (plan,) = plans(problem, clock, "if cheap")
    return clock.seconds, plan.status, plan.lower_bound, plan.certificate.upper


def _all_pairs(file: str, cutoff_mw: float) -> tuple[float, int, int]:
    grid, started_s = read_grid(file), time.process_time()
    threat, screen = (
        OutageSet(2, frozenset(range(len(grid.branches)))),
        ContingencyScreen(DcFlow(grid), Clock(), 1),
    )
    above = sum(
        len(part.found) for part in screen.above(LoadBlock.in_mw(grid), NO_WIND, threat, 2, cutoff_mw)
    )
    return time.process_time() - started_s, math.comb(len(grid.branches), 2), above


def _powsybl(file: str, sample: int, checked: int) -> tuple[float, int, int]:
    grid = with_fixed_dispatch(read_grid(file), 0.9)
    drawn = OutageSet(2, frozenset(range(len(grid.branches)))).draw(sample, np.random.default_rng(0))
    start_s = min(powsybl_overloads(grid, drawn[:1])[0] for _ in range(2))
    seconds, over_mw = powsybl_overloads(grid, drawn)
    # PowSyBl rebalances islands in its own way, and an overload within rounding may go either way.
    whole = islands(grid)
    comparable = {
        one for one in drawn[:checked] if (islands(grid, one) == whole).all() and over_mw.get(one, 1) > 0.01
    }
    found = ContingencyScreen(DcFlow(grid), Clock(), 1).among(
        LoadBlock.in_mw(grid), NO_WIND, sorted(comparable), 1e-4
    )
    if differing := found.keys() ^ (comparable & over_mw.keys()):
        raise Disagreement(f"on whether {sorted(differing)} overload a branch")
    return (seconds - start_s) / (sample - 1), len(found), len(comparable)


def _trials(has_wind: bool, count: int, sample_s: float) -> tuple[float, float, int, int]:
    """Three branches fail at random. With wind there are five farms, at the largest loads, and three blocks."""
    grid, random = read_grid(case_file("pglib_opf_case2869_pegase")), np.random.default_rng(0)
    flow = DcFlow(grid, tuple(np.argsort(-grid.buses.load_mw)[: 5 * has_wind].tolist()))
    spans = ((1.0, 4), (0.8, 12), (0.6, 8)) if has_wind else ((1.0, 1),)
    blocks = [LoadBlock(level, hours, np.ones(len(grid.buses.names))) for level, hours in spans]
    winds_mw = [random.uniform(0, 300, (count, len(flow.farm_buses))) for _ in blocks]
    threat, operators = OutageSet(3, frozenset(range(len(grid.branches)))), []
    for block, wind_mw in zip(blocks, winds_mw, strict=True):
        operators.append(LoadShed(flow, block, Clock()))
        operators[-1].cost((), wind_mw[0])

    started_s = time.process_time()
    (ours,) = Evaluation(flow, blocks, winds_mw, Clock()).under_random_outages(
        [()], threat, count, 1, lambda *_: None
    )
    ours_s, struck = time.process_time() - started_s, threat.draw(count, np.random.default_rng((1, 2)))
    started_s, costs = time.process_time(), []
    while len(costs) < count and time.process_time() - started_s < sample_s:
        at = len(costs)
        costs.append(sum(one.cost(struck[at], mw[at]) for one, mw in zip(operators, winds_mw, strict=True)))
    if not np.allclose(costs, ours.shed_cost[: len(costs)], rtol=1e-6, atol=1e-3):
        raise Disagreement("the trials' costs differ")
    return (
        ours_s,
        (time.process_time() - started_s) / len(costs),
        len(costs),
        np.count_nonzero(ours.shed_cost),
    )


def _risk(file: str, cap_s: float) -> tuple[float, str, bool]:
    """Each branch is out with probability 1e-5, and the ball keeps to the list. Two plans, one of them empty."""
    grid, clock = read_grid(file), Clock(cap_s)
    exposed, sheds = frozenset(range(len(grid.branches))), ShedTable(DcFlow(grid), [(1.0, 1.0)], clock)
    listed = Contingencies.from_chances(OutageList(exposed, 2), np.full(len(exposed), 1e-5), exposed)
    problem = RiskProblem(listed, 0.01, 0.001, reach=2)
    found, _ = risk.solve(sheds, problem, [frozenset(), frozenset(range(0, len(exposed), 300))])
    drivers(found, 1000)
    told = (
        f"{len(listed.outages):,} contingencies, {found.unsolved:,} unsolved; CVaR {found.worst.cvar_mw:,.1f} MW, "
        f"bounds {found.lower.cvar_mw:,.1f} to {found.upper.cvar_mw:,.1f}"
    )
    return clock.seconds, told, not found.unsolved


ON_THE_WHOLE_MACHINE: dict[str, Callable[[], str]] = {
    "texas2": partial(proof, TEXAS, 2, 10, 2000, 2000, 300),
    "texas3": partial(proof, TEXAS, 3, 5, 100_000, 2000, 1800),
    "pglib6470": partial(proof, "pglib_opf_case6470_rte", 2, 5, 2000, 4000, 1200),
    "california": partial(proof, CALIFORNIA, 2, 5, 2000, 4000, 1200),
    "risk-texas": partial(risk_of_pairs, TEXAS),
}
ON_ONE_CORE: dict[str, Callable[[], str]] = {
    "pglib300": partial(proof, "pglib_opf_case300_ieee", 3, 0, None, 2000, 300),
    "gmlc4": partial(closed, RTS_GMLC, 4, 20),
    "pglib118": partial(closed, "pglib_opf_case118_ieee", 4, 20),
    "wind-cheap-50": partial(
        against_baseline, partial(windy, RTS, RTS_FARMS, 10, CHEAP), 50, 120, "if cheap"
    ),
    "powsybl": screening_rate,
    "trials": partial(trials, False),
    "trials-wind": partial(trials, True),
}
