"""Every plan's risk at every point, from one table of sheds."""

import math
from contextlib import suppress
from dataclasses import asdict, dataclass

import numpy as np

from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json, write_json
from gridward.operation.dc_flow import DcFlow
from gridward.pipeline.jobs import Job, Jobs, Run
from gridward.pipeline.study_file import Point
from gridward.report.answers import Record, amount
from gridward.report.progress import LiveLine, LiveTrials, duration, say
from gridward.report.records import rounded
from gridward.solve.clock import Stopped
from gridward.studies.risk.inputs.setup import Setup
from gridward.studies.risk.report.words import headlines
from gridward.studies.risk.settings import Settings
from gridward.studies.risk.sheds import ShedTable
from gridward.studies.risk.simulate import simulate
from gridward.studies.risk.tail import Driver, drivers, exceedance
from gridward.studies.risk.worst_case import Distribution, Risk, RiskProblem, assess

_DRIVERS_IN_RESULTS, _DRIVERS_IN_TABLE = 10, 1000
_WORTH_TELLING = 5000  # contingencies
_QUIET_S = 5.0
_ROUNDING_MW = 1e-5


@dataclass(frozen=True, eq=False)
class _SweepPoint:
    """The plans of one sweep point."""

    settings: Settings
    runs: list[Run]
    plans: list[frozenset[int]]
    problem: RiskProblem
    effective_samples: float | None


def run(jobs: Jobs, job: Job) -> None:
    clock, grid = jobs.clock, grid_from_json(read_json(jobs.path(job.needs[0])))
    setup, limit_deg = Setup(jobs.study, grid, list(grid.notes)), job.settings.grid.angle_limit_deg
    points: dict[Point, list[Run]] = {}
    for one in job.runs:
        points.setdefault(one.point, []).append(one)
    # All input is checked before anything is solved.
    asked = [
        _SweepPoint(
            point.settings,
            runs,
            [setup.plan(point.settings, one.method) for one in runs],
            *setup.problem(point.settings),
        )
        for point, runs in points.items()
    ]
    blocks = [(block.level, block.hours) for block in job.settings.load.blocks]
    sheds = ShedTable(DcFlow(grid, (), limit_deg and math.radians(limit_deg)), blocks, clock)
    records: dict[str, Record] = {}
    tails: dict[str, list[Record]] = {}
    for point in asked:
        _assess(sheds, point, records, tails)
    if any(record["outage"] and not record["shed_by_bus_mw"] for record in records.values()):
        setup.notes.append(
            "the time limit came before the shed could be placed by bus, so the map leaves it out"
        )
    for point in (point for point in asked if "simulation" in point.settings.compare):
        if not _simulate(sheds, point, records):
            setup.notes.append(
                "the time limit came before the simulation had enough repeats, so it is left out"
            )
    if clock.interrupted:
        # Not stored: the next run would take these for its answer.
        named = [
            records[one.question] | {"method": one.method, "settings": one.point.swept} for one in job.runs
        ]
        for line in headlines(named):
            say(f"plan: {line}")
        raise KeyboardInterrupt
    write_json(jobs.path(job), {"plans": records, "tails": tails, "notes": list(dict.fromkeys(setup.notes))})
    say(f"plan: {len(records)} assessed in {clock.seconds:.1f} s, from {len(sheds.known):,} outages")


def _assess(
    sheds: ShedTable, point: _SweepPoint, records: dict[str, Record], tails: dict[str, list[Record]]
) -> None:
    count, branches = len(point.problem.contingencies.outages), sheds.flow.grid.branches

    def tell(size: int) -> None:
        if count >= _WORTH_TELLING and size > 1:
            say(f"plan: of {count:,} contingencies, solving those of {size} branches")

    def show(done: int, outages: int, needed_s: float, allowed_s: float) -> None:
        if live.is_due() and sheds.clock.seconds > _QUIET_S:
            cut = f", but the time limit ends them in {duration(allowed_s)}" if allowed_s < needed_s else ""
            live.write(f"plan: {done:,} of {outages:,} outages, about {duration(needed_s)} to go{cut}")

    live = LiveLine(every_s=_QUIET_S)
    risks = assess(sheds, point.problem, point.plans, tell, show)
    live.clear()
    for one, plan, risk in zip(point.runs, point.plans, risks, strict=True):
        found = drivers(risk, _DRIVERS_IN_TABLE)
        tails[one.question] = [_driver(sheds, driver) for driver in found]
        first = next((driver.outage for driver in found if driver.outage in sheds.known), None)
        by_bus = {}
        with suppress(Stopped):
            by_bus = {} if first is None else dict(enumerate(sheds.by_bus(first).tolist()))
        records[one.question] = rounded(
            _figures(risk)
            | {
                "hardened": [branches.names[branch] for branch in sorted(plan)],
                "hardened_branches": [branches.labels[branch] for branch in sorted(plan)],
                "outage": [branches.names[branch] for branch in first or ()],
                "outage_branches": [branches.labels[branch] for branch in first or ()],
                "shed_by_bus_mw": {sheds.flow.grid.buses.names[bus]: mw for bus, mw in by_bus.items() if mw},
                "contingencies": count,
                "left_out_probability": round(point.problem.contingencies.left_out_probability, 14),
                "radius": point.problem.radius,
                "effective_samples": point.effective_samples,
                "tail": tails[one.question][:_DRIVERS_IN_RESULTS],
                "simulation": None,
                "seconds": round(sheds.clock.seconds, 3),
            }
        )
    own = [records[one.question] for one in point.runs]
    scores = [(round(record["objective"], 6), -record["no_shed_probability"]) for record in own]
    for record, score in zip(own, scores, strict=True):
        record["rank"] = 1 + sum(other < score for other in scores)
        record["not_told_apart_from"] = [
            one.method
            for one, other in zip(point.runs, own, strict=True)
            if other is not record and not _are_told_apart(record, other, point.problem.gap)
        ]


def _are_told_apart(one: Record, other: Record, gap: float) -> bool:
    """Whether their certain bounds are apart, and their figures differ by more than the gap and as printed."""
    low, high = sorted((one, other), key=lambda record: record["objective"])
    return (
        high["lower_bound"] > low["upper_bound"]
        and high["objective"] - low["objective"] > max(gap * high["objective"], _ROUNDING_MW)
        and amount(high["objective"]) != amount(low["objective"])
    )


def _figures(risk: Risk) -> Record:
    def measures(one: Distribution) -> Record:
        return {key: getattr(one, key) for key in ("no_shed_probability", "cvar_mw", "var_mw", "mean_mw")}

    return {
        "status": risk.status,
        "objective": risk.worst.cvar_mw,
        "lower_bound": risk.lower.cvar_mw,
        "upper_bound": risk.upper.cvar_mw,
        "no_shed_probability": risk.worst.no_shed_probability,
        "no_shed_bounds": [risk.upper.no_shed_probability, risk.lower.no_shed_probability],
        "intact_shed_mw": risk.intact_mw,
        "reference": measures(risk.reference),
        "worst": measures(risk.worst),
        "unsolved": risk.unsolved,
        "exceedance": exceedance(risk),
        "iterations": list(map(asdict, risk.steps)),
    }


def _driver(sheds: ShedTable, driver: Driver) -> Record:
    branches, lost = sheds.flow.grid.branches, driver.outage
    named = {
        "outage": None if lost is None else [branches.names[branch] for branch in lost],
        "outage_branches": [branches.labels[branch] for branch in lost or ()],
        "is_solved": lost in sheds.known,
    }
    return rounded(vars(driver) | named)


def _simulate(sheds: ShedTable, point: _SweepPoint, records: dict[str, Record]) -> bool:
    """Returns False if there was no time."""
    section, confidence = point.settings.evaluation, point.settings.ambiguity.confidence
    random = np.random.default_rng(
        (section.seed, 1)
    )  # another stream than the history's, even under one seed
    live = LiveTrials("plan: simulation: ")
    found = simulate(
        sheds, point.problem, point.plans, section.samples, section.repeats, confidence, random, live.show
    )
    live.clear()
    for one, simulated in zip(point.runs, found, strict=False):
        records[one.question]["simulation"] = rounded(asdict(simulated))
    return bool(found)
