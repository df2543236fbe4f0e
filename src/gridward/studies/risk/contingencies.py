"""A list of contingencies with a reference probability each, and what the list leaves out."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from gridward.operation.shed import Outage
from gridward.studies.risk.outage_list import OutageList
from gridward.uncertainty.l1_ball import effective_periods, l1_radius
from gridward.uncertainty.resampling import RadiusRule


@dataclass(frozen=True, eq=False)
class History:
    """For each period, the place in `outages` of what was out then."""

    outages: list[Outage]
    by_period: np.ndarray
    is_independent: bool = True  # otherwise the periods follow each other in time

    @classmethod
    def of_spells(cls, outages: Iterable[Outage], lengths: np.ndarray, is_independent: bool) -> "History":
        """From outages in turn, each lasting so many periods."""
        places: dict[Outage, int] = {}
        spells = [
            places.setdefault(outage, len(places)) if length else 0
            for outage, length in zip(outages, lengths.tolist(), strict=True)
        ]
        return cls(list(places), np.repeat(np.array(spells, dtype=int), lengths), is_independent)

    @classmethod
    def drawn(cls, chances: np.ndarray, periods: int, random: np.random.Generator) -> "History":
        """A synthetic history, in which each branch is out with its own chance, independently."""
        out: dict[int, list[int]] = {}
        for branch, times in enumerate(random.binomial(periods, chances).tolist()):
            for period in random.choice(periods, times, replace=False).tolist() if times else ():
                out.setdefault(period, []).append(branch)
        places: dict[Outage, int] = {(): 0} if len(out) < periods else {}
        by_period = np.zeros(periods, dtype=int)
        by_period[list(out)] = [places.setdefault(tuple(lost), len(places)) for lost in out.values()]
        return cls(list(places), by_period)

    @property
    def shares(self) -> np.ndarray:
        return np.bincount(self.by_period) / len(self.by_period)

    def within(self, exposed: frozenset[int]) -> "History":
        """Without the outages of branches that are not exposed."""
        kept = [tuple(branch for branch in outage if branch in exposed) for outage in self.outages]
        places = {outage: place for place, outage in enumerate(dict.fromkeys(kept))}
        by_period = np.array([places[outage] for outage in kept])[self.by_period]
        return History(list(places), by_period, self.is_independent)


@dataclass(frozen=True, eq=False)
class Contingencies:
    """`outages` go by size, and the first is no outage. What is left out is every other set of `exposed` branches."""

    outages: OutageList
    probability: np.ndarray
    exposed: frozenset[int] | None = None  # None if nothing else can happen
    left_out_probability: float = 0.0
    chances: np.ndarray | None = None  # by branch, if branches fail independently
    history: History | None = None
    is_list_from_history: bool = False

    @classmethod
    def stated(cls, probabilities: Mapping[Outage, float]) -> "Contingencies":
        """From stated probabilities. The remainder goes to no outage, and nothing is left out."""
        outages = OutageList.of(probabilities)
        probability = np.array([probabilities.get(outage, 0.0) for outage in ((), *outages.others)])
        probability[0] += max(1 - math.fsum(probability), 0.0)
        return cls(outages, probability / probability.sum())

    @classmethod
    def from_chances(
        cls, listed: Iterable[Outage] | OutageList, chances: np.ndarray, exposed: frozenset[int]
    ) -> "Contingencies":
        """(1) Under independent failures, the probability that exactly a contingency's branches are out."""
        outages = OutageList.of(listed)
        with np.errstate(divide="ignore"):
            log_odds = np.log(chances) - np.log1p(-chances)
        by_size = [log_odds[sets].sum(axis=1) for sets in outages.arrays()]
        probability = np.exp(np.log1p(-chances).sum() + np.concatenate(by_size))
        left_out = max(1 - math.fsum(probability), 0.0) * (len(outages) < 2 ** len(exposed))
        return cls(outages, probability, exposed, left_out, chances)

    @classmethod
    def from_history(
        cls,
        listed: Iterable[Outage] | OutageList,
        history: History,
        exposed: frozenset[int],
        chances: np.ndarray | None = None,
    ) -> "Contingencies":
        """The empirical distribution. The history's outages join the list, so those left out have reference 0."""
        listed = OutageList.of(listed)
        outages = listed.including(history.outages)
        probability = np.zeros(len(outages))
        probability[[outages.place(outage) for outage in history.outages]] = history.shares
        return cls(outages, probability, exposed, 0.0, chances, history, len(outages) > len(listed))

    @property
    def left_out_count(self) -> int:
        return 0 if self.exposed is None else 2 ** len(self.exposed) - len(self.outages)

    def left_out_up_to(self, size: int) -> tuple[int, float]:
        """The number of sets of up to so many branches that are left out, and their probability."""
        if self.exposed is None or size >= len(self.exposed):
            return self.left_out_count, self.left_out_probability
        is_within = self.outages.sizes() <= size
        count = sum(math.comb(len(self.exposed), one) for one in range(size + 1)) - int(is_within.sum())
        if not (count and self.left_out_probability) or self.chances is None:
            return count, 0.0
        by_size = np.eye(1, size + 1)[0]  # the Poisson binomial distribution
        for chance in self.chances[self.chances > 0].tolist():
            by_size = (1 - chance) * by_size + chance * np.append(0.0, by_size[:-1])
        probability = float(by_size.sum() - self.probability[is_within].sum())
        return count, min(max(probability, 0.0), self.left_out_probability)

    def radius(self, confidence: float, rule: RadiusRule) -> tuple[float, float]:
        """The L1 radius, and the history's effective sample size."""
        assert self.history is not None
        periods, cells = self.history.by_period, len(self.outages)
        samples = float(len(periods))
        if rule != "paper":
            # A concentration bound needs a list fixed beforehand. If the history chose the list, every set counts.
            cells += self.left_out_count if self.is_list_from_history else min(self.left_out_count, 1)
            if not self.history.is_independent:
                samples = effective_periods(periods, confidence)
            elif rule == "validation":  # a log by event is in no order of time: like periods stand together
                periods = np.random.default_rng(0).permutation(periods)
        return l1_radius(periods, cells, samples, confidence, rule), samples

    def sample(self, periods: int, random: np.random.Generator) -> tuple[list[Outage], np.ndarray]:
        """The outages of so many fresh periods, with their shares. Chances give those left out of the list too."""
        if self.chances is not None:
            history = History.drawn(self.chances, periods, random)
            return history.outages, history.shares
        places, counts = np.unique(
            random.choice(len(self.outages), periods, p=self.probability), return_counts=True
        )
        return [self.outages[place] for place in places.tolist()], counts / periods
