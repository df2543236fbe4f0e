"""Which outages make up a plan's tail, and how likely each level of shed is."""

from dataclasses import dataclass

import numpy as np

from gridward.operation.shed import Outage
from gridward.studies.risk.worst_case import Distribution, Risk

_MOST_LEVELS = 100


@dataclass(frozen=True)
class Driver:
    """All contingencies that come down to one outage under the plan. None stands for those left out."""

    outage: Outage | None
    shed_mw: float
    reference_probability: float
    worst_probability: float
    reference_cvar_mw: float
    worst_cvar_mw: float
    added_shed_mw: float  # beyond what is shed with nothing out
    added_cvar_mw: float  # the part of `worst_cvar_mw` that is due to that


def drivers(risk: Risk, most: int) -> list[Driver]:
    """Those that shed load, by what they add to the worst-case CVaR. Their `worst_cvar_mw` add up to it."""
    places: dict[Outage | None, int] = {}
    entries: list[Outage | None] = [*risk.lost, *[None] * (len(risk.worst.shed_mw) - len(risk.lost))]
    group = np.array([places.setdefault(outage, len(places)) for outage in entries])
    shed_mw = np.zeros(len(places))
    shed_mw[group] = risk.worst.shed_mw
    both, added_mw = (risk.reference, risk.worst), (shed_mw - (risk.intact_mw or 0.0)).round(9)
    columns = np.array(
        [
            shed_mw,
            *(np.bincount(group, one.probability) for one in both),
            *(np.bincount(group, one.tail) * shed_mw for one in both),
            added_mw,
            np.bincount(group, risk.worst.tail) * added_mw,
        ]
    )
    order, outages = np.lexsort((-shed_mw, -columns[-1].round(12))), list(places)
    return [Driver(outages[place], *columns[:, place].tolist()) for place in order[shed_mw[order] > 0][:most]]


def exceedance(risk: Risk) -> dict[str, list[float]]:
    """The probability of shedding more than each of up to a hundred levels."""
    levels = np.unique(np.append(risk.worst.shed_mw, 0.0))
    levels = levels[np.unique(np.searchsorted(levels, np.linspace(0, levels[-1], _MOST_LEVELS)))]

    def above(one: Distribution) -> list[float]:
        return [float(one.probability[one.shed_mw > level].sum()) for level in levels]

    return {"shed_mw": levels.tolist(), "reference": above(risk.reference), "worst": above(risk.worst)}
