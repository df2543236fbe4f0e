"""Which units to commit for tomorrow's worst demand and wind."""

from gridward.pipeline.kind import Kind, Stage
from gridward.studies.commitment.settings import Settings


def _day(settings: Settings) -> object:
    ranges = settings.uncertainty.model_copy(update={"budget": None})
    return settings.units, settings.day, settings.load, settings.wind, settings.plants, ranges


def _question(settings: Settings, method: str) -> object:
    return {"robust": settings.uncertainty.budget, "reserves": settings.reserves}.get(method)


KIND = Kind(
    __name__,
    Settings,
    (
        Stage("network", (), lambda settings: settings.grid),
        Stage("scenarios", ("network",), _day),
        # The budgets of a sweep share a job, so that the schedules they are compared with are solved once.
        Stage("plan", ("network", "scenarios"), lambda settings: settings.solver, by_question=True),
        Stage(
            "evaluate",
            ("network", "scenarios", "plan"),
            lambda settings: (settings.evaluation, settings.uncertainty.budget),
            by_question=True,
        ),
    ),
    _question,
    ("committed",),
)
