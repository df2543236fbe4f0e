"""The shed over time after one storm, from few solves where the states of repair are many.

What is cut off from all supply is cheap to know for every state. So only the rest of the shed, which ratings and
voltages cause, is interpolated or sampled.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

NO_SHED_MW = 1e-6
_CLOSE = 0.002  # of the unserved energy: brackets this narrow end the bisection
_AFTER_REPAIR = 0.1  # how much less often an hour is drawn once a project's own assets are back


@dataclass(frozen=True, eq=False)
class Shed:
    """What a state sheds beyond what is shed with nothing out."""

    mw: float
    cost_per_hour: float
    by_bus_mw: np.ndarray


class Aftermath(Protocol):
    """A network after one storm. Arrays are by asset that the storm breaks as it is."""

    def shed(self, is_out: np.ndarray) -> Shed: ...

    def cut_off_mw(self, finish_hours: np.ndarray, hours: np.ndarray) -> np.ndarray:
        """At each of these hours, a cheap lower bound on the shed."""

    def reconnects(self, finish_hours: np.ndarray) -> np.ndarray:
        """Marks the repairs that, ending at these hours, join two islands or bring supply back."""


@dataclass(frozen=True, eq=False)
class Restoration:
    """`shed_mw[i]` lasts until `ends[i]`."""

    ends: np.ndarray
    shed_mw: np.ndarray
    unserved_mwh: float
    hours: float  # of lost load
    shed_cost: float
    by_bus_mwh: np.ndarray | float
    error: float = 0.0  # an unbiased estimate of the true `shed_cost` less this one


def restore(aftermath: Aftermath, finish: np.ndarray, most_solves: float, uniform: float) -> Restoration:
    """Exact if the states are no more than `most_solves`, and otherwise by bisection and interpolation.

    One further state, which the random number `uniform` picks, then measures the error.
    """
    starts, ends = _periods(finish)
    count, lasting = len(ends), ends - starts
    if not count:
        return Restoration(ends, np.zeros(0), 0.0, 0.0, 0.0, 0.0)
    if count <= most_solves:
        sheds = [aftermath.shed(finish > start) for start in starts]
        mw = np.array([shed.mw for shed in sheds])
        cost = lasting @ [shed.cost_per_hour for shed in sheds]
        by_bus = lasting @ np.array([shed.by_bus_mw for shed in sheds])
        return Restoration(ends, mw, lasting @ mw, lasting @ (mw > NO_SHED_MW), cost, by_bus)

    floor = np.append(aftermath.cut_off_mw(finish, starts), 0.0)
    starts, lasting = np.append(starts, ends[-1]), np.append(lasting, 0.0)
    solved = {state: aftermath.shed(finish > starts[state]) for state in (count, 0)}
    while True:
        curve = _Curve(solved, floor, starts)
        doubt = lasting * (curve.high - curve.low)
        if len(solved) >= most_solves or doubt.sum() <= _CLOSE * (lasting @ curve.mw):
            break
        # An hour that may or may not shed counts as one of the mean shed, or the hours of lost load would be rough.
        is_open = (curve.low <= NO_SHED_MW) & (curve.high > NO_SHED_MW)
        widths = doubt + lasting * is_open * (lasting @ curve.mw) / ends[-1]
        widest = widths * (curve.left == np.bincount(curve.left, widths).argmax())
        state = _pick(widest, 0.5)
        solved[state] = aftermath.shed(finish > starts[state])
    # Every unsolved state has a chance, since a repair can raise the shed above its bracket (Braess's paradox).
    chance = doubt + 0.2 * lasting * (doubt.sum() / ends[-1] or 1.0)
    chance[list(solved)] = 0.0
    state, cost = _pick(chance, uniform), curve.mw * curve.price
    missed = aftermath.shed(finish > starts[state]).cost_per_hour - cost[state]
    return Restoration(
        ends,
        curve.mw[:-1],
        lasting @ curve.mw,
        lasting @ curve.chance_of_shed,
        lasting @ cost,
        curve.by_bus(lasting * curve.mw),
        missed * lasting[state] * chance.sum() / chance[state],
    )


class _Curve:
    """Every state's shed, from the solved states on either side of it. The first and the last are solved."""

    def __init__(self, solved: dict[int, Shed], floor: np.ndarray, starts: np.ndarray) -> None:
        known, states = np.array(sorted(solved)), np.arange(len(floor))
        self._sheds = [solved[state] for state in known.tolist()]
        mw = np.array([shed.mw for shed in self._sheds])
        self.left, right = np.searchsorted(known, states, "right") - 1, np.searchsorted(known, states)
        is_solved = self.left == right
        self.high = np.maximum(mw[self.left], mw[right])
        self.low = np.minimum(np.maximum(np.minimum(mw[self.left], mw[right]), floor), self.high)
        rest = np.interp(starts, starts[known], mw - floor[known])
        self.mw = np.where(is_solved, self.high, np.clip(floor + rest, self.low, self.high))
        has_rest = np.interp(starts, starts[known], mw - floor[known] > NO_SHED_MW)
        self.chance_of_shed = np.where(self.low > NO_SHED_MW, 1.0, has_rest)
        shedding = mw > NO_SHED_MW
        prices = [shed.cost_per_hour / shed.mw for shed in self._sheds if shed.mw > NO_SHED_MW]
        self.price = np.interp(starts, starts[known[shedding]], prices) if prices else np.zeros(len(floor))

    def by_bus(self, mwh: np.ndarray) -> np.ndarray | float:
        """Each state's energy is spread as in the last solved state before it."""
        shares = zip(np.bincount(self.left, mwh), self._sheds, strict=True)
        return sum((energy / shed.mw * shed.by_bus_mw for energy, shed in shares if shed.mw), 0.0)


def added_by(
    aftermath: Aftermath,
    finish: np.ndarray,
    others: Sequence[tuple[np.ndarray, float]],
    price: float,
    draws: int,
    random: np.random.Generator,
) -> np.ndarray:
    """What other finishing hours add to `finish`: for each, MWh, cost, and the variance of that cost.

    Each comes with the hour until which it is likely to matter most. The load cut off is counted in full, at `price`.
    Of the periods in which they differ, about `draws` are solved and weighted by their chance of being drawn
    (Horvitz-Thompson). So the result is unbiased, and exact if the periods are no more than that.
    """
    added, periods, sizes = np.zeros((len(others), 3)), [], []
    for place, (other, until) in enumerate(others):
        starts, ends = _periods(np.concatenate([finish, other]))
        moved = finish != other
        early, late = np.sort(np.minimum(finish, other)[moved]), np.sort(np.maximum(finish, other)[moved])
        differs = np.searchsorted(early, starts, "right") > np.searchsorted(late, starts, "right")
        starts, lasting = starts[differs], (ends - starts)[differs]
        cut_off = aftermath.cut_off_mw(other, starts) - aftermath.cut_off_mw(finish, starts)
        added[place, :2] = (lasting @ cut_off) * np.array([1.0, price])
        periods.append(np.column_stack([np.full(len(starts), place), starts, lasting, cut_off]))
        sizes.append(lasting * np.where(starts < until, 1.0, _AFTER_REPAIR))
    if not others:
        return added
    table, chance = np.concatenate(periods), _chances(np.concatenate(sizes), draws)
    drawn = np.flatnonzero(random.random(len(chance)) < chance)
    for period in drawn[np.argsort(table[drawn, 1], kind="stable")]:  # in time order, for the warm start
        (owner, start, hours, mw), share = table[period], chance[period]
        without, within = aftermath.shed(others[int(owner)][0] > start), aftermath.shed(finish > start)
        cost = (without.cost_per_hour - within.cost_per_hour - mw * price) * hours / share
        added[int(owner)] += (without.mw - within.mw - mw) * hours / share, cost, (1 - share) * cost**2
    return added


def _periods(finish: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The starts and ends of the spans in which no repair ends."""
    edges = np.unique(np.append(finish, 0.0))
    return edges[:-1], edges[1:]


def _pick(weights: np.ndarray, uniform: float) -> int:
    total = weights.cumsum()
    return int(np.searchsorted(total, uniform * total[-1], "right"))


def _chances(sizes: np.ndarray, draws: int) -> np.ndarray:
    """In proportion to size, but at most 1, and adding up to `draws`."""
    if len(sizes) <= draws:
        return np.ones(len(sizes))
    ordered = np.sort(sizes)
    scales = (draws - np.arange(draws)) / ordered.cumsum()[::-1][:draws]  # if the largest so many are certain
    return np.minimum(sizes * scales.max(), 1.0)
