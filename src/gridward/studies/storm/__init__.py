"""The projects to buy so that storms cost a transmission grid least a year.

A two-stage stochastic program, solved by sample average approximation:

    min over plans x      Σ annuity × x, within the budget and with at most one measure on an asset
    + Σ over storms       yearly rate × (repair cost + Σ over periods of hours × the cost of shed)
    min over dispatch     Σ price × load shed, by the DC power flow without the assets that are still broken

All plans meet the same random numbers. docs/studies/storm-method.md has the method.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gridward.solve.bounds import Plan
    from gridward.solve.clock import Clock
    from gridward.studies.storm.problem import Aversion, Solution
    from gridward.studies.storm.recourse import Recourse


def solve(
    recourse: Recourse,
    starts: Sequence[Plan],
    gap: float | None,
    clock: Clock,
    aversion: Aversion | None = None,
    on_change: Callable[[float, float], None] = lambda lower, upper: None,
) -> Solution:
    """The best plan for the sample, no worse than any of `starts`, or with none than the ranking.

    At a time limit it is the incumbent, with its bounds. With no `gap`, a small problem is solved exactly, and
    the aim for a large one is 5%.
    """
    from gridward.studies.storm.lshaped import lshaped
    from gridward.studies.storm.ranking import ranking

    return lshaped(recourse, starts or [ranking(recourse, clock)], gap, clock, aversion, on_change)
