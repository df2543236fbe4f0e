"""Each plan in futures drawn from the set."""

from dataclasses import asdict

import numpy as np

from gridward.files.stored import read_json, write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.kinds.expansion.plan import model_of
from gridward.report.answers import Record, rounded
from gridward.report.progress import say
from gridward.studies.expansion.trials import try_plans
from gridward.uncertainty.future_samples import sample_futures
from gridward.uncertainty.statistics import summarise


def run(jobs: Jobs, job: Job) -> None:
    problem, planned, section = (
        model_of(jobs, job).problem,
        read_json(jobs.path(job.needs[1])),
        job.settings.evaluation,
    )
    schedules = {question: tuple(plan) for question, plan in planned["schedules"].items()}
    futures = sample_futures(problem.futures, section.samples, section.seed)
    trials = try_plans(problem, list(schedules.values()), list(map(tuple, planned["rivals"])), futures)
    records = {
        question: {name: _summary(amounts) for name, amounts in vars(trials[plan]).items()}
        for question, plan in schedules.items()
    }
    write_json(jobs.path(job), {"evaluations": rounded(records)})
    say(f"evaluate: each plan in {section.samples:,} sampled futures")


def _summary(amounts: np.ndarray) -> Record | None:
    """None if the plan cannot be operated in some future."""
    least = min(float(amounts.min()), 0.0)
    return asdict(summarise(amounts - least, fixed=least)) if np.isfinite(amounts).all() else None
