"""Which branches to harden against the worst outage, under the worst plausible wind."""

from gridward.pipeline.kind import NETWORK, Kind, Stage
from gridward.studies.harden.settings import Settings


def _history(settings: Settings) -> object:
    return settings.wind, settings.load.record or len(settings.load.blocks)


def _operation(settings: Settings) -> object:
    return (
        settings.grid.angle_limit_deg,
        settings.load,
        settings.switching,
        settings.solver,
        settings.economics,
    )


def _question(settings: Settings, method: str) -> object:
    return settings.threat if method == "unhardened" else (settings.threat, settings.hardening)


KIND = Kind(
    __name__,
    Settings,
    (
        NETWORK,
        Stage("history", (), _history, tables=f"{__name__}.history_table"),
        Stage("ambiguity", ("history",), lambda settings: settings.ambiguity),
        # A pool serves every method, cost, budget and number of outages, so all of those are one job.
        Stage("plan", ("network", "ambiguity"), _operation, by_question=True, is_parallel=True),
        Stage(
            "evaluate",
            ("network", "history", "plan"),
            lambda settings: (settings.evaluation, settings.threat),
            by_question=True,
        ),
        Stage(
            "explain",
            ("network", "history", "ambiguity", "plan"),
            lambda settings: settings.explain,
            by_question=True,
            is_parallel=True,
        ),
    ),
    _question,
    ("hardened", "outage"),
    {"ambiguity.calm_tail": False, "wind.history.seasons": False},
)
