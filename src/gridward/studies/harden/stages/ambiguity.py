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
from gridward.uncertainty.ambiguity import WassersteinBall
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
    bins = WindBins.equal(capacity_mw, settings.ambiguity.bins)
    return bins.with_calm_tail(binned_mw) if settings.ambiguity.calm_tail else bins


def _ball(settings: Settings, sample: WindSample, binned_mw: np.ndarray) -> tuple[WassersteinBall, float]:
    """With the number of independent samples that its radius counts."""
    section = settings.ambiguity
    if not settings.wind.farms:
        return replace(WassersteinBall.no_wind(), radius_mw=section.radius_mw or 0.0), float(
            len(sample.wind_mw)
        )
    bins = bins_of(settings, binned_mw)
    samples, radius_mw = sample.effective_samples(bins, section.confidence, section.rule), section.radius_mw
    if section.rule == "valid":  # it judges the histogram itself, which may be of fewer rows
        samples = min(samples, len(binned_mw))
    if radius_mw is None:
        # The paper's formula is for equal bins.
        judged = WindBins.equal(bins.capacity_mw, section.bins) if section.rule == "paper" else bins
        ball = judged.histogram(binned_mw)
        radius_mw = sample.radius_mw(ball, judged, samples, section.confidence, section.rule)
    ball = replace(bins.histogram(binned_mw), radius_mw=radius_mw)
    return ball.with_calm() if section.calm_tail else ball, samples


def _balls_reaching_calm(settings: Settings, balls: list[tuple[WassersteinBall, float]]) -> Iterator[str]:
    for block, (ball, samples) in enumerate(balls, 1):
        if settings.wind.farms and ball.reaches_calm:
            cause = (
                f"its history is worth only {samples:,.0f} independent samples; a longer one narrows the ball"
                if settings.ambiguity.radius_mw is None
                else '"ambiguity.radius_mw" sets that radius'
            )
            yield (
                f"the ball of load block {block} reaches the worst scenario, so “ambiguous” plans for a calm as "
                f"“robust” does: its radius is {amount(ball.radius_mw)} MW on mean wind of "
                f"{amount(ball.mean_mw)} MW, and {cause}"
            )


def _changed_defaults(settings: Settings) -> Iterator[str]:
    section, history = settings.ambiguity, settings.wind.history
    changes = []
    if section.calm_tail and "calm_tail" not in section.model_fields_set:
        changes.append('the lowest bin is split, and “robust” plans for no wind ("ambiguity.calm_tail")')
    if "bins" not in section.model_fields_set:
        changes.append(f'"ambiguity.bins" is {section.bins} by default, not 5')
    if history.file and "seasons" not in history.model_fields_set:
        changes.append(
            'seasons no longer widen the radius, and whole weeks are held out ("wind.history.seasons")'
        )
    if settings.wind.farms and changes:
        yield f"figures can differ from those of earlier releases: {'; '.join(changes)}"
