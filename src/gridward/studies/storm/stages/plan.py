"""The best plan for the sampled storms, and the plans that are shown beside it."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from gridward.operation.damage.shed import DamageShed
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.stages.plan import Planned
from gridward.report.answers import amount, status_line
from gridward.report.progress import ShowBounds, say
from gridward.report.records import bounds_record, rounded, step_records
from gridward.solve.bounds import Plan
from gridward.solve.clock import Clock, Stopped
from gridward.solve.status import Certificate, Status
from gridward.studies import storm
from gridward.studies.storm.inputs import StormInputs
from gridward.studies.storm.inputs.given_plans import given_plan
from gridward.studies.storm.inputs.outages import threat_of, worst_outages
from gridward.studies.storm.problem import Aversion, Solution, Storms
from gridward.studies.storm.ranking import ranking
from gridward.studies.storm.recourse import Recourse
from gridward.studies.storm.result import AssetMeasure, ProjectRecord, StormPlanRecord
from gridward.studies.storm.settings import MAIN, METHODS, AversionSection
from gridward.studies.storm.waiting import stretched, waiting_factor
from gridward.uncertainty.storms.sample import DamageSample, Option

# Of the time that is left when each begins. The last has all of it but what costing the plans takes.
_WAITING_SHARE, _RANKING_SHARE, _MAIN_SHARE, _AVERSE_SHARE, _LAST_SHARE = 0.3, 0.3, 0.6, 0.6, 0.9


@dataclass(frozen=True)
class _Chosen:
    plan: Plan
    seconds: float = 0.0
    solution: Solution | None = None  # if it is optimised for the storms
    was_cut_short: bool = False
    outage_status: Status | None = None


@dataclass
class _Sample:
    """The planning storms, on which any plan can be costed."""

    inputs: StormInputs
    storms: Storms
    _costs: dict[Plan, float] = field(default_factory=dict)

    @cached_property
    def recourse(self) -> Recourse:
        return Recourse(self.inputs.problem, self.storms)

    def allows(self, plan: Plan) -> bool:
        return self.inputs.problem.allows(self.inputs.problem.bought(plan))

    def cost(self, plan: Plan, clock: Clock) -> float:
        """The annuity and the expected loss a year; infinite if the time ends first."""
        if plan not in self._costs:
            with suppress(Stopped):
                self._costs[plan] = (self.recourse if self.allows(plan) else self._free).objective(
                    plan, clock
                )
        return self._costs.get(plan, math.inf)

    @cached_property
    def _free(self) -> Recourse:
        problem = self.inputs.problem
        projects = [replace(one, forced=None) for one in problem.projects]
        return Recourse(replace(problem, projects=projects, budget=math.inf), self.storms)


def solve(jobs: Jobs, job: Job, show: ShowBounds) -> Planned:
    inputs, clock = StormInputs(jobs, job), jobs.clock
    given = {
        asked: _Chosen(given_plan(inputs, asked.method, asked.point.settings.plans[asked.method]))
        for asked in job.questions
        if asked.method not in METHODS
    }
    threat_of(inputs)  # a bad name there is refused before the solve
    damage = DamageSample.join([DamageSample.load(jobs.path(part)) for part in job.needed("damage")])
    storms = inputs.planning_storms(damage)
    factor = _waiting_factor(inputs, storms, clock.part(clock.remaining_s * _WAITING_SHARE))
    sample = _Sample(inputs, stretched(storms, factor))
    _note_intact_shed(inputs, sample.storms)
    starts = [one.plan for one in given.values() if sample.allows(one.plan)]
    by_method = _methods(jobs, sample, {asked.method for asked in job.questions}, starts, show)
    chosen = {
        asked: one for asked in job.questions if (one := given.get(asked) or by_method.get(asked.method))
    }
    costing = clock.overtime()
    best = by_method[MAIN].solution
    assert best is not None
    plans = {
        asked: _record(inputs, one, sample, asked.method, best.certificate, costing)
        for asked, one in chosen.items()
    }
    for_later = {
        "bought": {asked.question: one.plan for asked, one in chosen.items()},
        "waiting_factor": factor,
        "events": [event.name for event in inputs.model.events],
    }
    status = next(plan["status"] for asked, plan in plans.items() if asked.method == MAIN)
    return Planned(plans, inputs.lookup.notes, for_later, f"; {job.runs[0].label}: {status}")


def in_brief(plan: StormPlanRecord) -> str:
    bounds = f"; {status_line(plan)}" * plan["is_optimised"]
    return f"harden {', '.join(plan['hardened']) or 'nothing'}{bounds}"


def _waiting_factor(inputs: StormInputs, storms: Storms, clock: Clock) -> float:
    """A table's own hours are planned for as they are."""
    crews = inputs.settings.repair.crews
    if crews is None or inputs.model.is_exact:
        return 1.0
    factor = waiting_factor(inputs.problem, storms, crews, clock)
    inputs.lookup.notes.append(
        f"with {crews:,} crews the unhardened grid's shed costs about {factor:g} times as much as with unlimited "
        "ones, so plans are chosen for repairs that take that many times as long; the figures a year come from "
        "scheduling the crews"
    )
    return factor


def _note_intact_shed(inputs: StormInputs, storms: Storms) -> None:
    if not len(storms.level):
        return
    top, shed = (
        int(storms.level.argmax()),
        DamageShed(inputs.flow, inputs.model.assets, inputs.price, Clock()),
    )
    level = float(storms.level[top])
    if (mw := float(shed.by_bus(np.zeros(0, int), level, storms.wind_mw[top]).sum())) > 0.005:
        inputs.lookup.notes.append(
            f"with nothing broken the grid sheds {amount(mw)} MW at a load level of {level:.3g}; a storm's losses "
            "count only what it adds to that"
        )


def _methods(
    jobs: Jobs, sample: _Sample, wanted: set[str], starts: list[Plan], show: ShowBounds
) -> dict[str, _Chosen]:
    """Each method's plan. After Ctrl-C, those that were reached."""
    inputs, clock, settings = sample.inputs, jobs.clock, sample.inputs.settings
    later = [method for method in ("averse", "worst_case") if method in wanted]

    def optimised(method: str, share: float, aversion: Aversion | None) -> _Chosen:
        own = clock.part(clock.remaining_s * (share if later and method != later[-1] else _LAST_SHARE))
        known = [*starts, *(one.plan for one in chosen.values())]
        best = storm.solve(sample.recourse, known, settings.solver.gap, own, aversion, partial(show, method))
        return _Chosen(best.plan, own.seconds, best, own.has_cut_short)

    say(f"plan: ranking {len(inputs.model.projects):,} projects")
    valuing = clock.part(clock.remaining_s * _RANKING_SHARE)
    chosen = {"ranking": _Chosen(ranking(sample.recourse, valuing), valuing.seconds)}
    if valuing.has_cut_short:
        inputs.lookup.notes.append("time ran out before the ranking had valued every project")
    chosen[MAIN] = optimised(MAIN, _MAIN_SHARE, None)
    if "averse" in wanted and not clock.interrupted:
        aversion = Aversion(**(settings.aversion or AversionSection()).model_dump())
        chosen["averse"] = optimised("averse", _AVERSE_SHARE, aversion)
    if "worst_case" in wanted and not clock.interrupted:
        own, budget = clock.part(clock.remaining_s * _LAST_SHARE), inputs.problem.budget
        spent = float(inputs.problem.cost[list(chosen[MAIN].plan)].sum())
        best = worst_outages(inputs, jobs, own).best_plan(budget if budget < math.inf else spent)
        chosen["worst_case"] = _Chosen(best.projects, own.seconds, outage_status=best.status)
        if not best.is_exact:
            inputs.lookup.notes.append(
                "the worst-case plan counts a project's whole cost for each branch that it needs of it, so the same "
                "money may buy a better one"
            )
    return chosen | {"unhardened": _Chosen(())}


def _record(
    inputs: StormInputs, chosen: _Chosen, sample: _Sample, method: str, best: Certificate, clock: Clock
) -> StormPlanRecord:
    """`best` has the main plan's bounds, of which the lower holds for any plan that is allowed."""
    model, solution = inputs.model, chosen.solution
    annuity = float(inputs.problem.annuity[list(chosen.plan)].sum())
    cost = solution.certificate.upper if solution and method == MAIN else sample.cost(chosen.plan, clock)
    if solution:
        certificate = solution.certificate
    elif method in ("ranking", "worst_case"):  # a rival to the main plan is `proven` only if it is as good
        certificate = Certificate(best.lower if sample.allows(chosen.plan) else annuity, cost, best.gap)
    else:
        certificate = Certificate(cost if cost < math.inf else annuity, cost)
    owned = [(one, model.projects[place].name) for place in chosen.plan for one in inputs.options((place,))]
    measures = [_measure(inputs, *pair) for pair in sorted(owned, key=lambda pair: pair[0].asset)]
    record: StormPlanRecord = {
        **bounds_record(certificate),
        "objective": certificate.upper,
        "seconds": round(chosen.seconds, 3),
        "hardened": [one["asset"] for one in measures],
        "hardening_cost": math.fsum(one["cost"] for one in measures),
        "hardened_km": inputs.length_km(inputs.options(chosen.plan)),
        "annuity": annuity,
        "sample_cost": cost,
        "is_optimised": solution is not None,
        "measures": measures,
        "projects": [_project(inputs, place) for place in chosen.plan],
        "iterations": step_records(solution.steps) if solution else [],
    }
    if solution:
        record["gap"], record["was_cut_short"] = certificate.gap.relative, chosen.was_cut_short
    if chosen.outage_status:
        record["outage_status"] = chosen.outage_status
    return rounded(record)


def _measure(inputs: StormInputs, option: Option, project: str) -> AssetMeasure:
    asset, grid = inputs.model.assets[option.asset], inputs.grid
    return {
        "asset": asset.name,
        "kind": asset.kind,
        "branch": None if asset.buses else grid.branches.labels[asset.branches[0]],
        "buses": [grid.buses.names[bus] for bus in asset.buses],
        "measure": option.measure,
        "project": project,
        "cost": option.cost,
        "length_km": inputs.length_km([option]),
    }


def _project(inputs: StormInputs, place: int) -> ProjectRecord:
    project = inputs.model.projects[place]
    return {
        "name": project.name,
        "assets": len(project.options),
        "cost": float(inputs.problem.cost[place]),
        "length_km": inputs.length_km(inputs.options((place,))),
        "annuity": float(inputs.problem.annuity[place]),
        "is_forced": project.forced is True,
    }
