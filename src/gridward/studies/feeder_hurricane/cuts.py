"""What one damage shows about every plan: its worst harm is at least `harm` less the `savings` of its members."""

from collections.abc import Iterator

import numpy as np

from gridward.solve.threshold import Cut
from gridward.studies.feeder_hurricane.choices import Choices
from gridward.studies.feeder_hurricane.harm import Harm
from gridward.uncertainty.hurricane import Damage, down_by_period


def cuts_from(harm: Harm, damage: Damage, choices: Choices) -> Iterator[Cut]:
    """One of them is exact at the plan that `harm` stands for."""
    yield from _shortfall_cuts(harm, damage, choices)
    if not harm.is_transport:
        value = harm(damage)
        if value > harm.at_least(harm.failure_periods([damage]))[0] + harm.slack(0.0):
            yield _price_cut(harm, damage, choices)


def _shortfall_cuts(harm: Harm, damage: Damage, choices: Choices) -> Iterator[Cut]:
    """(8) A region cut off sheds its load less its generators, unless a line on its border is hardened.

    Neighbouring regions taken as one have a shorter border; taken apart, each needs a generator of its own.
    """
    operator, lines = harm.operator, harm.operator.feeder.lines
    buses, ends = len(operator.weights), [lines.downstream, lines.upstream][: 1 + (operator.feed == "island")]
    standing_mw = operator.transport.supply_mw(operator.all_of(choices.given))
    variants = [True, False][: 1 + choices.places_generators]
    totals, savings = np.zeros(len(variants)), np.zeros((len(variants), len(choices.costs)))
    for hours, down in zip(harm.hurricane.hours, down_by_period(damage), strict=True):
        for step, load in zip(
            operator.transport.steps, harm.level * operator.transport.class_mw.T, strict=True
        ):
            is_short = _short_buses(harm, down, (load - harm.supply_mw).tolist())
            for variant, joins in enumerate(variants):
                regions = _regions(harm, is_short, frozenset() if joins else down)
                short_mw = np.bincount(regions, np.where(is_short, load - standing_mw, 0.0), buses)
                totals[variant] += hours * step * short_mw.sum()
                is_border = regions[lines.upstream] != regions[lines.downstream]
                by_line = is_border * sum(short_mw[regions[end]] for end in ends)
                by_site = np.minimum(short_mw[regions], choices.generator_mw)
                savings[variant] += hours * step * np.concatenate([by_line, by_site])
    yield from map(Cut, totals.tolist(), savings)


def _short_buses(harm: Harm, down: frozenset[int], lacking: list[float]) -> list[bool]:
    """The buses where one more MW of supply would be used."""
    descent, upstream_too = harm.operator.feeder.descent, harm.operator.feed == "island"
    for line, start, end in reversed(descent):
        if line not in down and (upstream_too or lacking[end] > 0):
            lacking[start] += lacking[end]
    is_short = [mw > 0 for mw in lacking]
    for line, start, end in descent:
        if line not in down:
            is_short[end] = is_short[start] and (upstream_too or is_short[end])
    return is_short


def _regions(harm: Harm, is_short: list[bool], apart: frozenset[int]) -> np.ndarray:
    top = list(range(len(is_short)))
    for line, start, end in harm.operator.feeder.descent:
        if is_short[start] and is_short[end] and line not in apart:
            top[end] = top[start]
    return np.array(top)


def _price_cut(harm: Harm, damage: Damage, choices: Choices) -> Cut:
    """(9) Shed is convex in the generators. Hardening any of the failed lines voids the cut."""
    total, by_site = 0.0, np.zeros(len(choices.site_costs))
    for hours, down in zip(harm.hurricane.hours, down_by_period(damage), strict=True):
        shed, per_mw, per_mvar = harm.operator.duals(down, harm.level, harm.generators)
        total += hours * shed
        by_site += hours * (
            choices.generator_mw * np.maximum(per_mw, 0) + choices.generator_mvar * np.abs(per_mvar)
        )
    total += sum(by_site[placed.bus] for placed in harm.generators[len(choices.given) :])
    by_line = np.zeros(len(choices.line_costs))
    by_line[list(set().union(*damage))] = total
    return Cut(total, np.r_[by_line, by_site])
