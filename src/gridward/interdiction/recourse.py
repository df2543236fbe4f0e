"""The recourse value of an outage, called its harm: the worst-case expected cost of shed, summed over load blocks."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import astuple
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

import numpy as np

from gridward.grid.model import Grid
from gridward.io.grids.store import grid_to_json
from gridward.io.source_hash import module_version
from gridward.io.stored import digest
from gridward.operation.dc_flow import DcFlow, Switching
from gridward.operation.screening.screen import ContingencyScreen
from gridward.operation.shed import LoadBlock, LoadShed, Outage
from gridward.operation.switching import Opened, ReportedShed, Switcher
from gridward.solve.clock import Clock, Stopped
from gridward.solve.hitting_set_problem import Members
from gridward.solve.journal import Journal
from gridward.uncertainty.ambiguity import WassersteinBall


class ShedCosts:
    """The pool: each outage solved so far, with its cost in every load block and wind scenario.

    It holds no probabilities, so every ambiguity set shares it. Given a folder, it is kept on disk.
    `threads` is for its screen, and by default is every core.
    """

    def __init__(
        self,
        flow: DcFlow,
        blocks: Sequence[LoadBlock],
        scenarios_mw: Sequence[np.ndarray],
        clock: Clock,
        folder: Path | None = None,
        threads: int | None = None,
    ) -> None:
        self._folder, self.threads = folder, threads
        self.flow, self.blocks, self.clock = flow, blocks, clock
        self.operators = [LoadShed(flow, block, clock) for block in blocks]
        self._switchers = [Switcher(flow, block, clock) for block in blocks if flow.switching]
        self.top = int(np.argmax([block.level for block in blocks]))  # the highest load block
        self.known: dict[Outage, list[np.ndarray]] = {}
        self._scenarios_mw = scenarios_mw
        self._journal = self.journal("pool")
        for outage, costs in self._journal.entries() if self._journal else ():
            self.known[tuple(outage)] = [np.array(block_costs) for block_costs in costs]

    def __call__(self, outage: Outage) -> list[np.ndarray]:
        if outage not in self.known:
            self.add(outage, self.solve(outage))
        return self.known[outage]

    @cached_property
    def screen(self) -> ContingencyScreen:
        return ContingencyScreen(self.flow, self.clock, self.threads)

    def add(self, outage: Outage, costs: list[np.ndarray]) -> None:
        self.known[outage] = costs
        if self._journal:
            self._journal.append([outage, [block_costs.tolist() for block_costs in costs]])

    def journal(self, suffix: str, key: Callable[[], object] = tuple) -> Journal | None:
        """A file in the pool's folder, for values that depend only on what the pool does and on the key."""
        if self._folder is None:
            return None
        return Journal(self._folder / f"{digest(self._fingerprint, key())}.{suffix}")

    def solve(self, outage: Outage) -> list[np.ndarray]:
        """By load block, the outage's cost in each wind scenario. Nothing is added to the pool."""
        costs = [
            operator.across(outage, winds)[0]
            if len(winds) > 1
            else np.array([operator.cost(outage, winds[0])])
            for operator, winds in zip(self.operators, self._scenarios_mw, strict=True)
        ]
        for block, switcher in enumerate(self._switchers):
            costs[block] = switcher.improved(outage, self._scenarios_mw[block], costs[block])[0]
        return costs

    @cached_property
    def _fingerprint(self) -> str:
        grid = grid_to_json(self.flow.grid) | {"name": None, "notes": None}
        blocks = [(block.level, block.hours, block.price.tolist()) for block in self.blocks]
        wind = self.flow.farm_buses, [scenarios.tolist() for scenarios in self._scenarios_mw]
        switching, assets = self.flow.switching, list(map(astuple, self.flow.assets))
        operator = self.flow.angle_limit_rad, switching and (switching.most, sorted(switching.switchable))
        return digest(grid, assets, blocks, wind, operator, module_version(__name__), version("highspy"))


class Recourse:
    """Called with an outage, returns its harm: the pool's costs under each block's worst distribution in `wind`."""

    def __init__(self, costs: ShedCosts, wind: Sequence[WassersteinBall]) -> None:
        self.costs, self.wind = costs, wind
        self._known: dict[Outage, float] = {}

    @classmethod
    def in_mw(
        cls, grid: Grid, clock: Clock, folder: Path | None = None, switching: Switching | None = None
    ) -> "Recourse":
        """MW shed at full load, with no wind."""
        flow, calm = DcFlow(grid, switching=switching), WassersteinBall.no_wind()
        return cls(ShedCosts(flow, [LoadBlock.in_mw(grid)], [calm.scenarios_mw], clock, folder), [calm])

    def __call__(self, outage: Outage) -> float:
        if outage not in self._known:
            self._known[outage] = self.of(self.costs(outage))
        return self._known[outage]

    def of(self, costs: Sequence[np.ndarray]) -> float:
        """The harm of these costs, which are by block and scenario."""
        return sum(
            ball.worst_expectation(block_costs) for ball, block_costs in zip(self.wind, costs, strict=True)
        )

    def by_scenario(
        self, outage: Outage, block: int, clock: Clock
    ) -> tuple[np.ndarray, np.ndarray, list[Opened]]:
        """For each of a block's scenarios: an outage's cost, the MW shed and the branches opened.

        Fresh LPs keep ties from depending on past solves. Once the time is up, the MW are the pool's cost divided by
        the dearest price, which is exact where buses have one price, and nothing is shown as opened. Only where
        that would lose something, with prices by bus or switching, may the LPs run on to the limit of `clock`.
        """
        load, scenarios_mw = self.costs.blocks[block], self.wind[block].scenarios_mw
        is_pool_enough = not (np.ptp(load.price) or self.costs.flow.switching)
        with suppress(Stopped):
            (self.costs.clock if is_pool_enough else clock).check()
            return ReportedShed(self.costs.flow, load, clock).with_openings(outage, scenarios_mw)
        known = self.costs.known.get(outage)
        cost = np.zeros(len(scenarios_mw)) if known is None else known[block]
        return cost, cost / load.dearest_mw, [()] * len(cost)

    def known(self) -> dict[Outage, float]:
        """The harm of every outage in the pool."""
        if len(self._known) < len(self.costs.known):
            for outage in self.costs.known:
                self(outage)
        return self._known


def without(members: Members, dropped: int) -> Members:
    return tuple(member for member in members if member != dropped)


def significant(value: float, digits: int = 6) -> float:
    """Rounded for sorting, so that the solver's rounding errors decide no tie."""
    return float(f"{value:.{digits}g}")
