"""A histogram, its reference distribution and a Wasserstein radius for each load block."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridward.io.stored import write_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.answers import amount
from gridward.report.progress import say
from gridward.studies.harden.settings import Settings
from gridward.studies.harden.stages.history import load_history
from gridward.uncertainty.ambiguity import Ambiguity
from gridward.uncertainty.wind_bins import WindBins
from gridward.uncertainty.wind_radius import WindSample


def run(jobs: Jobs, job: Job) -> None:
    history = load_history(jobs.path(job.needs[0]))
    balls = [_ball(job.settings, *rows) for rows in zip(history.samples, history.binned_mw, strict=True)]
    blocks = [
        {
            "scenarios_mw": ball.scenarios_mw.tolist(),
            "reference": ball.reference.tolist(),
            "radius_mw": ball.radius_mw,
            "effective_samples": samples,
        }
        for ball, samples in balls
    ]
    warnings = list(_balls_reaching_calm(job.settings, balls))
    notes = [*history.about["notes"], *warnings, *_changed_defaults(job.settings)]
    write_json(jobs.path(job), {"wind": blocks, "history": history.about, "notes": notes})
    if job.settings.wind.farms:
        radii = ", ".join(amount(ball.radius_mw) for ball, _ in balls)
        means = ", ".join(amount(ball.mean_mw) for ball, _ in balls)
        say("\n".join([f"ambiguity: radius by load block {radii} MW, on mean wind of {means} MW", *warnings]))


def bins_of(settings: Settings, binned_mw: np.ndarray) -> WindBins:
    capacity_mw = np.array([farm.capacity_mw for farm in settings.wind.farms])
    return WindBins.equal(capacity_mw, settings.ambiguity.bins).with_calm_tail(binned_mw)


def _ball(settings: Settings, sample: WindSample, binned_mw: np.ndarray) -> tuple[Ambiguity, float]:
    """With the number of independent samples that its radius counts."""
    section = settings.ambiguity
    if not settings.wind.farms:
        return replace(Ambiguity.no_wind(), radius_mw=section.radius_mw or 0.0), float(len(sample.wind_mw))
    bins = bins_of(settings, binned_mw)
    samples, radius_mw = sample.effective_samples(bins, section.confidence, section.rule), section.radius_mw
    if section.rule == "valid":  # it judges the histogram itself, which may be of fewer rows
        samples = min(samples, len(binned_mw))
    if radius_mw is None:
        # The paper's formula is for equal bins.
        judged = WindBins.equal(bins.capacity_mw, section.bins) if section.rule == "paper" else bins
        ball = judged.histogram(binned_mw)
        radius_mw = sample.radius_mw(ball, judged, samples, section.confidence, section.rule)
    return replace(bins.histogram(binned_mw), radius_mw=radius_mw).with_calm(), samples


def _balls_reaching_calm(settings: Settings, balls: list[tuple[Ambiguity, float]]) -> Iterator[str]:
    for block, (ball, samples) in enumerate(balls, 1):
        if settings.wind.farms and ball.reaches_calm:
            cause = (
                f"its history is worth only {samples:,.0f} independent samples; a longer one narrows the ball"
                if settings.ambiguity.radius_mw is None
                else '"ambiguity.radius_mw" sets that radius'
            )
            yield (
                f"the ball of load block {block} reaches the worst scenario, no wind, so “ambiguous” plans for it as "
                f"“robust” does: its radius is {amount(ball.radius_mw)} MW on mean wind of "
                f"{amount(ball.mean_mw)} MW, and {cause}"
            )


def _changed_defaults(settings: Settings) -> Iterator[str]:
    if not settings.wind.farms:
        return
    changes = ["no wind is now a scenario, and “robust” plans for it, not for the calmest bin's mean"]
    if "bins" not in settings.ambiguity.model_fields_set:
        changes.append(f'"ambiguity.bins" is {settings.ambiguity.bins} by default, not 5')
    if settings.wind.history.file:
        changes.append(
            "the calmest bin is split; seasons no longer widen the radius; and of a record of two months or more, "
            "whole weeks are held out, not its end"
        )
    yield f"figures can differ from those of earlier releases: {'; '.join(changes)}"
