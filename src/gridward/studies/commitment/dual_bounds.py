"""Bounds on the dual price of each error, which the exact subproblem needs as its big-M constants.

(18) More load can be shed and more wind spilled, which gives one side. Less load or less wind can take away a
counterflow, and then costs more than any shortfall or surplus. With the units' outputs fixed, that hour
alone is made feasible again:

1. Make up the MW by shedding (for wind) or dumping (for load) at the nearest buses that import or export. That only
   lowers the flow on a bridge, and moves a flow in a loop by at most the spread of its PTDFs.
2. Shrink every injection towards zero, by shedding at the importers and dumping at the exporters. At zero only the
   phase shifts' flows remain, so the share spread / (rating - |that flow|) cures every overload. Shrinking all the
   way would shed and dump at most the hour's demand.
"""

from dataclasses import dataclass

import numpy as np

from gridward.studies.commitment.model.problem import Problem
from gridward.studies.commitment.uncertainty_set import BudgetSet

# Past this the big-M constants outgrow HiGHS's tolerances, and its bound would be no proof either.
MOST_CURTAILED_MW = 1000


@dataclass(frozen=True, eq=False)
class PriceBounds:
    """Per MW of error, by hour and source. If not `is_certain`, they were cut to `MOST_CURTAILED_MW`."""

    least: np.ndarray
    most: np.ndarray
    is_certain: bool


def price_bounds(problem: Problem, uncertainty: BudgetSet) -> PriceBounds:
    """In every scenario of the set and under every schedule, some optimal dual has its prices within these."""
    day, by_bus = problem.day, problem.lines.loading_per_mw()
    loading = [
        sum(share * by_bus[bus] for bus, share in source.shares)
        if source.plant is None
        else by_bus[day.plant_bus[source.plant]]
        for source in day.sources
    ]
    most_demand_mw = day.demand_mw.sum(axis=1) + uncertainty.worst_vertex(1.0 * ~day.is_plant).sum(axis=1)
    curtailed_mw = np.outer(most_demand_mw, loading)
    # A source that cannot move in an hour needs no bound there.
    can_move = (uncertainty.rise_mw + uncertainty.fall_mw > 0) & (uncertainty.budget > 0)[:, None]
    congestion = (day.shed_price + day.surplus_price) * np.minimum(curtailed_mw, MOST_CURTAILED_MW)
    congestion = np.where(can_move, congestion, np.inf)
    return PriceBounds(
        np.where(day.is_plant, 0.0, -day.surplus_price - congestion),
        np.where(day.is_plant, day.shed_price + congestion, day.shed_price),
        bool((curtailed_mw[can_move] <= MOST_CURTAILED_MW).all()),
    )
