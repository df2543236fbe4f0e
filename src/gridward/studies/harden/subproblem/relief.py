"""Showing cheaply that an outage is within a cutoff, with the operator's switching where plain flow is not enough."""

from dataclasses import dataclass

import numpy as np

from gridward.operation.shed import Outage
from gridward.operation.switching import Opened, Switcher
from gridward.studies.harden.harm import Harm
from gridward.studies.harden.subproblem.envelope import Envelope

_RECENT = 4


@dataclass(frozen=True, eq=False)
class Fit:
    """With these branches opened, the envelope's bounds are within the cutoff."""

    opened: Opened
    envelope: Envelope
    bounds: np.ndarray
    solved: list[int]


class Relief:
    """Cost with switching is not convex in wind. With one opening for every block and wind it is plain DC flow
    again, with more branches out: so the envelopes bound that, and that bounds the harm."""

    def __init__(self, harm: Harm, ladder: list[Envelope]) -> None:
        costs, self._hardest = harm.costs, ladder[0].conditions[ladder[0].order[0]]
        block = costs.blocks[self._hardest.block]
        self._switcher = Switcher(costs.flow, block, costs.clock) if costs.flow.switching else None
        self._recent: list[Opened] = []

    def opening(self, outage: Outage) -> Opened:
        """A good one for the highest load at the least wind."""
        return self._switcher.promising(outage, self._hardest.wind_mw) if self._switcher else ()

    def fit(self, outage: Outage, cutoff: float, envelopes: list[Envelope]) -> Fit | None:
        """None shows nothing, unless there is no switching and the last envelope is exact."""
        tried = [(), *self._recent]
        fit = next(filter(None, (_fit(outage, opened, cutoff, envelopes) for opened in tried)), None)
        if fit is None and (opened := self.opening(outage)) not in tried:
            fit = _fit(outage, opened, cutoff, envelopes)
        if fit and fit.opened:
            self._recent = list(dict.fromkeys([fit.opened, *self._recent]))[:_RECENT]
        return fit


def _fit(outage: Outage, opened: Opened, cutoff: float, envelopes: list[Envelope]) -> Fit | None:
    for envelope in envelopes:
        if fitting := envelope.fits((*outage, *opened), cutoff):
            return Fit(opened, envelope, *fitting)
    return None
