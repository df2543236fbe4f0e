"""The storm study on Texas under HURDAT2: against the ranking and the extensive form, and on more storms."""

import math
import resource
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from benchmarks.measure import once_compiled
from benchmarks.problems import real_file
from benchmarks.process import CpuClock, Disagreement, in_own_process, met
from benchmarks.transmission_storm_baseline import extensive_form
from gridward.economics import Economics
from gridward.io.grids.edits import place_buses
from gridward.io.grids.read import read_draft
from gridward.io.sheet import read_sheet
from gridward.operation.dc_flow import DcFlow
from gridward.pipeline.damage import damage_model
from gridward.pipeline.sections.storms import FragilitySection, HardeningSection, HazardSection, RepairSection
from gridward.studies.storm import solve
from gridward.studies.storm.problem import Problem, Storms
from gridward.studies.storm.ranking import ranking
from gridward.studies.storm.recourse import Recourse
from gridward.uncertainty.storms.sample import PLANNING

GAP = 0.05
MEMORY_BYTES = 4_000_000_000
_CAP_S = 900
_FILES = "case_ACTIVSg2000.m", "bus_coordinates.csv", "hurdat2-atlantic-1851-2024.txt"


@dataclass(frozen=True)
class Answer:
    seconds: float
    lower: float
    upper: float
    ranked: float = math.nan
    unhardened: float = math.nan

    @property
    def gap(self) -> float:
        return 1 - self.lower / self.upper

    def __str__(self) -> str:
        return f"{self.seconds:.0f} s, {self.lower / 1e6:.1f} to {self.upper / 1e6:.1f} million, gap {self.gap:.1%}"


def against_the_ranking() -> str:
    ours, peak_mb = _measured(1000)
    saved, by_ranking = ours.unhardened - ours.upper, ours.unhardened - ours.ranked
    return (
        f"1,000 storms: {ours}, target {GAP:.0%} {met(ours.gap <= GAP)}; "
        f"{peak_mb:.0f} MB, target 4 GB {met(peak_mb <= MEMORY_BYTES / 1e6)}; "
        f"unhardened {ours.unhardened / 1e6:.1f}, ranking {ours.ranked / 1e6:.1f}: {1 - ours.upper / ours.ranked:.1%} "
        f"cheaper, with {saved / by_ranking:.2f}× its net benefit, never worse {met(ours.upper <= ours.ranked)}"
    )


def against_the_extensive_form(count: int) -> str:
    ours = _measured(count)[0]
    theirs = in_own_process(partial(_baseline, count, 20 * ours.seconds))[0]
    if theirs and max(ours.lower, theirs.lower) > min(ours.upper, theirs.upper) * (1 + 1e-6):
        raise Disagreement(f"{ours} against {theirs}")
    is_behind = not theirs or theirs.gap > max(ours.gap, GAP)
    return (
        f"{count:,} storms: {ours}; extensive form {theirs or 'out of memory in 4 GB'}, "
        f"no such gap in 20× the time {met(is_behind)}"
    )


def on_ten_times_the_storms() -> str:
    small, large = _measured(100)[0], _measured(1000)[0]
    ratio = large.seconds / small.seconds
    return f"100 storms: {small}; 1,000 storms: {large}: {ratio:.1f}× the time, target at most 12× {met(ratio <= 12)}"


@cache
def _measured(count: int) -> tuple[Answer, float]:
    for name in _FILES:
        real_file(name)
    return once_compiled(partial(_product, count))


def _texas(count: int) -> tuple[Problem, Storms]:
    case, coordinates, tracks = (Path(real_file(name)).resolve() for name in _FILES)
    draft = read_draft(str(case), Path())
    place_buses(draft, read_sheet(coordinates))
    grid = draft.finish()
    settings = SimpleNamespace(
        hazard=HazardSection(tracks=str(tracks)),
        fragility=FragilitySection(),
        repair=RepairSection(),
        hardening=HardeningSection(cost_per_km=600_000, budget=500e6),
    )
    model = damage_model(SimpleNamespace(folder=Path(), file=Path("texas.yaml")), settings, grid)
    terms, price = Economics(0.07, 40), np.full(len(grid.buses.names), 10_000.0)
    annuity = np.array(
        [sum(terms.annuity(model.options[at].cost) for at in one.options) for one in model.projects]
    )
    problem = Problem(DcFlow(grid), model.assets, model.options, model.projects, annuity, price, 500e6)
    damage = model.sample(PLANNING, 1, count)
    return problem, Storms(damage, np.full(len(damage), 0.8), np.zeros((len(damage), 0)))


def _product(count: int) -> Answer:
    """From the sampled damage to the plan, with the ranking, which is its start."""
    inputs = _texas(count)
    clock = CpuClock(_CAP_S)
    recourse = Recourse(*inputs)
    ranked = ranking(recourse, clock)
    best = solve(recourse, [ranked], GAP, clock).certificate
    return Answer(
        clock.seconds, best.lower, best.upper, *(recourse.objective(plan, clock) for plan in (ranked, ()))
    )


def _baseline(count: int, cap_s: float) -> Answer | None:
    """None if the memory does not suffice."""
    inputs = _texas(count)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    clock = CpuClock(cap_s)
    try:
        bounds = extensive_form(Recourse(*inputs), GAP, clock)
    except MemoryError:
        return None
    return Answer(clock.seconds, *bounds)


ON_ONE_CORE = {
    "texas-storms": against_the_ranking,
    "texas-storms-scaling": on_ten_times_the_storms,
    "texas-extensive-100": partial(against_the_extensive_form, 100),
    "texas-extensive-1000": partial(against_the_extensive_form, 1000),
}
