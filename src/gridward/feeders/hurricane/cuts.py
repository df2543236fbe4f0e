"""Optimality cuts from one damage: any plan's worst harm is at least a constant less the savings of its members.

A region is a connected set of buses that the damage leaves with more load than supply.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridward.feeders.hurricane.choices import FeederChoices
from gridward.feeders.hurricane.harm import Harm
from gridward.solve.threshold import SavingsCut
from gridward.uncertainty.hurricane import Damage, down_by_period

_MOST_FALLBACKS = 40


@dataclass(frozen=True, eq=False)
class Regions:
    """A row per period and class, a column per bus, in weighted MWh. A bus that is not short has only zeros."""

    top: np.ndarray  # the most upstream bus of the bus's region
    load: np.ndarray
    shortfall: np.ndarray  # of the bus's whole region, with no generator placed
    relief: np.ndarray  # the most of it that a generator at the bus can cover
    total: float


def shortfall_cuts(harm: Harm, damage: Damage, choices: FeederChoices) -> Iterator[SavingsCut]:
    """The cuts (8) and (9). At the plan of `harm`, one of them reaches the damage's transport bound."""
    if not harm.ceiling:
        return
    joined = _short_regions(harm, damage, choices, joined=True)
    yield _shortfall_cut(harm, joined)
    yield _fallback_cut(harm, joined, damage)
    if choices.places_generators:
        yield _shortfall_cut(harm, _short_regions(harm, damage, choices, joined=False))


def _borders(harm: Harm, regions: Regions) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each end of a line that it can feed: those buses, and by row the shortfall of a region it borders."""
    lines = harm.operator.feeder.lines
    is_border = regions.top[:, lines.upstream] != regions.top[:, lines.downstream]
    ends = [lines.downstream, lines.upstream][: 1 + (harm.operator.feed == "island")]
    return [(end, is_border * regions.shortfall[:, end]) for end in ends]


def _shortfall_cut(harm: Harm, regions: Regions) -> SavingsCut:
    """Cut (8): a region sheds its load less its generators, unless a line on its border is hardened."""
    by_line = np.sum([held for _, held in _borders(harm, regions)], axis=(0, 1))
    return SavingsCut(regions.total, np.concatenate([by_line, regions.relief.sum(axis=0)]))


def _fallback_cut(harm: Harm, regions: Regions, damage: Damage) -> SavingsCut:
    """Cut (9): if a failed line is hardened, the next most harmful line of its zone in that region fails instead.

    Hardening a line then saves only the difference to the next, and a generator only what those lines cannot cut off.
    """
    feeder, borders = harm.operator.feeder, _borders(harm, regions)
    (place, end_place), ends = feeder.subtree_ranges, feeder.lines.downstream
    top, by_line, by_site = regions.top, np.zeros(len(ends)), regions.relief.sum(axis=0)
    for zone, failed in zip(harm.hurricane.zones, damage, strict=True):
        others = np.array(zone.lines, dtype=int)
        first, last = place[ends[others], None], end_place[ends[others], None]
        is_below = (first <= place) & (place < last)
        for line in failed:
            at_stake = sum(held[:, line].sum() for _, held in borders)
            if not at_stake:
                continue
            in_region = [(held[:, [line]] > 0) & (top == top[:, [end[line]]]) for end, held in borders]
            is_held = np.any(in_region, axis=0)
            load = (regions.load * is_held).sum(axis=0)
            # What lies beyond each other line, seen from the failed one.
            is_beyond = is_below ^ is_below[:, [ends[line]]]
            kept = np.where(others == line, 0.0, at_stake - load.sum() + is_beyond @ load)
            ranked = np.argsort(-kept, kind="stable")[: min((kept > 0).sum(), _MOST_FALLBACKS)]
            steps = np.maximum(-np.diff(np.concatenate([[at_stake], kept[ranked], [0.0]])), 0.0)
            by_line[line] += steps[0]
            by_line[others[ranked]] += steps[1:]
            elsewhere = (regions.relief * ~is_held).sum(axis=0)
            by_site = np.minimum(by_site, steps[0] + steps[1:] @ is_beyond[ranked] + elsewhere)
    return SavingsCut(regions.total, np.concatenate([by_line, by_site]))


def benders_cut(harm: Harm, damage: Damage, choices: FeederChoices) -> SavingsCut | None:
    """Cut (10), from the recourse LP's duals: harm is convex in the generators. Hardening a failed line voids it.

    Returns None if the transport bound already gives the damage's harm.
    """
    if harm.is_transport:
        return None
    if harm(damage) <= harm.transport_bound(harm.failure_periods([damage]))[0] + harm.tolerance(0.0):
        return None
    total, by_site = 0.0, np.zeros(len(choices.site_costs))
    for hours, down in zip(harm.hurricane.hours, down_by_period(damage), strict=True):
        shed, per_mw, per_mvar = harm.operator.duals(down, harm.level, harm.generators)
        total += hours * shed
        per_site = choices.generator_mw * np.maximum(per_mw, 0) + choices.generator_mvar * np.abs(per_mvar)
        by_site += hours * per_site
    total += sum(by_site[placed.bus] for placed in harm.generators[len(choices.given) :])
    by_line = np.zeros(len(choices.line_costs))
    by_line[list(set().union(*damage))] = total
    return SavingsCut(total, np.r_[by_line, by_site])


def _short_regions(harm: Harm, damage: Damage, choices: FeederChoices, joined: bool) -> Regions:
    """The regions in each period and priority class. With `joined`, those that share a failed line are merged."""
    operator, feeder = harm.operator, harm.operator.feeder
    standing_mw = operator.transport.supply_mw(operator.all_of(choices.given))
    classes = list(zip(operator.transport.steps, harm.level * operator.transport.class_mw.T, strict=True))
    rows, total = [], 0.0
    for hours, down in zip(harm.hurricane.hours, down_by_period(damage), strict=True):
        for step, class_mw in classes:
            is_short = _short_buses(harm, down, (class_mw - harm.supply_mw).tolist())
            tops = list(range(len(is_short)))
            lacking = np.where(is_short, class_mw - standing_mw, 0.0).tolist()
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
    """By bus, whether one more MW of supply there would serve load. `lacking` is load less supply, by bus."""
    preorder, feeds_upstream = harm.operator.feeder.preorder, harm.operator.feed == "island"
    for line, start, end in reversed(preorder):
        if line not in down and (feeds_upstream or lacking[end] > 0):
            lacking[start] += lacking[end]
    is_short = [mw > 0 for mw in lacking]
    for line, start, end in preorder:
        if line not in down:
            is_short[end] = is_short[start] and (feeds_upstream or is_short[end])
    return is_short
