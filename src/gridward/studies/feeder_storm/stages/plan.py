"""The best plan for the sampled storms, and beside it the heuristic's, the worst-case study's and none."""

from dataclasses import asdict, replace

import numpy as np

from gridward.feeders.hurricane.choices import FeederChoices
from gridward.feeders.hurricane.generation import HurricaneProblem, plan_for_hurricanes
from gridward.io.stored import write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.answers import Record, status_line
from gridward.report.progress import LiveBounds, say
from gridward.report.records import bounds_record, rounded
from gridward.solve.clock import Clock
from gridward.solve.status import Certificate
from gridward.studies.feeder_storm.branch_and_cut import StormPlan
from gridward.studies.feeder_storm.inputs import StormInputs
from gridward.studies.feeder_storm.report.words import bought
from gridward.studies.feeder_storm.solution_quality import knapsack_plan, optimal_plan
from gridward.studies.feeder_storm.subproblem import Sample
from gridward.studies.harden.solver import Progress
from gridward.uncertainty.hurricane import Hurricane
from gridward.uncertainty.storms.damage import BOTH, CONDUCTORS, MEASURES, POLES


def run(jobs: Jobs, job: Job) -> None:
    inputs, live = StormInputs(jobs, job), LiveBounds(every_s=5.0)
    clock, price, gap = jobs.clock, inputs.settings.load.shed_price, inputs.settings.solver.gap
    sample = Sample(inputs.islands, inputs.storms())

    def show(lower: float, upper: float) -> None:
        live.show(Progress(price * lower, price * upper), f"plan: {job.runs[0].label}: ")

    # This comparison goes first, so that the time it does not need is left to the main plan.
    worst_case = None
    if inputs.hurricane and any(asked.method == "worst_case" for asked in job.questions):
        worst_case = _for_the_worst_case(inputs, inputs.hurricane, clock.part(clock.remaining_s / 4))
    began_s, valuing = clock.seconds, clock.part(clock.remaining_s / 2)
    heuristic = knapsack_plan(sample, inputs.upgrades, valuing)
    heuristic_s = clock.seconds - began_s
    if valuing.has_cut_short:
        inputs.notes.append("time ran out before the heuristic had valued every measure")
    best = optimal_plan(sample, inputs.upgrades, [heuristic], gap, clock, show)
    live.clear()
    records = {"stochastic": _record(inputs, best, clock.seconds - began_s)}
    if clock.interrupted:
        say(
            f"plan: {job.runs[0].label}: {bought(records['stochastic'])}; {status_line(records['stochastic'])}"
        )
        raise KeyboardInterrupt

    def beside_best(measures: np.ndarray) -> StormPlan:
        return replace(best.beside(measures, sample.cost_at_most(measures)), steps=[])

    records["heuristic"] = _record(inputs, beside_best(heuristic), heuristic_s)
    nothing = inputs.upgrades.nothing()
    records["unhardened"] = _record(
        inputs, StormPlan(nothing, Certificate(*sample.cost_bounds(nothing)), []), 0.0
    )
    if worst_case:
        measures, status, seconds = worst_case
        records["worst_case"] = _record(inputs, beside_best(measures), seconds) | {"hurricane_status": status}
    if inputs.flow.clock.has_cut_short:
        inputs.notes.append(
            "time ran out before every island was dispatched, so the plans' costs on the sampled storms are upper "
            "bounds: such an island counts as dark"
        )
    wind = {"wind_m_s": rounded(inputs.storm.wind_m_s.tolist())}
    plans = {asked.question: records[asked.method] | wind for asked in job.questions}
    write_json(jobs.path(job), {"plans": plans, "notes": inputs.notes})
    say(
        f"plan: {job.runs[0].label}: {records['stochastic']['status']} in {records['stochastic']['seconds']:.1f} s"
    )


def _for_the_worst_case(
    inputs: StormInputs, hurricane: Hurricane, clock: Clock
) -> tuple[np.ndarray, str, float]:
    """What `feeder-hurricane` would harden with the same money, where to harden is to upgrade both."""
    upgrades = inputs.upgrades
    no_sites = np.full(len(inputs.feeder.bus_names), np.inf)
    choices = FeederChoices(
        upgrades.costs[:, BOTH], no_sites, budget=upgrades.budget, given=inputs.generators
    )
    flow = inputs.flow_until(clock)
    (plan,) = plan_for_hurricanes(
        [HurricaneProblem(flow, hurricane, choices, max(inputs.settings.threat.profile))]
    )
    measures = upgrades.nothing()
    measures[list(plan.hardened)] = BOTH
    return measures, plan.certificate.status, clock.seconds


def _record(inputs: StormInputs, plan: StormPlan, seconds: float) -> Record:
    feeder, price = inputs.feeder, inputs.settings.load.shed_price
    names = np.array(feeder.line_names)
    record = {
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
        "iterations": [
            asdict(step) | {"lower_bound": price * step.lower_bound, "upper_bound": price * step.upper_bound}
            for step in plan.steps
        ],
    }
    return rounded(record)
