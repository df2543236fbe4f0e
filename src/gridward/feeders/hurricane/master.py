"""The master problem: the first-stage limits, precedence rows and optimality cuts. It holds no network."""

import numpy as np

from gridward.feeders.hurricane.choices import FeederChoices
from gridward.feeders.hurricane.cuts import benders_cut, shortfall_cuts
from gridward.feeders.hurricane.harm import Harm
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.solve.hitting_set_problem import Members
from gridward.solve.threshold import SavingsCut, ThresholdMaster
from gridward.uncertainty.hurricane import Damage, Hurricane


class HurricaneMaster(ThresholdMaster):
    def __init__(self, operator: LinDistFlow, hurricane: Hurricane, choices: FeederChoices) -> None:
        self._choices, (uses, most) = choices, choices.limits
        super().__init__(choices.members, uses, most, operator.clock)
        rows = _precedence_rows(operator, hurricane, choices)
        self.limit(np.vstack([uses, rows]), np.r_[most, np.zeros(len(rows))])

    def add_damage(self, harm: Harm, damage: Damage) -> None:
        """Adds the cuts of a damage that was found for the plan of `harm`."""
        for cut in shortfall_cuts(harm, damage, self._choices):
            self.add(cut)
        if from_duals := benders_cut(harm, damage, self._choices):
            self._add_beyond_transport(from_duals)

    def exclude(self, plan: Members, value: float) -> None:
        """Adds a no-good cut: neither the plan nor any subset of it has a worst case below `value`."""
        outside = ~np.isin(np.arange(len(self._choices.costs)), plan)
        self._add_beyond_transport(SavingsCut(value, value * outside))

    def _add_beyond_transport(self, cut: SavingsCut) -> None:
        """Also drops the precedence rows, which are valid only in the transport relaxation."""
        self.add(cut)
        self.limit(*self._choices.limits)


def _precedence_rows(operator: LinDistFlow, hurricane: Hurricane, choices: FeederChoices) -> np.ndarray:
    """Dominance rows, `row @ plan <= 0`: harden a line only with the line above it, or a generator between them.

    Failing the line above cuts off all that this one would and more, unless a source lies at the bus they share or, if
    sources also feed upstream, anywhere below it. In the transport relaxation some optimal plan meets all the rows.
    """
    feeder, count = operator.feeder, len(choices.line_costs)
    has_supply = operator.transport.supply_mw(operator.all_of(choices.given)) > 0
    place, end_place = feeder.subtree_ranges
    zones = [set(zone.lines) for zone in hurricane.zones if zone.failures]
    rows = []
    for line in choices.members[choices.members < count].tolist():
        shared = feeder.lines.upstream[line]
        above = feeder.feeding_line[shared]
        last = end_place[shared] if operator.feed == "island" else place[shared] + 1
        between = (place[shared] <= place) & (place < last)
        can_fail_instead = above >= 0 and all(above in zone for zone in zones if line in zone)
        if can_fail_instead and not has_supply[between].any():
            row = np.r_[np.zeros(count), -1.0 * between]
            row[[line, above]] = 1, -1
            rows.append(row)
    return np.array(rows).reshape(-1, len(choices.costs))
