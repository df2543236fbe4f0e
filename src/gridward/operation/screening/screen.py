"""N-k contingency screening: exactly the outages whose load shed costs more than a cutoff."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import LoadBlock, LoadShed, Outage
from gridward.solve.clock import Clock
from gridward.uncertainty.outages import OutageSet


@dataclass(frozen=True)
class Scanned:
    """A scan's progress in parts, and what the last part found, with exact costs."""

    done: int
    of: int
    found: dict[Outage, float]


class ContingencyScreen:
    """One grid's factors, shared by all load blocks and winds."""

    def __init__(self, flow: DcFlow, clock: Clock, threads: int | None = None) -> None:
        self._flow, self._clock = flow, clock
        self._operators: dict[LoadBlock, LoadShed] = {}

    def above(
        self,
        block: LoadBlock,
        wind_mw: np.ndarray,
        threat: OutageSet,
        size: int,
        cutoff: float,
        skip: Collection[Outage] = (),
        base: Outage = (),
        start: int = 0,
    ) -> Iterator[Scanned]:
        """Every allowed outage of `size` members above the cutoff that contains `base` and no set of `skip`."""
        free, skipped = sorted(threat.exposed.difference(base)), [set(outage) for outage in skip]
        more = size - len(base)
        parts = max(len(free), 1) if more > 1 else 1
        for part in range(start, parts):
            self._clock.check()
            head, rest = (free[part : part + 1], free[part + 1 :]) if more > 1 else ([], free)
            tails = combinations(rest, more - len(head)) if more >= 0 else ()
            sets = (tuple(sorted((*base, *head, *tail))) for tail in tails)
            asked = [one for one in sets if threat.allows(one) and not any(s.issubset(one) for s in skipped)]
            yield Scanned(part + 1, parts, self.among(block, wind_mw, asked, cutoff))

    def among(
        self, block: LoadBlock, wind_mw: np.ndarray, outages: Sequence[Outage], cutoff: float
    ) -> dict[Outage, float]:
        """Those of the given outages that are above the cutoff, with their cost."""
        costs = ((outage, self.cost(block, wind_mw, outage)) for outage in outages)
        return {outage: cost for outage, cost in costs if cost > cutoff}

    def cost(self, block: LoadBlock, wind_mw: np.ndarray, outage: Outage) -> float:
        """The least cost of shed over the block."""
        if block not in self._operators:
            self._operators[block] = LoadShed(self._flow, block, self._clock)
        return self._operators[block].cost(outage, wind_mw)
