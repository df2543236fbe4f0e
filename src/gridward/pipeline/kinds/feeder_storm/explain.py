"""How far a plan may be from the best for all storms, and what knowing the storm beforehand would be worth."""

from gridward.files.stored import read_json, write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.kinds.feeder_storm.setup import Setup
from gridward.report.answers import Record, bounds_record, rounded
from gridward.report.progress import say
from gridward.solve.status import weakest
from gridward.studies.feeder_storm.plans import Replication, gap_interval, wait_and_see
from gridward.studies.feeder_storm.sample import Sample
from gridward.studies.feeder_storm.search import best_plan
from gridward.uncertainty.storms.damage import CHECKING


def run(jobs: Jobs, job: Job) -> None:
    """Ctrl-C is left to end the job: these bounds are of no use half done, and the plan is stored."""
    setup, plans = Setup(jobs, job), read_json(jobs.path(job.needs[1]))["plans"]
    section, price = setup.settings.bounds, setup.settings.load.shed_price
    main = next(asked.question for asked in job.questions if asked.method == "stochastic")
    start, records = setup.measures_of(plans[main]), {asked.question: Record() for asked in job.questions}
    replications = []
    for number in range(section.replications):
        sample = Sample(setup.islands, setup.storms(CHECKING, number))
        best = best_plan(sample, setup.upgrades, start, setup.settings.solver.gap, setup.clock)
        replications.append(Replication(sample, best))
    for question, record in records.items() if replications else ():
        estimate, most = gap_interval(setup.measures_of(plans[question]), replications, section.confidence)
        record["optimality_gap"] = {
            "estimate": price * estimate,
            "interval": [0.0, price * most],
            "confidence": section.confidence,
            "replications": len(replications),
            "status": weakest(one.best.certificate.status for one in replications),
        }
    if section.wait_and_see:
        records[main]["wait_and_see"] = _wait_and_see(setup, plans[main])
    write_json(jobs.path(job), {"explanations": rounded(records)})
    say(f"explain: {job.runs[0].label}: bounds in {setup.clock.seconds:.1f} s")


def _wait_and_see(setup: Setup, plan: Record) -> Record:
    price, gap = setup.settings.load.shed_price, setup.settings.solver.gap
    known = wait_and_see(
        setup.islands, setup.storms(), setup.upgrades, setup.measures_of(plan), gap, setup.clock
    ).scaled(price)
    lower, upper = known.lower, known.upper
    return {
        **bounds_record(known),
        "objective": upper,
        "perfect_information": max(plan["objective"] - upper, 0.0),
        "perfect_information_bounds": [
            max(plan["lower_bound"] - upper, 0.0),
            max(plan["upper_bound"] - lower, 0.0),
        ],
    }
