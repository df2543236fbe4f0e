"""Which outages make up a plan's tail, and how likely each level of shed is."""

from typing import TYPE_CHECKING, TypedDict

import numpy as np

if TYPE_CHECKING:  # the report imports this module, and needs no solver
    from gridward.operation.shed import Outage
    from gridward.studies.risk.worst_case import Distribution, Risk

_MOST_LEVELS = 100


class Driver(TypedDict):
    """What one outage adds to the risk, summed over the contingencies that the plan reduces to it."""

    shed_mw: float
    reference_probability: float
    worst_probability: float
    reference_cvar_mw: float
    worst_cvar_mw: float
    added_shed_mw: float  # beyond what is shed with nothing out
    added_cvar_mw: float  # the part of `worst_cvar_mw` that is due to that


class Exceedance(TypedDict):
    shed_mw: list[float]
    reference: list[float]
    worst: list[float]


def drivers(risk: "Risk", most: int) -> dict["Outage | None", Driver]:
    """The outages that shed load, by what they add to the worst-case CVaR. None stands for all those left out."""
    named = len(risk.places)
    group = np.minimum(np.arange(len(risk.worst.shed_mw)), named)
    shed_mw = np.zeros(group[-1] + 1)
    shed_mw[group] = risk.worst.shed_mw
    added_mw = (shed_mw - (risk.intact_mw or 0.0)).round(9)
    reference, worst = (np.bincount(group, one.probability) for one in (risk.reference, risk.worst))
    reference_tail, worst_tail = (np.bincount(group, one.tail) for one in (risk.reference, risk.worst))
    order = np.lexsort((-shed_mw, -(worst_tail * added_mw).round(12)))
    return {
        risk.lost[int(risk.places[at])] if at < named else None: Driver(
            shed_mw=shed_mw[at],
            reference_probability=reference[at],
            worst_probability=worst[at],
            reference_cvar_mw=reference_tail[at] * shed_mw[at],
            worst_cvar_mw=worst_tail[at] * shed_mw[at],
            added_shed_mw=added_mw[at],
            added_cvar_mw=worst_tail[at] * added_mw[at],
        )
        for at in order[shed_mw[order] > 0][:most]
    }


def exceedance(risk: "Risk") -> Exceedance:
    """The probability of shedding more than each of up to a hundred levels."""
    levels = np.unique(np.append(risk.worst.shed_mw, 0.0))
    levels = levels[np.unique(np.searchsorted(levels, np.linspace(0, levels[-1], _MOST_LEVELS)))]

    def above(one: "Distribution") -> list[float]:
        return [float(one.probability[one.shed_mw > level].sum()) for level in levels]

    return {"shed_mw": levels.tolist(), "reference": above(risk.reference), "worst": above(risk.worst)}
