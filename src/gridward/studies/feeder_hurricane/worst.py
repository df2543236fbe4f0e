"""The worst hurricane for a fixed plan, with bounds and a status."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gridward.errors import SolverError
from gridward.grid.feeder.model import Generator
from gridward.operation.lindistflow import LinDistFlow
from gridward.solve.clock import Stopped, TooCostly
from gridward.solve.highs import WarmProgram
from gridward.studies.feeder_hurricane.attack_milp import AttackProgram, dual_attack, transport_attack
from gridward.studies.feeder_hurricane.climb import climb, essential, neighbours
from gridward.studies.feeder_hurricane.harm import Harm
from gridward.studies.feeder_hurricane.prices import assumed_prices, valid_prices
from gridward.uncertainty.hurricane import Damage, Hurricane

Status = Literal["proven", "assumed", "limit"]
Proving = Literal["always", "if cheap", "never"]

CHEAP_TO_LIST = 400_000  # damages × buses
_CHEAP_NODES = 60_000  # nodes × buses


@dataclass(frozen=True)
class Worst:
    """In weighted MWh. `damage` does `harm`, which is thus the lower bound."""

    damage: Damage
    harm: float
    upper_bound: float
    status: Status


def worst_hurricane(
    operator: LinDistFlow,
    hurricane: Hurricane,
    hardened: Iterable[int] = (),
    generators: Sequence[Generator] = (),
    level: float = 1.0,
    proving: Proving = "if cheap",
) -> Worst:
    """Hardened lines do not fail. It stops when the operator's clock does, with the status `limit`."""
    search = WorstSearch(Harm(operator, hurricane.after_hardening(hardened), tuple(generators), level))
    with suppress(Stopped):
        search.quickly()
        search.fully()
        search.prove(proving)
    return search.result(proving)


class WorstSearch:
    """Ever dearer ways to look. Each keeps the worst damage so far, so that a stop loses nothing."""

    def __init__(self, harm: Harm) -> None:
        self.harm = harm
        self.damage, self.value = harm.hurricane.calm, 0.0
        self.found: list[Damage] = []  # each was worth a look
        self.status: Status = "limit"
        self.upper_bound = harm.ceiling  # under no assumption
        self._buses = len(harm.operator.weights)

    def result(self, proving: Proving) -> Worst:
        if self.status == "limit" or (self.status == "assumed" and proving == "always"):
            return Worst(self.damage, self.value, max(self.upper_bound, self.value), "limit")
        return Worst(self.damage, self.value, self.value, self.status)

    def quickly(self, start: Damage | None = None) -> None:
        self.consider(climb(self.harm, start or self.harm.hurricane.calm))

    def fully(self, enough: float = math.inf) -> None:
        """To the end, unless a cheaper step already finds more harm than `enough`."""
        harm = self.harm
        if self.status != "limit":
            return
        if not harm.ceiling or not harm.hurricane.exposed:
            self.consider(harm.hurricane.calm)
            self.status = "proven"
            return
        self._solve(transport_attack(harm), is_valid=harm.is_transport)
        if harm.is_transport:
            self.status = "proven"
            return
        while self.value <= enough and self.consider(max(neighbours(harm, self.damage), key=harm)):
            pass
        if self.value > enough:
            return
        if harm.hurricane.count() * self._buses <= CHEAP_TO_LIST:
            self._list_all()
        else:
            self._solve(dual_attack(harm, assumed_prices(harm)), is_valid=False)
            self.status = "assumed"

    def prove(self, proving: Proving) -> None:
        if self.status != "assumed" or proving == "never":
            return
        if prices := valid_prices(self.harm):
            nodes = {} if proving == "always" else {"mip_max_nodes": max(_CHEAP_NODES // self._buses, 1)}
            with suppress(TooCostly):
                self._solve(dual_attack(self.harm, prices), is_valid=True, **nodes)
                self.status = "proven"
        elif proving == "always":
            self._list_all()

    def consider(self, damage: Damage) -> bool:
        """Whether it is worse than any so far, by the operator's own problem."""
        value = self.harm(damage)
        is_worse = value > self.value + self.harm.slack(0.0)
        if is_worse:
            self.damage, self.value = damage, value
            self.damage = damage = essential(self.harm, damage)
        if damage not in self.found:
            self.found.append(damage)
        return is_worse

    def _list_all(self) -> None:
        for damage in self.harm.hurricane.every_damage():
            self.harm.operator.clock.check()
            if self.harm(damage) > self.value + self.harm.slack(0.0):
                self.consider(damage)
        self.status = "proven"

    def _solve(self, attack: AttackProgram, is_valid: bool, **options: int) -> None:
        """Afterwards the program values no damage above the worst known."""
        harm, program = self.harm, attack.program
        strikes = program.columns["strike"]
        milp = WarmProgram(
            program,
            harm.operator.clock,
            strikes,
            mip_rel_gap=0.0,
            mip_abs_gap=1e-10,
            mip_feasibility_tolerance=1e-8,
            **options,
        )
        while True:
            try:
                best = milp.solve()
            except (Stopped, TooCostly):
                if is_valid:
                    self.upper_bound = min(self.upper_bound, max(-milp.bound * harm.ceiling, self.value))
                raise
            if best is None:
                if "seen" in milp.program.rows:
                    return
                raise SolverError("HiGHS found no hurricane at all, though one that breaks nothing is one")
            values = milp.values()
            self.consider(attack.damage(values, len(harm.hurricane.zones)))
            if -best * harm.ceiling <= self.value + harm.slack(self.value):
                return
            # A binary within its tolerance of zero let a price through: rule out this damage, whose harm is known.
            is_struck = values[strikes] > 0.5
            signs = np.where(is_struck, -1.0, 1.0)
            milp.extend(
                milp.program.with_ragged_rows(
                    "seen", [len(signs)], strikes, signs, 1 - is_struck.sum(), np.inf
                )
            )
