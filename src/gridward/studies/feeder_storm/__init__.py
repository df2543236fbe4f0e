"""The poles and conductors to upgrade so that a storm costs a feeder least on average.

A two-stage stochastic program (Chen, 2016, chapter 4), solved by sample average approximation:

    min over plans x      for each line new poles, new conductors, both or nothing, within the budget
    mean over scenarios   sampled storms; x decides which lines are down in each hour
    min over dispatch     Σ hours × priority × load shed, by LinDistFlow

All plans meet the same random numbers. The scenarios reach the master only as Benders cuts, inside a branch and cut.
docs/studies/feeder-storm.md numbers the equations.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np

    from gridward.solve.clock import Clock
    from gridward.studies.feeder_storm.branch_and_cut import StormPlan
    from gridward.studies.feeder_storm.subproblem import Sample
    from gridward.studies.feeder_storm.upgrades import Upgrades


def solve(
    sample: Sample,
    upgrades: Upgrades,
    starts: Sequence[np.ndarray],
    gap: float,
    clock: Clock,
    on_change: Callable[[float, float], None] = lambda lower, upper: None,
) -> StormPlan:
    """The best plan for the sample, no worse than any of `starts`. At a time limit, the incumbent and its bounds."""
    from gridward.studies.feeder_storm.branch_and_cut import branch_and_cut
    from gridward.studies.feeder_storm.heuristics import without_idle_spending

    incumbent = min([*starts, upgrades.nothing()], key=sample.cost_at_most)
    best = branch_and_cut(sample, upgrades, incumbent, gap, clock, on_change)
    return without_idle_spending(best, sample, upgrades, clock)
