"""The regions that a damage leaves short of supply, in each period and class of priority."""

from dataclasses import dataclass

import numpy as np

from gridward.feeders.hurricane.choices import FeederChoices
from gridward.feeders.hurricane.harm import Harm
from gridward.uncertainty.hurricane import Damage, down_by_period


@dataclass(frozen=True, eq=False)
class Regions:
    """A row per period and class, a column per bus, in weighted MWh. A bus that is not short has only zeros."""

    top: np.ndarray  # of the bus's region
    load: np.ndarray
    shortfall: np.ndarray  # of the bus's whole region, with no generator placed
    relief: np.ndarray  # the most of it that a generator at the bus can cover
    total: float


def short_regions(harm: Harm, damage: Damage, choices: FeederChoices, joined: bool) -> Regions:
    """Neighbours that a failed line parts are one region if `joined`, since they need not be parted to be short."""
    operator, feeder = harm.operator, harm.operator.feeder
    standing_mw = operator.transport.supply_mw(operator.all_of(choices.given))
    rows, total = [], 0.0
    for hours, down in zip(harm.hurricane.hours, down_by_period(damage), strict=True):
        for step, class_mw in zip(
            operator.transport.steps, harm.level * operator.transport.class_mw.T, strict=True
        ):
            is_short = _short_buses(harm, down, (class_mw - harm.supply_mw).tolist())
            tops, lacking = (
                list(range(len(is_short))),
                np.where(is_short, class_mw - standing_mw, 0.0).tolist(),
            )
            inside = [
                (start, end)
                for line, start, end in feeder.preorder
                if is_short[start] and is_short[end] and (joined or line not in down)
            ]
            for start, end in inside:
                tops[end] = tops[start]
            load = np.where(is_short, class_mw, 0.0)
            reach, total = load.tolist(), total + hours * step * sum(lacking)
            for start, end in reversed(inside):
                lacking[start] += lacking[end]
                reach[start] += reach[end]
            shortfall = np.array(lacking)[tops]
            relief = np.minimum(shortfall, choices.generator_mw)
            if operator.feed == "downstream":
                relief = np.minimum(relief, reach)
            rows.append((tops, *(hours * step * mw for mw in (load, shortfall, relief))))
    top, load, shortfall, relief = map(np.array, zip(*rows, strict=True))
    return Regions(top, load, shortfall, relief, total)


def _short_buses(harm: Harm, down: frozenset[int], lacking: list[float]) -> list[bool]:
    """The buses where one more MW of supply would be used."""
    preorder, feeds_upstream = harm.operator.feeder.preorder, harm.operator.feed == "island"
    for line, start, end in reversed(preorder):
        if line not in down and (feeds_upstream or lacking[end] > 0):
            lacking[start] += lacking[end]
    is_short = [mw > 0 for mw in lacking]
    for line, start, end in preorder:
        if line not in down:
            is_short[end] = is_short[start] and (feeds_upstream or is_short[end])
    return is_short
