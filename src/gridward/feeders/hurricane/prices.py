"""Big-M bounds on the duals of the recourse LP: ones that always hold, and tighter ones that are assumed."""

import math
from dataclasses import dataclass

import numpy as np

from gridward.feeders.hurricane.harm import Harm
from gridward.grid.feeder.model import Feeder
from gridward.operation.feeder.limits import drop_factors, usable_rating_mva

ASSUMED_RATIO = 2.0
_MOST_MW_PER_MVAR = 50.0
_MOST_USABLE_RATIO = 1e4  # past it the solver's tolerance on a binary would outweigh the bound


@dataclass(frozen=True)
class PriceBounds:
    """The most weighted shed that one MW or one Mvar across a fallen line could save, or a unit of voltage."""

    per_mw: float
    per_mvar: float
    per_voltage: float


def assumed_prices(harm: Harm) -> PriceBounds:
    """A MW is worth at most twice the top priority, and a Mvar that times the generators' largest MW per Mvar."""
    per_mw = ASSUMED_RATIO * _top_weight(harm)
    generators = harm.operator.all_of(harm.generators)
    scarcity = [one.mw / max(one.mvar, one.mw / _MOST_MW_PER_MVAR) for one in generators]
    return PriceBounds(per_mw, per_mw * max([1.0, *scarcity]), _per_voltage(harm))


def valid_prices(harm: Harm) -> PriceBounds | None:
    """The bounds (13): shedding all load leaves each limit some slack, and Σ dual × slack is at most that shed.

    Returns None if they are infinite, or too large for the MILP's tolerances.
    """
    feeder, per_voltage = harm.operator.feeder, _per_voltage(harm)
    everything = harm.ceiling / harm.hurricane.hours.sum()
    least_mvar = min((one.mvar for one in harm.operator.all_of(harm.generators)), default=math.inf)
    if not least_mvar:
        return None
    by_rating = everything / usable_rating_mva(feeder).min(initial=math.inf)
    real, reactive = (
        max(per_voltage * _longest_path(feeder, factor), by_rating) for factor in drop_factors(feeder)
    )
    reactive = max(reactive, everything / least_mvar)
    has_load = feeder.load_mw > 0
    mvar_per_mw = np.abs(feeder.load_mvar[has_load] / feeder.load_mw[has_load]).max()
    bounds = PriceBounds(_top_weight(harm) + reactive * mvar_per_mw + 2 * real, 2 * reactive, per_voltage)
    return bounds if max(bounds.per_mw, bounds.per_mvar) <= _MOST_USABLE_RATIO * _top_weight(harm) else None


def _top_weight(harm: Harm) -> float:
    return float(harm.operator.transport.steps.sum())


def _per_voltage(harm: Harm) -> float:
    feeder = harm.operator.feeder
    (low, high), trees = feeder.voltage_band, feeder.islands()
    room = min(high[trees == tree].min() - low[trees == tree].max() for tree in np.unique(trees))
    return float(harm.ceiling / harm.hurricane.hours.sum() / room)


def _longest_path(feeder: Feeder, lengths: np.ndarray) -> float:
    depth, longest = np.zeros(len(feeder.bus_names)), 0.0
    for line, start, end in reversed(feeder.preorder):
        reach = depth[end] + abs(lengths[line])
        longest, depth[start] = max(longest, depth[start] + reach), max(depth[start], reach)
    return float(longest)
