"""Sufficient conditions, for all damage at once, that voltage, ratings and reactive power never add to shed."""

import math
from collections.abc import Sequence

import numpy as np

from gridward.grid.feeder.model import Feeder, Generator

RATING_SIDES = 12


def drop_factors(feeder: Feeder) -> tuple[np.ndarray, np.ndarray]:
    """The fall in squared voltage along each line per MW and per Mvar, as a share of that with no load."""
    scale = 2 / feeder.no_load_voltage_pu[feeder.lines.downstream] ** 2
    return scale * feeder.lines.resistance_pu, scale * feeder.lines.reactance_pu


def usable_rating_mva(feeder: Feeder) -> np.ndarray:
    """The distance from the middle of the rating's polygon to its sides."""
    return feeder.lines.rating_mva * math.cos(math.pi / RATING_SIDES)


def by_bus(feeder: Feeder, generators: Sequence[Generator]) -> tuple[np.ndarray, np.ndarray]:
    """The generators' MW and Mvar at each bus."""
    mw, mvar = np.zeros((2, len(feeder.bus_names)))
    for generator in generators:
        mw[generator.bus] += generator.mw
        mvar[generator.bus] += generator.mvar
    return mw, mvar


def substations_suffice(feeder: Feeder, level: float) -> bool:
    """Whether a substation alone can serve all that is still joined to it, whatever is down."""
    mw, drawn, given = (feeder.below(load) for load in _loads(feeder, level))
    if any(mw[substation.bus] > substation.mw for substation in feeder.substations):
        return False
    ends = feeder.lines.downstream
    return _fits(feeder, mw[ends], np.zeros(len(ends)), drawn[ends], given[ends])


def generators_suffice(
    feeder: Feeder, level: float, generators: Sequence[Generator], feeds_upstream: bool
) -> bool:
    """Whether generators can deliver all their MW to any loads of any island.

    Let each load draw its reactive power from the generators that give its real power. A line then carries
    no more than the load beyond it, nor than the generators behind it can give.
    """
    if not generators:
        return True
    load_mw, drawn, given = _loads(feeder, level)
    supply_mw, supply_mvar = by_bus(feeder, generators)
    if any((_most_mvar(load_mw, mvar, supply_mw) > supply_mvar).any() for mvar in (drawn, given)):
        return False
    ends, trees = feeder.lines.downstream, feeder.islands()

    def sides(values: np.ndarray) -> np.ndarray:
        below = feeder.below(values)
        return np.maximum([below[ends], below[trees[ends]] - below[ends]], 0.0)

    # The first row is for power that flows down a line, the second for power that flows up.
    mw = np.minimum(sides(load_mw), sides(supply_mw)[::-1]) * [[1], [feeds_upstream]]
    drawn, given = (np.minimum(sides(mvar), _most_mvar(load_mw, mvar, mw)) for mvar in (drawn, given))
    return _fits(feeder, mw[0], mw[1], drawn[0] + given[1], drawn[1] + given[0])


def _loads(feeder: Feeder, level: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """MW, Mvar drawn and Mvar given. A load with no MW is shed for nothing, so it does not count."""
    mvar = level * feeder.load_mvar * (feeder.load_mw > 0)
    return level * feeder.load_mw, np.maximum(mvar, 0), np.maximum(-mvar, 0)


def _most_mvar(load_mw: np.ndarray, load_mvar: np.ndarray, mw: np.ndarray) -> np.ndarray:
    """The most reactive load that can come with so many MW."""
    some = np.flatnonzero(load_mvar)
    order = some[np.argsort(load_mw[some] / load_mvar[some])]
    return np.interp(mw, np.r_[0, load_mw[order].cumsum()], np.r_[0, load_mvar[order].cumsum()])


def _fits(
    feeder: Feeder, down_mw: np.ndarray, up_mw: np.ndarray, down_mvar: np.ndarray, up_mvar: np.ndarray
) -> bool:
    """Whether all flows up to these keep the ratings, and leave every island a voltage that suits all its buses."""
    most_mva = np.hypot(np.maximum(down_mw, up_mw), np.maximum(down_mvar, up_mvar))
    if (most_mva > usable_rating_mva(feeder)).any():
        return False
    per_mw, per_mvar = drop_factors(feeder)
    real, reactive = np.array([down_mw, -up_mw]) * per_mw, np.array([down_mvar, -up_mvar]) * per_mvar
    fall, rise = (real.max(0) + reactive.max(0)).tolist(), (-real.min(0) - reactive.min(0)).tolist()
    # Each bus gathers the limits of all below it, as they bear on its own voltage.
    low, high = (limit.tolist() for limit in feeder.voltage_band)
    for line, start, end in reversed(feeder.preorder):
        needed, allowed = low[end] + fall[line], high[end] - rise[line]
        if needed > high[start] or allowed < low[start]:
            return False
        low[start], high[start] = max(low[start], needed), min(high[start], allowed)
    return True
