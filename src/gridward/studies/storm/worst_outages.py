"""Plans under the N-k criterion: the worst outage that a plan leaves, and the plan whose worst outage sheds least.

As in the hardening study, a branch with any measure on it cannot be lost, and harm is in MW.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridward.interdiction import attack, solve
from gridward.interdiction.generation import Instance, Limits, Plan, no_choices
from gridward.interdiction.recourse import Recourse, ShedCosts
from gridward.interdiction.subproblem.attacker import Attacker
from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import LoadBlock
from gridward.solve.clock import Clock
from gridward.solve.hitting_set_problem import Choices, Members
from gridward.solve.status import Status
from gridward.uncertainty.ambiguity import WassersteinBall
from gridward.uncertainty.outages import OutageSet
from gridward.uncertainty.storms.model import DamageModel

_BUDGET_MW = 0.01  # what the whole budget weighs in the objective: enough to buy nothing needless


@dataclass(frozen=True)
class WorstCasePlan:
    projects: tuple[int, ...]
    status: Status  # against the worst outage
    is_exact: bool  # False if projects had to be priced branch by branch, so that a better plan may exist


class WorstOutages:
    """`threat` holds branches. `folder` keeps solved outages between jobs."""

    def __init__(
        self,
        flow: DcFlow,
        level: float,
        model: DamageModel,
        threat: OutageSet,
        limits: Limits,
        clock: Clock,
        folder: Path | None = None,
        threads: int | None = None,
    ) -> None:
        calm, block = WassersteinBall.no_wind(), LoadBlock(level, 1.0, np.ones(len(flow.grid.buses.names)))
        costs = ShedCosts(flow, [block], [calm.scenarios_mw], clock, folder, threads)
        self._attacker, self._count = Attacker(Recourse(costs, [calm])), len(flow.grid.branches)
        self._model, self._threat, self._limits = model, threat, limits

    def left_by(self, plans: Sequence[Iterable[int]]) -> list[Plan]:
        """For each plan, given by its options, the worst outage."""
        instance = Instance(self._attacker, self._threat, no_choices(self._count))
        return attack([(instance, branches_of(self._model, plan)) for plan in plans], self._limits)

    def best_plan(self, budget: float) -> WorstCasePlan:
        """The forced projects, and those that the rest of the budget best buys against the worst outage.

        Each branch is priced at the cheapest whole project that hardens it.
        """
        model = self._model
        taken = [place for place, project in enumerate(model.projects) if project.forced]
        prices = [math.fsum(model.options[one].cost for one in project.options) for project in model.projects]
        free = [
            place
            for place, project in enumerate(model.projects)
            if project.forced is None and self._assets([place]).isdisjoint(self._assets(taken))
        ]
        cheapest = {
            branch: place
            for place in sorted(free, key=prices.__getitem__, reverse=True)
            for branch in branches_of(model, model.projects[place].options)
        }
        left = max(budget - math.fsum(prices[place] for place in taken), 0.0)
        scale, costs = _BUDGET_MW / (left or 1.0), np.full(self._count, np.inf)
        for branch, place in cheapest.items():
            costs[branch] = scale * prices[place] if prices[place] <= left * (1 + 1e-12) else np.inf
        forced = branches_of(model, (one for place in taken for one in model.projects[place].options))
        instance = Instance(
            self._attacker, self._threat.after_hardening(forced), Choices(costs, scale * left)
        )
        (best,) = solve([instance], self._limits)
        for place in dict.fromkeys(cheapest[branch] for branch in best.hardened):
            if self._assets([place]).isdisjoint(self._assets(taken)):
                taken.append(place)
        is_exact = all(len(branches_of(model, model.projects[place].options)) <= 1 for place in free)
        return WorstCasePlan(tuple(sorted(taken)), best.status, is_exact)

    def _assets(self, projects: Iterable[int]) -> set[int]:
        model = self._model
        return {model.options[one].asset for place in projects for one in model.projects[place].options}


def branches_of(model: DamageModel, options: Iterable[int]) -> Members:
    """The branches that these options harden. A measure on a substation does nothing for its lines."""
    assets = (model.assets[model.options[one].asset] for one in options)
    return tuple(sorted({branch for asset in assets if not asset.buses for branch in asset.branches}))
