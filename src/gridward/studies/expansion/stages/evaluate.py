"""Each plan in futures drawn from the set."""

from dataclasses import asdict, fields

import numpy as np

from gridward.io.stored import read_json, write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.answers import Record
from gridward.report.progress import LiveTrials, say
from gridward.report.records import rounded
from gridward.report.trials import how_many
from gridward.studies.expansion.evaluation import Trials, try_plans
from gridward.studies.expansion.sampling import DRAWN_AT_ONCE, draw_futures
from gridward.studies.expansion.stages.plan import model_of
from gridward.uncertainty.statistics import summarise


def run(jobs: Jobs, job: Job) -> None:
    problem, planned, section = (
        model_of(jobs, job).problem,
        read_json(jobs.path(job.needs[1])),
        job.settings.evaluation,
    )
    schedules = {question: tuple(plan) for question, plan in planned["schedules"].items()}
    futures, live = draw_futures(problem.futures, section.samples, section.seed, jobs.clock), LiveTrials()
    plans, rivals = list(schedules.values()), list(map(tuple, planned["rivals"]))
    trials = try_plans(problem, plans, rivals, futures, section.samples, jobs.clock, live.show)
    live.clear()
    done = len(trials[plans[0]].cost) if trials else 0
    records = {
        question: {
            **{
                one.name: _summary(getattr(trials[plan], one.name)) if done else None
                for one in fields(Trials)
            },
            "trials_done": done,
            "trials_asked": section.samples,
        }
        for question, plan in schedules.items()
    }
    notes = [
        f"futures are drawn {DRAWN_AT_ONCE} at a time, so this seed gives other futures than in release 0.1"
    ] * (section.samples > DRAWN_AT_ONCE)
    write_json(jobs.path(job), {"evaluations": rounded(records), "notes": notes})
    say(f"evaluate: each plan in {how_many(done, section.samples)} sampled futures")


def _summary(amounts: np.ndarray) -> Record | None:
    """None if the plan cannot be operated in some future."""
    least = min(float(amounts.min()), 0.0)
    return asdict(summarise(amounts - least, fixed=least)) if np.isfinite(amounts).all() else None
