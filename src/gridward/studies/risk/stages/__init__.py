"""How risky given plans are, under the worst plausible probabilities of contingencies."""

from gridward.pipeline.kind import NETWORK, Kind, Stage
from gridward.studies.risk.settings import Settings


def _operation(settings: Settings) -> object:
    return settings.grid.angle_limit_deg, settings.load, settings.wind, settings.solver


KIND = Kind(
    __name__,
    Settings,
    # An outage's shed is the same under every plan, reference and radius, so all of those are one job.
    (NETWORK, Stage("plan", ("network",), _operation, by_question=True)),
    lambda settings, method: settings,  # a plan's rank depends on the others
    ("hardened", "outage"),
)
