"""How far binning the wind can move a plan's objective.

Shed is convex in wind, so a bin's mean understates the mean shed of its rows (Jensen's inequality). With the rows in
place of the means, no plan costs less than before. So the rise in this plan's cost also bounds its loss of optimality.
"""

from collections.abc import Sequence

import numpy as np

from gridward.interdiction.recourse import Recourse, significant
from gridward.operation.shed import Outage
from gridward.operation.switching import ReportedShed

_MOST_OUTAGES = 20
_MOST_ROWS = 1000  # of a load block


class BinnedRows:
    """A load block's history, thinned evenly within each bin. `scenario_of` has each row's scenario."""

    def __init__(self, wind_mw: np.ndarray, scenario_of: np.ndarray) -> None:
        self.scenarios = np.unique(scenario_of)
        most = max(_MOST_ROWS // len(self.scenarios), 10)
        by_total = np.argsort(wind_mw.sum(axis=1), kind="stable")
        bins = [by_total[scenario_of[by_total] == scenario] for scenario in self.scenarios]
        self._bins_mw = [wind_mw[rows[_spread(len(rows), most)]] for rows in bins]

    def jensen_gaps(self, operator: ReportedShed, outage: Outage) -> np.ndarray:
        """For each bin, the mean cost of its rows less the cost at their mean."""
        means_mw = np.array([rows.mean(axis=0) for rows in self._bins_mw])
        costs = operator.across(outage, np.vstack([*self._bins_mw, means_mw]))[0]
        *by_bin, at_means = np.split(costs, np.cumsum([len(rows) for rows in self._bins_mw]))
        return np.maximum([own.mean() for own in by_bin] - at_means, 0.0)


def discretisation_error(
    recourse: Recourse, left: dict[Outage, float], rows: Sequence[BinnedRows]
) -> tuple[float, Outage]:
    """The rise in the worst harm among `left`, the known outages that the plan leaves, and the outage then worst."""
    pool = recourse.costs
    operators = [ReportedShed(pool.flow, block, pool.clock) for block in pool.blocks]
    ranked = sorted(left, key=lambda outage: (-significant(left[outage], 9), len(outage), outage))
    worst, most, tried = ranked[0], left[ranked[0]], 0
    has_calm = not any(ball.scenarios_mw[0].any() for ball in recourse.wind)
    for outage in ranked:
        costs = [block_costs.copy() for block_costs in pool(outage)]
        if has_calm and sum(map(np.max, costs)) <= most * (1 + 1e-9):  # not the worst even with no wind
            continue
        for block_costs, operator, binned in zip(costs, operators, rows, strict=True):
            if block_costs.any() or not has_calm:
                block_costs[binned.scenarios] += binned.jensen_gaps(operator, outage)
        if (unbinned := recourse.of(costs)) > most * (1 + 1e-9):
            worst, most = outage, unbinned
        if (tried := tried + 1) == _MOST_OUTAGES:
            break
    return most - left[ranked[0]], worst


def _spread(count: int, most: int) -> np.ndarray:
    """At most `most` evenly spaced indices below `count`."""
    return np.arange(count) if count <= most else ((np.arange(most) + 0.5) * count / most).astype(int)
