"""Trying a fixed plan on wind it has not seen, under random outages and under its own worst."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import LoadBlock, LoadShed, Outage
from gridward.operation.switching import ReportedShed
from gridward.solve.clock import Clock
from gridward.uncertainty.outages import Threat


@dataclass(frozen=True, eq=False)
class Trials:
    """Per trial, summed over the load blocks."""

    shed_cost: np.ndarray
    shed_mwh: np.ndarray


class Evaluation:
    """Every plan meets the same wind and the same random outages, so differences are the plans' own."""

    def __init__(
        self,
        flow: DcFlow,
        blocks: Sequence[LoadBlock],
        winds_mw: Sequence[np.ndarray],
        threat: Threat,
        samples: int,
        seed: int,
    ) -> None:
        self._flow, self._blocks = flow, blocks
        self._operators = [ReportedShed(flow, block) for block in blocks]
        rows = max(map(len, winds_mw))
        self._each_row_once = [_stretched(wind, rows) for wind in winds_mw]
        self._sampled = [_stretched(wind, samples) for wind in winds_mw]
        self._struck = threat.draw(samples, np.random.default_rng((seed, 2)))
        self._results: dict[tuple[Outage, int], np.ndarray] = {}
        self._harmless: dict[Outage, bool] = {}
        peak = max(block.level for block in blocks)
        self._probe = LoadShed(flow, LoadBlock(peak, 1.0, np.ones(len(flow.grid.buses.names))), Clock())
        self._least_wind_mw = np.min([wind.min(axis=0) for wind in winds_mw], axis=0)

    def under(self, outage: Outage) -> Trials:
        return Trials(*self._solve(outage, self._each_row_once).T)

    def under_random_outages(self, hardened: tuple[int, ...]) -> Trials:
        """A storm strikes exposed members at random; the hardened ones stand."""
        trials_of = defaultdict(list)
        for trial, struck in enumerate(self._struck):
            trials_of[tuple(member for member in struck if member not in hardened)].append(trial)
        results = np.zeros((len(self._struck), 2))
        for outage in sorted(trials_of):  # neighbours share branches, which keeps the LP warm
            if self._is_harmless(outage):
                continue
            if new := [trial for trial in trials_of[outage] if (outage, trial) not in self._results]:
                solved = self._solve(outage, [wind[new] for wind in self._sampled])
                self._results.update(zip(((outage, trial) for trial in new), solved, strict=True))
            results[trials_of[outage]] = [self._results[outage, trial] for trial in trials_of[outage]]
        return Trials(*results.T)

    def _is_harmless(self, outage: Outage) -> bool:
        """What sheds nothing at the peak with the least wind sheds nothing at all."""
        if outage not in self._harmless:
            self._harmless[outage] = self._flow.always_feasible and not self._probe.cost(
                outage, self._least_wind_mw
            )
        return self._harmless[outage]

    def _solve(self, outage: Outage, winds_mw: Sequence[np.ndarray]) -> np.ndarray:
        total = np.zeros((len(winds_mw[0]), 2))
        for operator, block, wind in zip(self._operators, self._blocks, winds_mw, strict=True):
            cost, shed_mw = operator.across(outage, wind)
            total += np.column_stack([cost, block.hours * shed_mw])
        return total


def _stretched(rows: np.ndarray, count: int) -> np.ndarray:
    """`count` rows evenly over the given ones, still in time order."""
    return rows[np.arange(count) * len(rows) // count]
