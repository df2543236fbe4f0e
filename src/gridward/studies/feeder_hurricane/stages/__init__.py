"""Which of a feeder's lines to harden, and where to put generators, so that the worst hurricane sheds least."""

from gridward.feeders.settings import FEEDER
from gridward.pipeline.kind import Kind, Stage
from gridward.studies.feeder_hurricane.settings import Settings


def _problem(settings: Settings) -> object:
    return settings.load, settings.threat, settings.generators.feed, settings.solver


def _evaluation(settings: Settings) -> object:
    return settings.storm, settings.evaluation


def _question(settings: Settings, method: str) -> object:
    return None if method == "unhardened" else (settings.hardening, settings.generators)


KIND = Kind(
    __name__,
    Settings,
    (
        FEEDER,
        Stage("plan", ("network",), _problem, by_question=True),
        Stage("evaluate", ("network", "plan"), _evaluation, by_question=True),
    ),
    _question,
    ("hardened", "generator_sites", "outage"),
)
