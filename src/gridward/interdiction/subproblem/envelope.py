"""Upper bounds on an outage's harm from a few pairs of load block and wind, in place of every scenario.

Shed is convex and non-increasing in wind, so its chords over-estimate it. A chord joins two anchors: winds spaced
evenly on the line from every farm's least output to its greatest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridward.interdiction.recourse import Recourse
from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import Outage
from gridward.operation.switching import Opened, Switcher
from gridward.uncertainty.ambiguity import WassersteinBall

_FINE_ANCHORS = 5
_RECENT = 4  # openings that are tried again before a new one is sought


@dataclass(frozen=True, eq=False)
class Condition:
    """A load block with one wind: a single LP for each outage. `place` is an index into an envelope's conditions."""

    block: int
    wind_mw: np.ndarray
    weight: float  # roughly its probability: decides only what is looked at first


@dataclass(frozen=True, eq=False)
class _BlockBound:
    """One load block's part of an envelope: its winds, and how their costs bound its worst expectation."""

    winds_mw: np.ndarray
    weights: np.ndarray
    combine: Callable[[np.ndarray], float] | None = None  # None: the sum by the weights is the bound
    is_exact: bool = False


class Envelope:
    """An over-estimator of harm: `combine` turns upper bounds on the conditions' costs into an upper bound on harm.

    The costs are those of DC flow with no switching. `is_exact` says that for those it equals the harm.
    `ceilings` bounds each condition's cost under any outage. `order` is the order in which to solve the conditions.
    """

    def __init__(self, recourse: Recourse, parts: list[_BlockBound]) -> None:
        self._costs, self._parts = recourse.costs, parts
        self.is_exact = all(part.is_exact for part in parts)
        self.conditions = [
            Condition(block, wind_mw, weight)
            for block, part in enumerate(parts)
            for wind_mw, weight in zip(part.winds_mw, part.weights, strict=True)
        ]
        is_linear = not any(part.combine for part in parts)
        self._linear = np.concatenate([part.weights for part in parts]) if is_linear else None
        self._starts = np.cumsum([0, *(len(part.weights) for part in parts)]).tolist()
        blocks = [recourse.costs.blocks[condition.block] for condition in self.conditions]
        self.ceilings = np.array(
            [
                _ceiling(recourse.costs.flow, block.level, block.hours * block.price, condition.wind_mw)
                for block, condition in zip(blocks, self.conditions, strict=True)
            ]
        )
        # The highest load at the least wind comes first, because it bounds the others.
        ranks = [
            (place not in self._starts, -block.level, condition.wind_mw.sum())
            for place, (block, condition) in enumerate(zip(blocks, self.conditions, strict=True))
        ]
        self.order = sorted(range(len(ranks)), key=ranks.__getitem__)
        self.hardest = self.conditions[self.order[0]]

    def combine(self, costs: np.ndarray) -> float:
        if self._linear is not None:
            return float(self._linear @ costs)
        return sum(
            part.combine(costs[start:end]) if part.combine else float(part.weights @ costs[start:end])
            for part, start, end in zip(self._parts, self._starts, self._starts[1:], strict=False)
        )

    def tightened(self, bounds: np.ndarray, place: int, bound: float | np.ndarray) -> np.ndarray:
        """The bounds, given a new one for this condition and so for every condition that it dominates.

        Several outages may be given at once, a row each.
        """
        is_milder, ratio = self._implied[place]
        return np.where(is_milder, np.minimum(bounds, ratio * bound), bounds)

    def cost(self, outage: Outage, place: int) -> float:
        condition = self.conditions[place]
        return self._costs.operators[condition.block].cost(outage, condition.wind_mw)

    def fits(self, outage: Outage, cutoff: float) -> tuple[np.ndarray, list[int]] | None:
        """Bounds that put this outage within the cutoff, with the conditions solved to get them; or None."""
        bounds, least = self.ceilings, np.zeros(len(self.ceilings))
        solved: list[int] = []
        for place in self.order:
            if self.combine(bounds) <= cutoff or self.combine(least) > cutoff:
                break
            if bounds[place] > 0:
                least[place] = self.cost(outage, place)
                bounds = self.tightened(bounds, place, least[place])
                solved.append(place)
        return (bounds, solved) if self.combine(bounds) <= cutoff else None

    @cached_property
    def _implied(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each condition: a mask of those that it dominates, and the ratio of their cost bound to its own.

        A dispatch scaled by λ ≤ 1 serves λ of the load with λ of the wind, and sheds λ as much.
        """
        blocks = self._costs.blocks
        prices = [block.hours * block.price for block in blocks]
        block_of = np.array([condition.block for condition in self.conditions])
        levels = np.array([block.level for block in blocks])[block_of]
        winds = np.array([condition.wind_mw for condition in self.conditions])
        implied = []
        for place, condition in enumerate(self.conditions):
            scale = levels / levels[place]
            dearer = np.array([_greatest_ratio(price, prices[condition.block]) for price in prices])[block_of]
            is_milder = (scale <= 1) if self._costs.flow.always_feasible else (block_of == condition.block)
            is_milder &= (np.outer(scale, condition.wind_mw) <= winds).all(axis=1) & np.isfinite(dearer)
            implied.append((is_milder, np.where(is_milder, scale * dearer, 0.0)))
        return implied


def envelopes(recourse: Recourse) -> list[Envelope]:
    """Tiers of envelopes, from the cheapest and loosest to the exact one."""
    tiers: list[Envelope] = []
    # Phase shifters can leave an island with no feasible dispatch. It then sheds all its load, which is not convex
    # in wind, so the least wind is the only anchor.
    for anchors in (2, _FINE_ANCHORS) if recourse.costs.flow.always_feasible else (1,):
        if not tiers or any(ball.possible.sum() > 2 * anchors for ball in recourse.wind):
            tiers.append(Envelope(recourse, [_anchored(ball, anchors) for ball in recourse.wind]))
    return (
        tiers
        if tiers[-1].is_exact
        else [*tiers, Envelope(recourse, [_exact(ball) for ball in recourse.wind])]
    )


def _exact(ball: WassersteinBall) -> _BlockBound:
    """Every scenario that can have probability is a condition."""
    scenarios = ball.scenarios_mw[ball.possible]
    order = np.argsort(scenarios.sum(axis=1), kind="stable")
    kept = WassersteinBall(scenarios[order], ball.reference[ball.possible][order], ball.radius_mw)
    if not kept.radius_mw or len(scenarios) == 1:
        return _BlockBound(kept.scenarios_mw, kept.reference, is_exact=True)
    weights = kept.worst_distribution(-kept.scenarios_mw.sum(axis=1)) + 1e-3
    return _BlockBound(kept.scenarios_mw, weights, kept.worst_expectation, is_exact=True)


def _anchored(ball: WassersteinBall, anchors: int) -> _BlockBound:
    """Shed is convex and non-increasing in wind: at a scenario it is at most the chord between two anchors."""
    possible = ball.scenarios_mw[ball.possible]
    low, high = possible.min(axis=0), possible.max(axis=0)
    if len(possible) <= anchors or not (high > low).any():
        return _exact(ball)
    varies = high > low
    # Move each scenario down onto the anchors' line. No farm gains wind, so its shed cannot fall.
    along = ((ball.scenarios_mw - low)[:, varies] / (high - low)[varies]).min(axis=1).clip(0, 1)
    marks = np.linspace(0, 1, anchors)
    shares = np.column_stack([np.interp(along, marks, unit) for unit in np.eye(anchors)])
    weights = ball.worst_distribution(1 - along) @ shares
    winds = low + np.outer(marks, high - low)
    if anchors > 2:
        return _BlockBound(winds, weights + 1e-3, lambda costs: ball.worst_expectation(shares @ costs))
    # Along one chord the worst distribution is the same for every outage, so the bound is linear.
    used = weights > 0
    is_only_scenario = (
        not used[1:].any() and (possible == low).all(axis=1).any() and ball.radius_mw >= ball.diameter_mw
    )
    return _BlockBound(winds[used], weights[used], is_exact=bool(is_only_scenario))


def _ceiling(flow: DcFlow, level: float, price: np.ndarray, wind_mw: np.ndarray) -> float:
    """The cost with every bus on its own, or with all load lost where a phase shifter could force that."""
    local = flow.firm_mw(wind_mw) if flow.always_feasible else 0.0
    return float(price @ np.maximum(level * flow.grid.buses.load_mw - local, 0.0))


def _greatest_ratio(price: np.ndarray, other: np.ndarray) -> float:
    if (price[other == 0] > 0).any():
        return np.inf
    return float((price[other > 0] / other[other > 0]).max(initial=0.0))


@dataclass(frozen=True, eq=False)
class Fit:
    """With these branches opened, the envelope's bounds are within the cutoff."""

    opened: Opened
    envelope: Envelope
    bounds: np.ndarray
    solved: list[int]


class CutoffTest:
    """Shows that an outage is within a cutoff without computing its harm.

    Cost with switching is not convex in wind. But fixing one opening for all blocks and winds gives a feasible
    recourse that is plain DC flow with more branches out, which the envelopes bound.
    """

    def __init__(self, recourse: Recourse, tiers: list[Envelope]) -> None:
        costs, self._hardest = recourse.costs, tiers[0].hardest
        block = costs.blocks[self._hardest.block]
        self._switcher = Switcher(costs.flow, block, costs.clock) if costs.flow.switching else None
        self._recent: list[Opened] = []

    def opening(self, outage: Outage) -> Opened:
        """Branches to open, chosen heuristically for the highest load at the least wind."""
        return self._switcher.promising(outage, self._hardest.wind_mw) if self._switcher else ()

    def fit(self, outage: Outage, cutoff: float, envelopes: list[Envelope]) -> Fit | None:
        """Returns None if no bound is within the cutoff. With switching or an inexact envelope, that proves nothing."""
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
