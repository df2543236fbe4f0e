"""Which lines to build for the least worst cost, and for the least worst regret."""

from typing import Any

from gridward.pipeline.kind import NETWORK, Kind, Stage
from gridward.studies.expansion.settings.static import Settings


def _planned(settings: Any) -> object:
    return {key: value for key, value in settings if key != "evaluation"}


# The criteria share a pool of scenarios, and the report sets their plans side by side, so they are one job.
STAGES = (
    NETWORK,
    Stage("plan", ("network",), _planned),
    Stage("evaluate", ("network", "plan"), lambda settings: settings.evaluation),
)
KIND = Kind(__name__, Settings, STAGES, lambda settings, method: None, ("built",))
