"""Each plan under its worst K outages, and how far the main plan may be from the best for all storms."""

from contextlib import suppress

from gridward.io.stored import read_json, write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.progress import say
from gridward.report.records import OptimalityGap, bounds_record, rounded
from gridward.solve.bounds import Plan
from gridward.solve.clock import Clock, Stopped
from gridward.solve.status import Status, weakest
from gridward.studies.storm.inputs import StormInputs
from gridward.studies.storm.inputs.outages import threat_of, worst_outages
from gridward.studies.storm.recourse import Recourse
from gridward.studies.storm.result import StormExplanation, WorstOutage
from gridward.studies.storm.settings import MAIN
from gridward.studies.storm.solution_quality import replicate
from gridward.studies.storm.waiting import stretched
from gridward.uncertainty.optimality_gap import Excess, gap_interval
from gridward.uncertainty.storms.sample import CHECKING

_SEEDS_APART = 1_000_003  # so that the replications of nearby seeds differ


def run(jobs: Jobs, job: Job) -> None:
    inputs, clock = StormInputs(jobs, job), jobs.clock
    planned = read_json(jobs.path(job.needed("plan")[0]))
    plans = {asked.question: tuple(planned["bought"][asked.question]) for asked in job.questions}
    records = {question: StormExplanation() for question in plans}
    main = next(asked.question for asked in job.questions if asked.method == MAIN)
    replications = 0 if inputs.is_exact else inputs.settings.bounds.replications
    if replications is None:  # with an open gap, a whole solve would mostly measure that gap again
        replications = int(planned["plans"][main]["status"] != "limit")
    if inputs.settings.threat.outages:
        own = clock.part(clock.remaining_s / 2) if replications else clock
        for record, worst in zip(
            records.values(), _worst(inputs, jobs, list(plans.values()), own), strict=True
        ):
            record["worst_outage"] = worst
    if gap := _optimality_gap(inputs, plans[main], planned["waiting_factor"], replications, clock):
        records[main]["optimality_gap"] = gap
    write_json(jobs.path(job), {"explanations": rounded(records)})
    say(f"explain: {job.runs[0].label}: worst outages and bounds in {clock.seconds:.1f} s")


def _worst(inputs: StormInputs, jobs: Jobs, plans: list[Plan], clock: Clock) -> list[WorstOutage]:
    options = [[one for place in plan for one in inputs.model.projects[place].options] for plan in plans]
    threat, names = threat_of(inputs), inputs.grid.branches.names
    return [
        {
            **bounds_record(worst.certificate),
            "outages": threat.outages,
            "exposed": len(threat.exposed),
            "shed_mw": worst.harm,
            "outage": [names[branch] for branch in worst.outage],
        }
        for worst in worst_outages(inputs, jobs, clock).left_by(options)
    ]


def _optimality_gap(
    inputs: StormInputs, plan: Plan, waiting_factor: float, replications: int, clock: Clock
) -> OptimalityGap | None:
    """None if no replication was done."""
    settings, excesses, statuses = inputs.settings, list[Excess](), list[Status]()
    with suppress(Stopped):
        for number in range(replications):
            clock.check()
            own = clock.part(clock.remaining_s / (replications - number))
            seed = settings.scenarios.seed + number * _SEEDS_APART
            storms, _ = inputs.storms(CHECKING, seed, settings.scenarios.samples)
            fresh = Recourse(inputs.problem, stretched(storms, waiting_factor))
            (excess,), status = replicate(fresh, [plan], settings.solver.gap, own)
            excesses.append(excess)
            statuses.append(status)
    if not excesses:
        return None
    estimate, most = gap_interval(excesses, settings.bounds.confidence)
    return {
        "estimate": estimate,
        "interval": (0.0, most),
        "confidence": settings.bounds.confidence,
        "replications": len(excesses),
        "status": weakest(statuses),
    }
