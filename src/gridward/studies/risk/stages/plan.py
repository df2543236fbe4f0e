"""Every plan's risk at every point, from one table of sheds."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json
from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import Outage
from gridward.pipeline.jobs import Job, Jobs, Run
from gridward.pipeline.stages.plan import Planned
from gridward.pipeline.study_file import Point
from gridward.report.answers import amount
from gridward.report.progress import LiveLine, LiveTrials, ShowBounds, duration, say
from gridward.report.records import BranchLabel, rounded, step_records
from gridward.solve.clock import Stopped
from gridward.studies import risk
from gridward.studies.risk.inputs.blocks import operating_blocks
from gridward.studies.risk.inputs.setup import Setup
from gridward.studies.risk.report.words import in_brief
from gridward.studies.risk.result import DriverRecord, Figures, RiskRecord
from gridward.studies.risk.settings import Settings
from gridward.studies.risk.sheds import ShedTable
from gridward.studies.risk.simulate import simulate
from gridward.studies.risk.tail import Driver, drivers, exceedance
from gridward.studies.risk.worst_case import Distribution, Risk, RiskProblem

__all__ = ["in_brief", "solve"]

_DRIVERS_IN_RESULTS, _DRIVERS_IN_TABLE = 10, 1000
_WORTH_TELLING = 5000  # contingencies
_QUIET_S = 5.0
_ROUNDING_MW = 1e-5


@dataclass(frozen=True, eq=False)
class _SweepPoint:
    """The plans of one sweep point."""

    settings: Settings
    runs: list[Run]
    flow: DcFlow
    plans: list[frozenset[int]]
    problem: RiskProblem
    effective_samples: float | None


def solve(jobs: Jobs, job: Job, show: ShowBounds) -> Planned:
    """Progress is told in outages solved, so `show` is not used."""
    clock, grid = jobs.clock, grid_from_json(read_json(jobs.path(job.needs[0])))
    setup = Setup(jobs.study, grid, list(grid.notes))
    points: dict[Point, list[Run]] = {}
    for one in job.runs:
        points.setdefault(one.point, []).append(one)
    # All input is checked before anything is solved.
    asked = [
        _SweepPoint(
            point.settings,
            runs,
            setup.flow(point.settings),
            [setup.plan(point.settings, one.method) for one in runs],
            *setup.problem(point.settings),
        )
        for point, runs in points.items()
    ]
    blocks = operating_blocks(job.settings.load, job.settings.wind, jobs.study.folder, setup.notes)
    tables = {flow: ShedTable(flow, blocks, clock) for flow in dict.fromkeys(point.flow for point in asked)}
    records: dict[Run, RiskRecord] = {}
    for point in asked:
        records |= _ranked(point, _assess(tables[point.flow], point))
    if any(record["outage"] and not record["shed_by_bus_mw"] for record in records.values()):
        setup.notes.append(
            "the time limit came before the shed could be placed by bus, so the map leaves it out"
        )
    for point in (point for point in asked if "simulation" in point.settings.compare):
        if not _simulate(tables[point.flow], point, records):
            setup.notes.append(
                "the time limit came before the simulation had enough repeats, so it is left out"
            )
    # The long tails go to tail.csv alone.
    tails = {one.question: record["tail"] for one, record in records.items()}
    for record in records.values():
        record["tail"] = record["tail"][:_DRIVERS_IN_RESULTS]
    solved = sum(sheds.solved_count for sheds in tables.values())
    return Planned(records, setup.notes, {"tails": tails}, f", from {solved:,} outages")


def _assess(sheds: ShedTable, point: _SweepPoint) -> list[RiskRecord]:
    count = len(point.problem.contingencies.outages)

    def tell(size: int) -> None:
        if count >= _WORTH_TELLING and size > 1:
            say(f"plan: of {count:,} contingencies, solving those of {size} branches")

    def show(done: int, outages: int, needed_s: float, allowed_s: float) -> None:
        if live.is_due() and sheds.clock.seconds > _QUIET_S:
            cut = f", but the time limit ends them in {duration(allowed_s)}" if allowed_s < needed_s else ""
            live.write(f"plan: {done:,} of {outages:,} outages, about {duration(needed_s)} to go{cut}")

    live = LiveLine(every_s=_QUIET_S)
    risks = risk.solve(sheds, point.problem, point.plans, tell, show)
    live.clear()
    return [_record(sheds, point, plan, found) for plan, found in zip(point.plans, risks, strict=True)]


def _record(sheds: ShedTable, point: _SweepPoint, plan: frozenset[int], found: Risk) -> RiskRecord:
    """Not yet ranked or simulated."""
    flow, tail, by_bus = sheds.flow, drivers(found, _DRIVERS_IN_TABLE), {}
    first = next((outage for outage in tail if _is_solved(sheds, outage)), None)
    with suppress(Stopped):
        by_bus = {} if first is None else dict(enumerate(sheds.by_bus(first).tolist()))
    record: RiskRecord = {
        "status": found.status,
        "objective": found.worst.cvar_mw,
        "lower_bound": found.lower.cvar_mw,
        "upper_bound": found.upper.cvar_mw,
        "no_shed_probability": found.worst.no_shed_probability,
        "no_shed_bounds": [found.upper.no_shed_probability, found.lower.no_shed_probability],
        "listed_bounds": list(found.listed_bounds_mw),
        "intact_shed_mw": found.intact_mw,
        "reference": _figures(found.reference),
        "worst": _figures(found.worst),
        "unsolved": found.unsolved,
        "exceedance": exceedance(found),
        "iterations": step_records(found.steps),
        "hardened": [flow.member_names[member] for member in sorted(plan)],
        "hardened_branches": _branch_labels(flow, sorted(plan)),
        "outage": [flow.member_names[member] for member in first or ()],
        "outage_branches": _branch_labels(flow, first or ()),
        "shed_by_bus_mw": {flow.grid.buses.names[bus]: mw for bus, mw in by_bus.items() if mw},
        "contingencies": len(point.problem.contingencies.outages),
        "left_out_probability": round(point.problem.contingencies.left_out_probability, 14),
        "radius": point.problem.radius,
        "effective_samples": point.effective_samples,
        "tail": [_driver(sheds, *one) for one in tail.items()],
        "simulation": None,
        "seconds": round(sheds.clock.seconds, 3),
        "rank": 1,
        "not_told_apart_from": [],
    }
    if flow.assets:
        record["hardened_buses"], record["outage_buses"] = (
            flow.bus_names_of(plan),
            flow.bus_names_of(first or ()),
        )
    return rounded(record)


def _branch_labels(flow: DcFlow, members: Iterable[int]) -> list[BranchLabel]:
    labels = flow.grid.branches.labels
    return [labels[member] for member in members if member < len(labels)]


def _ranked(point: _SweepPoint, records: list[RiskRecord]) -> dict[Run, RiskRecord]:
    """By worst-case CVaR, then by the chance of no shed. Equal plans share a rank."""
    by_run = dict(zip(point.runs, records, strict=True))
    scores = [(round(record["objective"], 6), -record["no_shed_probability"]) for record in records]
    for record, score in zip(records, scores, strict=True):
        record["rank"] += sum(other < score for other in scores)
        record["not_told_apart_from"] = [
            one.method
            for one, other in by_run.items()
            if other is not record and not _are_told_apart(record, other, point.problem.gap)
        ]
    return by_run


def _are_told_apart(one: RiskRecord, other: RiskRecord, gap: float) -> bool:
    """Whether their certain bounds are apart, and their figures differ by more than the gap and as printed."""
    low, high = sorted((one, other), key=lambda record: record["objective"])
    return (
        high["lower_bound"] > low["upper_bound"]
        and high["objective"] - low["objective"] > max(gap * high["objective"], _ROUNDING_MW)
        and amount(high["objective"]) != amount(low["objective"])
    )


def _figures(of: Distribution) -> Figures:
    chance = of.no_shed_probability
    return Figures(no_shed_probability=chance, cvar_mw=of.cvar_mw, var_mw=of.var_mw, mean_mw=of.mean_mw)


def _is_solved(sheds: ShedTable, lost: Outage | None) -> bool:
    return lost is not None and not math.isnan(sheds.shed_mw(lost))


def _driver(sheds: ShedTable, lost: Outage | None, driver: Driver) -> DriverRecord:
    return {
        **driver,
        "outage": None if lost is None else [sheds.flow.member_names[member] for member in lost],
        "outage_branches": _branch_labels(sheds.flow, lost or ()),
        "is_solved": _is_solved(sheds, lost),
    }


def _simulate(sheds: ShedTable, point: _SweepPoint, records: dict[Run, RiskRecord]) -> bool:
    """Returns False if there was no time."""
    section, confidence = point.settings.evaluation, point.settings.ambiguity.confidence
    # Another stream than the history's, even under one seed.
    random = np.random.default_rng((section.seed, 1))
    live = LiveTrials("plan: simulation: ")
    found = simulate(
        sheds, point.problem, point.plans, section.samples, section.repeats, confidence, random, live.show
    )
    live.clear()
    for one, simulated in zip(point.runs, found, strict=False):
        records[one]["simulation"] = rounded(simulated)
    return bool(found)
