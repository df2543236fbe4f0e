"""The best plan for the sampled storms, and beside it the heuristic's, the hurricane study's and none."""

from dataclasses import replace

import numpy as np

from gridward.feeders.hurricane.choices import FeederChoices
from gridward.feeders.hurricane.generation import ConstraintGeneration, HurricaneProblem
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.stages.plan import Planned
from gridward.report.answers import status_line
from gridward.report.progress import ShowBounds
from gridward.report.records import bounds_record, rounded, step_records
from gridward.solve.clock import Clock
from gridward.solve.status import Certificate, Status
from gridward.studies import feeder_storm
from gridward.studies.feeder_storm.branch_and_cut import StormPlan
from gridward.studies.feeder_storm.heuristics import knapsack_plan
from gridward.studies.feeder_storm.inputs import StormInputs
from gridward.studies.feeder_storm.report.words import bought
from gridward.studies.feeder_storm.result import StormPlanRecord
from gridward.studies.feeder_storm.subproblem import Sample
from gridward.uncertainty.hurricane import Hurricane
from gridward.uncertainty.storms.damage import BOTH, CONDUCTORS, MEASURES, POLES


def solve(jobs: Jobs, job: Job, show: ShowBounds) -> Planned:
    inputs, runs = StormInputs(jobs, job), {asked.method: asked for asked in job.questions}
    clock, price, gap = jobs.clock, inputs.settings.load.shed_price, inputs.settings.solver.gap
    sample = Sample(inputs.islands, inputs.storms())

    def show_cost(lower: float, upper: float) -> None:
        show(job.runs[0].label, price * lower, price * upper)

    # This comparison goes first, so that the time it does not need is left to the main plan.
    worst_case = None
    if inputs.hurricane and "worst_case" in runs:
        worst_case = _robust_plan(inputs, inputs.hurricane, clock.part(clock.remaining_s / 4))
    began_s, valuing = clock.seconds, clock.part(clock.remaining_s / 2)
    heuristic = knapsack_plan(sample, inputs.upgrades, valuing)
    heuristic_s = clock.seconds - began_s
    if valuing.has_cut_short:
        inputs.notes.append("time ran out before the heuristic had valued every measure")
    best = feeder_storm.solve(sample, inputs.upgrades, [heuristic], gap, clock, show_cost)
    records = {"stochastic": _record(inputs, best, clock.seconds - began_s)}
    if clock.interrupted:
        return Planned({runs["stochastic"]: records["stochastic"]})
    best, nothing = replace(best, steps=[]), inputs.upgrades.nothing()
    records["heuristic"] = _record(inputs, best.with_measures(heuristic, sample), heuristic_s)
    unhardened = StormPlan(nothing, Certificate(*sample.cost_bounds(nothing)), [])
    records["unhardened"] = _record(inputs, unhardened, 0.0)
    if worst_case:
        measures, status, seconds = worst_case
        records["worst_case"] = _record(inputs, best.with_measures(measures, sample), seconds)
        records["worst_case"]["hurricane_status"] = status
    if inputs.flow.clock.has_cut_short:
        inputs.notes.append(
            "time ran out before every island was dispatched, so the plans' costs on the sampled storms are upper "
            "bounds: such an island counts as dark"
        )
    plans = {asked: records[asked.method] for asked in job.questions}
    return Planned(plans, inputs.notes, remark=f"; {job.runs[0].label}: {best.certificate.status}")


def in_brief(plan: StormPlanRecord) -> str:
    return f"{bought(plan)}; {status_line(plan)}"


def _robust_plan(inputs: StormInputs, hurricane: Hurricane, clock: Clock) -> tuple[np.ndarray, Status, float]:
    """What `feeder-hurricane` would harden with the same money, with its status and seconds. It upgrades both."""
    upgrades, level = inputs.upgrades, max(inputs.settings.threat.profile)
    no_sites = np.full(len(inputs.feeder.bus_names), np.inf)
    choices = FeederChoices(
        upgrades.costs[:, BOTH], no_sites, budget=upgrades.budget, given=inputs.generators
    )
    loop = ConstraintGeneration(HurricaneProblem(inputs.flow_until(clock), hurricane, choices, level))
    loop.run_heuristics()
    loop.run_exactly()
    plan, measures = loop.best_plan(), upgrades.nothing()
    measures[list(plan.hardened)] = BOTH
    return measures, plan.certificate.status, clock.seconds


def _record(inputs: StormInputs, plan: StormPlan, seconds: float) -> StormPlanRecord:
    feeder, price = inputs.feeder, inputs.settings.load.shed_price
    names = np.array(feeder.line_names)
    record: StormPlanRecord = {
        **bounds_record(plan.certificate.scaled(price)),
        "objective": price * plan.cost,
        "seconds": round(seconds, 3),
        "weighted_shed_mwh": plan.cost,
        "hardening_cost": inputs.upgrades.cost_of(plan.measures),
        "hardened": names[plan.measures == BOTH].tolist(),
        "upgraded_poles": names[plan.measures == POLES].tolist(),
        "upgraded_conductors": names[plan.measures == CONDUCTORS].tolist(),
        "measures": [
            {
                "branch": feeder.grid.branches.labels[line],
                "measure": MEASURES[plan.measures[line]],
                "cost": inputs.upgrades.costs[line, plan.measures[line]],
                "length_km": inputs.storm.length_km[line],
                "poles": int(inputs.storm.poles.counts[line]),
            }
            for line in np.flatnonzero(plan.measures)
        ],
        "iterations": step_records(plan.steps, price),
        "wind_m_s": inputs.storm.wind_m_s.tolist(),
    }
    return rounded(record)
