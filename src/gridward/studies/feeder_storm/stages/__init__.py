"""Which of a feeder's poles and conductors to upgrade so that a storm costs least on average."""

from gridward.feeders.settings import FEEDER
from gridward.pipeline.kind import Kind, Stage
from gridward.studies.feeder_storm.settings import Settings


def _problem(settings: Settings) -> object:
    feeder = settings.load, settings.generators, settings.hardening
    return feeder, settings.threat, settings.scenarios, settings.hurricane, settings.solver


KIND = Kind(
    __name__,
    Settings,
    (
        FEEDER,
        Stage("plan", ("network",), _problem, by_question=True),
        Stage("evaluate", ("network", "plan"), lambda settings: settings.evaluation, by_question=True),
        Stage("explain", ("network", "plan"), lambda settings: settings.bounds, by_question=True),
    ),
    lambda settings, method: None,
    ("hardened", "upgraded_poles", "upgraded_conductors"),
)
