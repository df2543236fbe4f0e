"""What the scenarios stage stores: the day, its uncertainty set, and the recorded days held out."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from gridward.errors import InputError
from gridward.grid.fleet import Unit
from gridward.io.fleets.checks import MAX_MW
from gridward.io.grids.store import grid_from_json
from gridward.io.stored import read_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.studies.commitment.model.day import Day, Source
from gridward.studies.commitment.settings import ReservesSection
from gridward.studies.commitment.uncertainty_set import BudgetSet

_HOURLY = ("load_mw", "plant_most_mw", "plant_least_mw")


@dataclass(frozen=True, eq=False)
class Instance:
    day: Day
    uncertainty: BudgetSet  # with the default budget
    least_mw: np.ndarray  # the errors that can happen at all
    most_mw: np.ndarray
    is_recorded: np.ndarray  # by source
    held_out_mw: np.ndarray  # by day, hour and recorded source
    file_reserve_mw: np.ndarray | None

    def uncertainty_at(self, budget: int | list[int] | None, file: object) -> BudgetSet:
        if isinstance(budget, list) and len(budget) != self.day.hours:
            raise InputError(
                f"{file}, uncertainty.budget: has {len(budget)} values for {self.day.hours} hours"
            )
        return self.uncertainty if budget is None else self.uncertainty.with_budget(budget)

    def reserve_mw(self, section: ReservesSection | None) -> np.ndarray:
        if section is None and self.file_reserve_mw is not None:
            return self.file_reserve_mw
        day, shares = self.day, section or ReservesSection()
        wind_mw = day.forecast_mw[:, day.is_plant].sum(axis=1)
        return shares.load_share * day.load_mw.sum(axis=1) + shares.wind_share * wind_mw

    def to_json(self) -> dict[str, Any]:
        day = self.day
        content = {key: value for key, value in vars(day).items() if key != "grid"}
        content |= {"units": list(map(asdict, day.units)), "sources": list(map(asdict, day.sources))}
        return _plain(vars(self) | {"day": content, "uncertainty": vars(self.uncertainty)})

    @classmethod
    def read(cls, jobs: Jobs, network: Job, scenarios: Job) -> "Instance":
        stored = read_json(jobs.path(scenarios))
        day = {key: _frozen(value) for key, value in stored["day"].items()}
        day |= {key: np.array(stored["day"][key], dtype=float) for key in _HOURLY}
        day["units"] = tuple(Unit(**unit) for unit in day["units"])
        day["sources"] = tuple(Source(**source) for source in day["sources"])
        return cls(
            Day(grid_from_json(read_json(jobs.path(network))), **day),
            BudgetSet(**{key: np.array(value) for key, value in stored["uncertainty"].items()}),
            np.array(stored["least_mw"]),
            np.array(stored["most_mw"]),
            np.array(stored["is_recorded"], dtype=bool),
            np.array(stored["held_out_mw"]),
            None if stored["file_reserve_mw"] is None else np.array(stored["file_reserve_mw"]),
        )


def _plain(value: Any) -> Any:
    """JSON has no infinity, and no limit beyond the largest unit can bind."""
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, np.ndarray | float):
        return np.nan_to_num(value, posinf=MAX_MW, neginf=-MAX_MW).tolist()
    return value


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _frozen(inner) for key, inner in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
