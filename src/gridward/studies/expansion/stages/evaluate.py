"""Each plan in scenarios drawn from the uncertainty set."""

import numpy as np

from gridward.io.stored import read_json, write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.progress import LiveTrials, say
from gridward.report.records import SummaryRecord, rounded, summary_record
from gridward.report.trials import how_many
from gridward.studies.expansion.evaluation import try_plans
from gridward.studies.expansion.result import Evaluation
from gridward.studies.expansion.sampling import DRAWN_AT_ONCE, draw_scenarios
from gridward.studies.expansion.stages.plan import model_of
from gridward.uncertainty.statistics import summarise


def run(jobs: Jobs, job: Job) -> None:
    problem, planned = model_of(jobs, job).problem, read_json(jobs.path(job.needs[1]))
    asked, live = job.settings.evaluation.samples, LiveTrials()
    scenarios = draw_scenarios(problem.uncertainty, asked, job.settings.evaluation.seed, jobs.clock)
    plans, rivals = list(map(tuple, planned["schedules"].values())), list(map(tuple, planned["rivals"]))
    trials = try_plans(problem, plans, rivals, scenarios, asked, jobs.clock, live.show)
    live.clear()
    done, records = trials[plans[0]].shape[1] if trials else 0, {}
    for question, plan in zip(planned["schedules"], plans, strict=True):
        cost, regret, shed = map(_summary, trials[plan]) if done else (None, None, None)
        records[question] = Evaluation(
            cost=cost, regret=regret, shed_mwh=shed, trials_done=done, trials_asked=asked
        )
    notes = [
        f"futures are drawn {DRAWN_AT_ONCE} at a time, so this seed gives other futures than in release 0.1"
    ] * (asked > DRAWN_AT_ONCE)
    write_json(jobs.path(job), {"evaluations": rounded(records), "notes": notes})
    say(f"evaluate: each plan in {how_many(done, asked)} sampled futures")


def _summary(amounts: np.ndarray) -> SummaryRecord | None:
    """None if the plan cannot be operated in some scenario."""
    least = min(float(amounts.min()), 0.0)
    return summary_record(summarise(amounts - least, fixed=least)) if np.isfinite(amounts).all() else None
