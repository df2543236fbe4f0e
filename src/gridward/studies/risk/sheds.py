"""Each contingency's shed, solved once for all plans."""

from collections.abc import Iterable

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import LoadBlock, LoadShed, Outage
from gridward.solve.clock import Clock
from gridward.uncertainty.trials import OnProgress

_NO_WIND = np.zeros(0)
_DECIMALS = 6  # of a MW: past them equal sheds would differ by the order they were solved in


def after_hardening(outages: list[Outage], hardened: frozenset[int]) -> list[Outage]:
    return [
        outage if hardened.isdisjoint(outage) else tuple(one for one in outage if one not in hardened)
        for outage in outages
    ]


class ShedTable:
    """Each outage's least DC load shed in MW: the mean over load blocks, which are given as level and hours."""

    def __init__(self, flow: DcFlow, blocks: Iterable[tuple[float, float]], clock: Clock) -> None:
        self.flow, self.clock = flow, clock
        spans = sorted(blocks, reverse=True)
        total, price = sum(hours for _, hours in spans), np.ones(len(flow.grid.buses.names))
        self._blocks = [LoadBlock(level, 1.0, price) for level, _ in spans]
        self._operators = [
            (LoadShed(flow, block, clock), hours / total)
            for block, (_, hours) in zip(self._blocks, spans, strict=True)
        ]
        self.known: dict[Outage, float] = {}
        self._by_bus: dict[Outage, np.ndarray] = {}

    @property
    def most_mw(self) -> float:
        """(6) An upper bound on any shed: each bus serves only itself, or, with a phase shifter, nothing is served."""
        own_mw = self.flow.grid.supply_mw if self.flow.always_feasible else 0.0
        short = (share * np.maximum(one.load_mw - own_mw, 0.0).sum() for one, share in self._operators)
        return round(float(sum(short)), _DECIMALS)

    def solve(self, outages: Iterable[Outage], on_progress: OnProgress = lambda *_: None) -> None:
        """Raises `Stopped` when the time is up, and keeps what it has by then."""
        new, started_s = sorted(set(outages).difference(self.known)), self.clock.seconds
        for done, outage in enumerate(new):
            if done:
                needed_s = (self.clock.seconds - started_s) * (len(new) - done) / done
                on_progress(done, len(new), needed_s, self.clock.remaining_s)
            mean_mw = 0.0
            for operator, share in self._operators:
                shed_mw = operator.cost(outage, _NO_WIND)
                if not shed_mw and self.flow.always_feasible:
                    break  # the same dispatch, scaled down, serves every lower load
                mean_mw += share * shed_mw
            self.known[outage] = round(mean_mw, _DECIMALS)

    def of(self, outages: list[Outage]) -> np.ndarray:
        """These outages' sheds, with NaN where not solved."""
        return np.array([self.known.get(outage, np.nan) for outage in outages])

    def by_bus(self, outage: Outage) -> np.ndarray:
        """The shed by bus at the highest load. Raises `Stopped` once the overtime is gone.

        The LP is a fresh one, so that no tie depends on past solves.
        """
        if outage not in self._by_bus:
            (clock := self.clock.overtime()).check()
            self._by_bus[outage] = LoadShed(self.flow, self._blocks[0], clock).by_bus(outage, _NO_WIND)
        return self._by_bus[outage]
