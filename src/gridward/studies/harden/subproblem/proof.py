"""N-k contingency screening with no assumption: every outage is covered, and nearly all need no LP.

A dispatch whose shed is within the cutoff, and which stays feasible after an outage by the LODFs, clears it.
Such a dispatch is a "witness". An outage that no witness clears is solved by LP, and yields a new witness.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gridward.operation.screening.outage_flows import MAX_SET_SIZE, OutageBatch, RatedPTDF
from gridward.operation.screening.rebalance import Dispatch, Effects
from gridward.operation.screening.safe_dispatch import SafeDispatch
from gridward.operation.shed import Outage
from gridward.operation.switching import Opened
from gridward.solve.clock import TooCostly
from gridward.studies.harden.recourse import Recourse
from gridward.studies.harden.subproblem.envelope import CutoffTest, Envelope, Fit
from gridward.uncertainty.outages import OutageSet

_BATCH_SETS = 30_000
_BATCH_ENTRIES = 6_000_000
_WINDOW = 3000  # sets that a new witness is tried on first
_KEPT = 30  # witnesses
_MOST_MISSES = 2  # witnesses that clear next to nothing, before the rest are not tried
_BATCHES_KEPT = 6  # one for each opening

_Batches = Callable[[Opened], OutageBatch | None]


@dataclass(eq=False)
class _Witness:
    """A dispatch for each of some conditions. An outage that they all survive is within the cutoff."""

    dispatches: list[Dispatch]
    opened: Opened
    share_cleared: float = 1.0  # a running success rate, by which witnesses are ordered and dropped

    def clears(self, batches: _Batches, chosen: np.ndarray) -> np.ndarray:
        batch = batches(self.opened)
        cleared = np.full(len(chosen), batch is not None)
        for dispatch in self.dispatches:
            if batch and cleared.any():
                cleared[cleared] = batch.survives(dispatch, chosen[cleared])
        return cleared


class Screen:
    """Finds, among many outages, exactly those whose harm exceeds a cutoff."""

    def __init__(self, recourse: Recourse, tiers: list[Envelope]) -> None:
        self._recourse, self._tiers = recourse, tiers
        self._response = RatedPTDF(recourse.costs.flow)
        self._effects, self._test = Effects(recourse.costs.flow), CutoffTest(recourse, tiers)
        self._dispatchers: dict[int, SafeDispatch] = {}
        self._witnesses: list[_Witness] = []
        self._rows = max(min(_BATCH_SETS, _BATCH_ENTRIES // self._response.width), 1)
        self._cutoff = 0.0
        self._tries_left = math.inf

    def worse(
        self, threat: OutageSet, cutoff: float, on_progress: Callable[[float], None], tries: float = math.inf
    ) -> Iterator[Outage]:
        """Every non-empty outage above the cutoff. Raises TooCostly once `tries` outages have needed an LP."""

        def batches() -> Iterator[np.ndarray]:
            done = 0
            for sets in threat.every_outage(self._rows):
                on_progress(done / threat.count)
                yield sets
                done += len(sets)

        return self._among(batches(), cutoff, tries)

    def worse_among(self, sets: np.ndarray, cutoff: float, tries: float) -> Iterator[Outage]:
        """Those of the given outages, one per row, that are above the cutoff."""
        batches = (sets[first : first + self._rows] for first in range(0, len(sets), self._rows))
        return self._among(batches, cutoff, tries)

    def _among(self, batches: Iterator[np.ndarray], cutoff: float, tries: float) -> Iterator[Outage]:
        if cutoff < self._cutoff:  # a witness holds for any higher cutoff, but for no lower one
            self._witnesses = []
        self._cutoff, self._tries_left = cutoff, tries
        waiting = np.zeros((0, 0), dtype=np.int32)
        for sets in batches:
            if len(waiting) >= self._rows or waiting.shape[1] != sets.shape[1]:
                yield from self._solve_in_turn(waiting)
                waiting = sets[:0]
            self._recourse.costs.clock.check()
            waiting = np.concatenate([waiting, self._uncleared(sets)])
        yield from self._solve_in_turn(waiting)

    def _batches(self, sets: np.ndarray) -> _Batches | None:
        """From an opening to the LODF batch of these sets with it; None where distribution factors do not exist."""

        @lru_cache(_BATCHES_KEPT)
        def batch(opened: Opened) -> OutageBatch | None:
            out = self._effects.branches(sets, opened)
            is_small = out.shape[1] <= MAX_SET_SIZE
            return OutageBatch(self._response, out, self._effects.losses(sets)) if is_small else None

        return batch if len(sets) and self._response.branch_count and self._response.exists else None

    def _uncleared(self, sets: np.ndarray) -> np.ndarray:
        """The sets that none of the witnesses at hand clears."""
        if not self._witnesses or (batches := self._batches(sets)) is None:
            return sets
        left = np.arange(len(sets))
        self._witnesses.sort(key=lambda witness: -witness.share_cleared)
        del self._witnesses[_KEPT:]
        misses = 0
        for witness in self._witnesses:
            self._recourse.costs.clock.check()
            cleared = witness.clears(batches, left)
            witness.share_cleared = (witness.share_cleared + cleared.mean()) / 2
            misses += cleared.mean() < 0.05
            left = left[~cleared]
            if len(left) < 100 or misses > _MOST_MISSES:
                break
        return sets[left]

    def _solve_in_turn(self, sets: np.ndarray) -> Iterator[Outage]:
        """Yields the sets above the cutoff. Each set that is solved gives a witness, which may clear those after it."""
        batches = self._batches(sets)
        left = np.arange(len(sets))
        while len(left):
            self._tries_left -= 1
            if self._tries_left < 0:
                raise TooCostly
            outage, left = tuple(sets[left[0]].tolist()), left[1:]
            fit = self._test.fit(outage, self._cutoff, self._tiers)
            if fit is None:
                if self._recourse(outage) > self._cutoff:
                    yield outage
            elif batches and len(left) and (witness := self._witness_for(outage, fit)):
                cleared = witness.clears(batches, left[:_WINDOW])
                witness.share_cleared = float(cleared.mean())
                if witness.share_cleared > 0.1 and len(left) > _WINDOW:
                    cleared = np.append(cleared, witness.clears(batches, left[_WINDOW:]))
                left = np.append(left[: len(cleared)][~cleared], left[len(cleared) :])
                self._witnesses.append(witness)

    def _witness_for(self, outage: Outage, fit: Fit) -> _Witness | None:
        """Split the slack below the cutoff over the conditions, and find a dispatch within each share."""
        envelope, least, solved = fit.envelope, fit.bounds, fit.solved

        def fits(share: float) -> bool:
            bounds = envelope.ceilings
            for place in solved:
                bounds = envelope.tightened(bounds, place, least[place] + share * room[place])
            return envelope.combine(bounds) <= self._cutoff

        # Each condition may spend the same share of the way to its ceiling. Shrink the share until the total fits.
        room = envelope.ceilings - least
        own, most = envelope.combine(least), envelope.combine(envelope.ceilings)
        share = min((self._cutoff - own) / (most - own), 1.0) * (1 - 1e-9) if most > own else 0.0
        ceilings = least + room * next((part for part in share * 0.9 ** np.arange(30) if fits(part)), 0.0)
        dispatches = []
        for place in solved:
            condition = envelope.conditions[place]
            dispatch = self._dispatcher(condition.block).find(
                (*outage, *fit.opened), condition.wind_mw, least[place], ceilings[place]
            )
            if dispatch is None:
                return None
            dispatches.append(dispatch)
        return _Witness(dispatches, fit.opened)

    def _dispatcher(self, block: int) -> SafeDispatch:
        if block not in self._dispatchers:
            costs = self._recourse.costs
            self._dispatchers[block] = SafeDispatch(costs.flow, costs.blocks[block], costs.clock)
        return self._dispatchers[block]
