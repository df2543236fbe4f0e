"""Cuts each storm's repairs into periods in which the same assets are broken, whatever the plan."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridward.studies.storm.problem import Problem, Storms


@dataclass(frozen=True, eq=False)
class Periods:
    """Periods that are alike, in one storm or in several, are listed once.

    An entry is an asset that is broken in a period unless an open project saves it; forced projects are counted in.
    """

    hours: sparse.csr_array  # storms by periods
    level: np.ndarray  # by period
    wind_mw: np.ndarray  # by period and farm
    first: np.ndarray  # by period and one more, where its entries begin
    asset: np.ndarray  # by entry
    saves: sparse.csr_array  # entries by projects
    repair_cost: np.ndarray  # by storm, with only the forced projects
    repair_saving: sparse.csr_array  # storms by projects

    def __len__(self) -> int:
        return len(self.level)

    def entries(self, period: int) -> slice:
        return slice(self.first[period], self.first[period + 1])

    def broken(self, period: int, is_saved: np.ndarray) -> np.ndarray:
        """The period's broken assets; `is_saved` is by entry."""
        return self.asset[self.entries(period)][~is_saved[self.entries(period)]]

    def losses(self, cost_per_hour: np.ndarray, bought: np.ndarray) -> np.ndarray:
        """By storm, from each period's cost of shed."""
        return self.hours @ cost_per_hour + self.repair_cost - self.repair_saving @ bought


def periods_of(problem: Problem, storms: Storms) -> Periods:
    damage, count = storms.damage, len(problem.projects)
    project_of, base_state = _states(problem, damage.repair_hours.shape[1])
    place: dict[tuple[bytes, bytes, float, bytes], int] = {}
    assets, savers, examples, spans = [np.zeros(0, int)], [project_of[:0]], list[int](), []
    base_hours = damage.under(damage.repair_hours, base_state)
    for storm in np.flatnonzero(damage.per_year > 0).tolist():
        rows = damage.rows(storm)
        asset, base, hours = damage.asset[rows], base_hours[rows], damage.repair_hours[rows]
        projects = project_of[asset]
        ends = np.unique(np.r_[0.0, base, hours[projects >= 0]])
        if (hours > base[:, None])[projects >= 0].any():
            raise ValueError("a measure lengthens a repair, which the optimiser's bounds do not allow for")
        conditions = float(storms.level[storm]), storms.wind_mw[storm].tobytes()
        for end, length in zip(ends[1:], np.diff(ends), strict=True):
            is_broken = base >= end
            saving = np.where(hours[is_broken] < end, projects[is_broken], -1)
            period = place.setdefault((asset[is_broken].tobytes(), saving.tobytes(), *conditions), len(place))
            if period == len(examples):
                assets.append(asset[is_broken])
                savers.append(saving)
                examples.append(storm)
            spans.append((length, storm, period))
    length, storm_at, period_at = np.array(spans).reshape(-1, 3).T
    saver = np.concatenate(savers)
    entry, state = np.nonzero(saver >= 0)
    base_cost, projects = damage.under(damage.repair_cost, base_state), project_of[damage.asset]
    row, column = np.nonzero(projects >= 0)
    saved = base_cost[row] - damage.repair_cost[row, column]
    return Periods(
        sparse.csr_array((length, (storm_at.astype(int), period_at.astype(int))), (len(damage), len(place))),
        storms.level[examples],
        storms.wind_mw[examples],
        np.cumsum([len(some) for some in assets]),
        np.concatenate(assets),
        sparse.csr_array((np.ones(len(entry)), (entry, saver[entry, state])), (len(saver), count)),
        np.bincount(damage.storm, base_cost, len(damage)),
        sparse.csr_array((saved, (damage.storm[row], projects[row, column])), (len(damage), count)),
    )


def _states(problem: Problem, states: int) -> tuple[np.ndarray, np.ndarray]:
    """By asset and state the open project that leads there, or -1; and by asset its state under the forced ones."""
    project_of, base_state = np.full((len(problem.assets), states), -1), np.zeros(len(problem.assets), int)
    for place, project in enumerate(problem.projects):
        for option in (problem.options[at] for at in project.options):
            if problem.is_open[place]:
                project_of[option.asset, option.state] = place
            elif project.forced:
                base_state[option.asset] = option.state
    return project_of, base_state
