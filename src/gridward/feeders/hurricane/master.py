"""Lines that it is pointless to harden while the line above them can fail instead."""

import numpy as np

from gridward.feeders.hurricane.choices import FeederChoices
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.uncertainty.hurricane import Hurricane


def precedence_rows(operator: LinDistFlow, hurricane: Hurricane, choices: FeederChoices) -> np.ndarray:
    """Rows over the members that some best plan keeps at or below zero, if only connection and MW decide shed.

    Failing the line above cuts off all that this one would and more, unless a source lies between them: at the
    bus they share or, if sources also feed upstream, anywhere below it.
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
        if (
            above >= 0
            and all(above in zone for zone in zones if line in zone)
            and not has_supply[between].any()
        ):
            row = np.r_[np.zeros(count), -1.0 * between]
            row[[line, above]] = 1, -1
            rows.append(row)
    return np.array(rows).reshape(-1, len(choices.costs))
