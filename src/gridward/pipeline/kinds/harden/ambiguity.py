"""A histogram, its reference distribution and a Wasserstein radius for each load block."""

from typing import Any

import numpy as np

from gridward.files.stored import write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.pipeline.kinds.harden.history import load_history
from gridward.pipeline.kinds.harden.settings import Settings
from gridward.report.answers import amount
from gridward.report.progress import say
from gridward.uncertainty.ambiguity import Ambiguity, effective_samples, histogram, history_radius


def run(jobs: Jobs, job: Job) -> None:
    history = load_history(jobs.path(job.needs[0]))
    binned = history.extended_mw or history.planning_mw
    blocks = [_block(job.settings, *rows) for rows in zip(history.planning_mw, binned, strict=True)]
    write_json(jobs.path(job), {"wind": blocks, "history": history.about, "notes": history.about["notes"]})
    if job.settings.wind.farms:
        say(f"ambiguity: radius by load block {', '.join(amount(block['radius_mw']) for block in blocks)} MW")


def _block(settings: Settings, real_mw: np.ndarray, binned_mw: np.ndarray) -> dict[str, Any]:
    section, samples = settings.ambiguity, float(len(real_mw))
    ball, radius_mw = Ambiguity.no_wind(), section.radius_mw
    if settings.wind.farms:
        capacity_mw = np.array([farm.capacity_mw for farm in settings.wind.farms])
        ball = histogram(binned_mw, capacity_mw, section.bins)
        if settings.wind.history.file:  # draws are independent, hours are not
            samples = effective_samples(real_mw, capacity_mw, section.bins, section.confidence, section.rule)
        if section.rule == "valid":  # it judges the histogram itself, which may be of fewer rows
            samples = min(samples, len(binned_mw))
        if radius_mw is None:
            radius_mw = history_radius(ball, real_mw, capacity_mw, samples, section.confidence, section.rule)
    return {
        "scenarios_mw": ball.scenarios_mw.tolist(),
        "reference": ball.reference.tolist(),
        "radius_mw": radius_mw or 0.0,
        "effective_samples": samples,
    }
