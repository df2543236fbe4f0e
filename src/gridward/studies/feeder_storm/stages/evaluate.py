"""Each plan on fresh storms, the same for all, and under the worst hurricane that it leaves possible."""

import numpy as np

from gridward.feeders.evaluate import shed_record, simulate, statistics, worst_record
from gridward.feeders.hurricane.subproblem import worst_hurricane
from gridward.io.stored import read_json, write_json
from gridward.operation.feeder.simulation import Simulator, StormTrials
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.progress import say
from gridward.report.records import rounded
from gridward.report.trials import how_many
from gridward.solve.clock import Clock
from gridward.studies.feeder_storm.inputs import StormInputs
from gridward.studies.feeder_storm.result import StormEvaluation
from gridward.uncertainty.storms.damage import BOTH


def run(jobs: Jobs, job: Job) -> None:
    inputs, plans, clock = StormInputs(jobs, job), read_json(jobs.path(job.needs[1]))["plans"], jobs.clock
    measures = {asked.question: inputs.measures_of(plans[asked.question]) for asked in job.questions}
    records = {question: StormEvaluation() for question in measures}
    # The hurricanes share half of the time, and go first, so that the storms get what they leave.
    share_s, peak = clock.remaining_s / 2 / len(measures), max(inputs.settings.threat.profile)
    if inputs.hurricane:
        for question, record in records.items():
            # A line with only one kind of upgrade can still lose the other part.
            hardened = np.flatnonzero(measures[question] == BOTH).tolist()
            flow = inputs.flow_until(clock.part(share_s))
            worst = worst_hurricane(flow, inputs.hurricane, hardened, inputs.generators, peak)
            record["hurricane"] = worst_record(inputs.flow_until(Clock()), worst)
    simulator = Simulator(inputs.islands)
    tried = [(simulator, one) for one in measures.values()]
    trials, counts = simulate(tried, inputs.storm, inputs.settings.evaluation, clock)
    for record, own in zip(records.values(), trials, strict=False):
        record.update(rounded(_on_storms(inputs, own)))
    evaluations = {question: {**record, **counts} for question, record in records.items()}
    write_json(jobs.path(job), {"evaluations": evaluations})
    done = how_many(counts["trials_done"], counts["trials_asked"])
    say(f"evaluate: {len(records)} plans on {done} fresh storms")


def _on_storms(inputs: StormInputs, trials: StormTrials) -> StormEvaluation:
    names = inputs.feeder.bus_names
    by_bus = zip(names, trials.hours_dark, trials.hours_cut_off, trials.shed_mwh_by_bus, strict=True)
    return {
        "cost": statistics(inputs.settings.load.shed_price * trials.weighted_mwh),
        **shed_record(trials),
        "shed_mwh_percentiles": np.percentile(trials.shed_mwh, range(101)).tolist(),
        "shed_mw_by_hour": trials.shed_mw_by_hour.tolist(),
        "buses": [
            {"bus": bus, "hours_dark": dark, "hours_cut_off": cut_off, "shed_mwh": mwh}
            for bus, dark, cut_off, mwh in by_bus
        ],
    }
