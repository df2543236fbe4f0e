"""An attacker that enumerates a small threat, and keeps an upper bound on each outage's harm.

Similar plans leave nearly the same outages, so each further instance screens only the few that are new.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from gridward.operation.shed import Outage
from gridward.studies.harden.generation import Instance
from gridward.studies.harden.recourse import Recourse
from gridward.studies.harden.subproblem.attacker import Attacker
from gridward.studies.harden.subproblem.search import Callbacks
from gridward.uncertainty.outages import OutageSet

_MOST_WORK = 3e8  # limit on outages × (members + 200), the measure of work in `is_cheap_to_prove`
_BATCH, _FINDS = 30_000, 20


def with_enumeration(instance: Instance) -> Instance:
    """With an `EnumeratingAttacker`; or the instance itself, if its threat is too large."""
    if instance.threat.count * (len(instance.choices.costs) + 200) > _MOST_WORK:
        return instance
    return replace(instance, attacker=EnumeratingAttacker(instance.recourse, instance.threat))


class EnumeratingAttacker(Attacker):
    """Exact for its threat after any hardening, with no assumption."""

    def __init__(self, recourse: Recourse, threat: OutageSet) -> None:
        super().__init__(recourse)
        self.batches = list(threat.every_outage(_BATCH))  # smallest sets first
        self._at_most = [np.full(len(sets), self.ceiling) for sets in self.batches]

    def worse(self, threat: OutageSet, cutoff: float, callbacks: Callbacks) -> list[Outage]:
        return self.worse_by_heuristic(threat, cutoff) or next(self._finds(threat, cutoff, _FINDS), [])

    def is_proven(self, threat: OutageSet, cutoff: float) -> bool:
        return True

    def first_worst(self, threat: OutageSet, known: Outage) -> Outage:
        nearly = self.below(self.recourse(known))
        return () if self.recourse(()) > nearly else next(self._finds(threat, nearly, 1), [known])[0]

    def among(self, batch: int, chosen: np.ndarray, cutoff: float, most: int = _FINDS) -> list[Outage]:
        """Up to `most` of a batch's chosen outages that are above the cutoff."""
        at_most, sets = self._at_most[batch], self.batches[batch]
        rows = np.flatnonzero(chosen & (at_most > cutoff))
        found = list(islice(self.screen.worse_among(sets[rows], cutoff, math.inf), most)) if len(rows) else []
        if len(found) < most:
            at_most[rows] = cutoff
        for outage in found:
            at_most[rows[(sets[rows] == outage).all(axis=1)]] = self.recourse(outage)
        return found

    def _finds(self, threat: OutageSet, cutoff: float, most: int) -> Iterator[list[Outage]]:
        for batch, sets in enumerate(self.batches):
            is_exposed = np.asarray(np.isin(sets, list(threat.exposed)).all(axis=1))
            if found := self.among(batch, is_exposed, cutoff, most):
                yield found
