"""The hurricane as a MILP: it chooses failures and the operator's dual prices together."""

from dataclasses import dataclass, replace

import numpy as np

from gridward.feeders.hurricane.harm import Harm
from gridward.feeders.hurricane.prices import PriceBounds
from gridward.solve.dual import dual_of
from gridward.solve.program import Program
from gridward.uncertainty.hurricane import Damage


@dataclass(frozen=True, eq=False)
class AttackProgram:
    """Its objective is minus the harm, as a share of the ceiling. `strike` has a column per zone and line."""

    program: Program
    strikes: list[tuple[int, int]]  # period and line

    def damage(self, values: np.ndarray, periods: int) -> Damage:
        chosen = [
            self.strikes[place] for place in np.flatnonzero(values[self.program.columns["strike"]] > 0.5)
        ]
        return tuple(tuple(line for when, line in chosen if when == period) for period in range(periods))


def transport_attack(harm: Harm) -> AttackProgram:
    """(11) In each period and class, a set of dark buses that only failed lines can border."""
    program, strikes = _failures(harm)
    operator, lines = harm.operator, harm.operator.feeder.lines
    classes = list(zip(operator.transport.steps, harm.level * operator.transport.class_mw.T, strict=True))
    supply = harm.supply_mw
    if operator.connectivity_is_exact(harm.level, harm.generators):  # then all classes go dark together
        classes, supply = (
            [(1.0, harm.level * operator.weights * operator.feeder.load_mw)],
            np.where(supply > 0, np.inf, 0),
        )
    for period, hours in enumerate(harm.hurricane.hours):
        down = program.columns[f"down {period}"]
        for step, load in classes:
            can_darken = supply < load.sum()
            worth = hours * step * np.where(can_darken, load - supply, 0.0) / harm.ceiling
            program = program.with_columns("dark", len(load), -worth, 0.0, can_darken)
            above, below = program.columns["dark"][lines.upstream], program.columns["dark"][lines.downstream]
            program = program.with_rows("border", [(below, 1), (above, -1), (down, -1)], upper=0)
            if operator.feed == "island":
                program = program.with_rows("border", [(above, 1), (below, -1), (down, -1)], upper=0)
    return AttackProgram(program, strikes)


def dual_attack(harm: Harm, most: PriceBounds) -> AttackProgram:
    """(12) The dual of the operator's program in each period, taken from its matrix.

    A failed line's flows are fixed at zero, which frees their duals. Its voltage law is lifted, so that dual is zero.
    """
    program, strikes = _failures(harm)
    primal = harm.operator.program
    lower, upper, row_lower, row_upper = harm.operator.bounds((), harm.level, harm.generators)
    primal = replace(primal, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)
    flows = np.r_[primal.columns["flow_mw"], primal.columns["flow_mvar"]]
    dual = dual_of(primal, fixed=flows)
    # A regulator's voltage law is a range, and so has two duals.
    law_lines = np.searchsorted(primal.rows["voltage_drop"], dual.owners[dual.groups["voltage_drop"]])
    across = np.repeat([most.per_mw, most.per_mvar], len(flows) // 2)
    for period, hours in enumerate(harm.hurricane.hours):
        program = dual.added_to(program, weight=hours / harm.ceiling)
        held, laws = program.columns["fixed dual"], program.columns["voltage_drop dual"]
        down = program.columns[f"down {period}"]
        for sign in (1, -1):
            program = program.with_rows("held", [(held, sign), (np.tile(down, 2), -across)], upper=0)
            lifted = [(laws, sign / most.per_voltage), (down[law_lines], 1)]
            program = program.with_rows("lifted", lifted, upper=1)
    return AttackProgram(program, strikes)


def _failures(harm: Harm) -> tuple[Program, list[tuple[int, int]]]:
    """(7) At most so many failures in each zone, and a failed line stays down."""
    zones, count = harm.hurricane.zones, len(harm.operator.feeder.lines)
    strikes = [(period, line) for period, zone in enumerate(zones) for line in zone.lines]
    program = Program().with_columns("strike", len(strikes), upper=1.0)
    program = program.with_ragged_rows(
        "failures",
        [len(zone.lines) for zone in zones],
        program.columns["strike"],
        1.0,
        0,
        [zone.failures for zone in zones],
    )
    so_far: list[list[int]] = [[] for _ in range(count)]
    for period in range(len(zones)):
        for place, (when, line) in enumerate(strikes):
            so_far[line] += [place] * (when == period)
        program = program.with_columns(f"down {period}", count, upper=1.0)
        rows = [
            [down, *places] for down, places in zip(program.columns[f"down {period}"], so_far, strict=True)
        ]
        columns = [column for row in rows for column in row]
        signs = [-1.0 if place else 1.0 for row in rows for place in range(len(row))]
        program = program.with_ragged_rows("stays down", list(map(len, rows)), columns, signs, 0, 0)
    return program, strikes
