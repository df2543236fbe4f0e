"""The recourse problem: the least weighted shed on a damaged feeder, by connectivity if exact, else by a warm LP."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

import numpy as np

from gridward.errors import SolverError
from gridward.grid.feeder.model import Feeder, Generator
from gridward.operation.feeder.limits import by_bus, generators_suffice, substations_suffice
from gridward.operation.feeder.lindistflow_model import Feed, feeder_program
from gridward.operation.feeder.transport import Transport
from gridward.solve.clock import Clock
from gridward.solve.highs import WarmProgram
from gridward.solve.program import Program

_MOST_STATES_KEPT = 200_000


class LinDistFlow:
    """`down` holds positions of lines, `level` scales every load, and `generators` come on top of the feeder's own.

    Shed is convex in the level, and more generators never raise it. Where voltage limits bind, one more line
    down can lower it.
    """

    def __init__(
        self,
        feeder: Feeder,
        weights: np.ndarray | None = None,
        feed: Feed = "island",
        clock: Clock | None = None,
    ) -> None:
        self.feeder, self.feed, self.clock = feeder, feed, clock or Clock()
        self.weights = np.ones(len(feeder.bus_names)) if weights is None else weights
        self.transport = Transport(feeder, self.weights, feed == "island")
        self._substations_suffice = lru_cache(4096)(lambda level: substations_suffice(feeder, level))
        self._generators_suffice = lru_cache(4096)(
            lambda level, generators: generators_suffice(feeder, level, generators, feed == "island")
        )
        self._weighted_shed = lru_cache(_MOST_STATES_KEPT)(self._least)
        self._shed_by_bus = lru_cache(64)(self._dispatched)

    @cached_property
    def program(self) -> Program:
        """The LP at full load, with nothing down and no generator, not even the feeder's own."""
        return feeder_program(self.feeder, self.weights, self.feed)

    def transport_is_exact(self, level: float = 1.0, generators: Sequence[Generator] = ()) -> bool:
        """True if, whatever is down, only connection and the sources' MW decide shed, at this level or below."""
        return self._substations_suffice(level) and self._generators_suffice(level, self.all_of(generators))

    def connectivity_is_exact(self, level: float = 1.0, generators: Sequence[Generator] = ()) -> bool:
        """True if, whatever is down, the `dark` buses shed all and the others nothing, at this level or below."""
        return self.transport_is_exact(level, generators) and self._are_ample(level, self.all_of(generators))

    def all_of(self, generators: Sequence[Generator]) -> tuple[Generator, ...]:
        return tuple(sorted((*self.feeder.generators, *generators)))

    def dark(self, down: Iterable[int], generators: Sequence[Generator] = ()) -> np.ndarray:
        """By bus, whether no source can reach it."""
        lost = frozenset(down)
        sources = [bus for bus, mw, _ in (*self.feeder.substations, *self.all_of(generators)) if mw > 0]
        lit = np.zeros(len(self.weights), dtype=bool)
        if self.feed == "island":
            islands = self.feeder.islands(lost)
            lit[islands[sources]] = True
            return ~lit[islands]
        lit[sources] = True
        for line, start, end in self.feeder.preorder:
            if lit[start] and line not in lost:
                lit[end] = True
        return ~lit

    def weighted_shed(
        self, down: Iterable[int], level: float = 1.0, generators: Sequence[Generator] = ()
    ) -> float:
        """The least sum over buses of weight × MW shed. A state asked before is not solved again."""
        return self._weighted_shed(frozenset(down), float(level), tuple(sorted(generators)))

    def shed_by_bus(
        self, down: Iterable[int], level: float = 1.0, generators: Sequence[Generator] = ()
    ) -> np.ndarray:
        """MW shed at each bus. Where several dispatches are best, it is always the same one."""
        return self._shed_by_bus(frozenset(down), float(level), tuple(generators)).copy()

    def duals(
        self, down: Iterable[int], level: float = 1.0, generators: Sequence[Generator] = ()
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """By the LP: the weighted shed, and what one more MW and one more Mvar of load would add at each bus."""
        value = self._solve(frozenset(down), level, generators)
        prices, rows = self._lp.row_duals(), self.program.rows
        return value, prices[rows["real_balance"]], prices[rows["reactive_balance"]]

    def bounds(
        self, down: Iterable[int], level: float = 1.0, generators: Sequence[Generator] = ()
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The program's lower and upper bounds on columns, then on rows, in this state."""
        program, lost = self.program, list(down)
        columns, rows = program.columns, program.rows
        lower, upper = program.lower.copy(), program.upper.copy()
        row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
        mw, mvar = by_bus(self.feeder, self.all_of(generators))
        upper[columns["shed"]] = level
        upper[columns["supply_mw"]] += mw
        upper[columns["supply_mvar"]] += mvar
        lower[columns["supply_mvar"]] -= mvar
        for flow, balance in (("flow_mw", "real_balance"), ("flow_mvar", "reactive_balance")):
            lower[columns[flow][lost]] = upper[columns[flow][lost]] = 0.0
            row_lower[rows[balance]] *= level
            row_upper[rows[balance]] *= level
        row_lower[rows["voltage_drop"][lost]], row_upper[rows["voltage_drop"][lost]] = -np.inf, np.inf
        return lower, upper, row_lower, row_upper

    def _are_ample(self, level: float, generators: Sequence[Generator]) -> bool:
        return all(one.mw >= level * self._load_in_reach[one.bus] for one in generators)

    def _only_dark_shed(self, down: frozenset[int], level: float, generators: Sequence[Generator]) -> bool:
        if not self._substations_suffice(level):
            return False
        islands, fed = self.feeder.islands(down), {substation.bus for substation in self.feeder.substations}
        cut_off = tuple(one for one in self.all_of(generators) if islands[one.bus] not in fed)
        return not cut_off or (self._are_ample(level, cut_off) and self._generators_suffice(level, cut_off))

    def _dispatched(
        self, down: frozenset[int], level: float, generators: tuple[Generator, ...]
    ) -> np.ndarray:
        if self._only_dark_shed(down, level, generators):
            return level * self.feeder.load_mw * self.dark(down, generators)
        self._lp.forget_basis()
        self._solve(down, level, generators)
        shed = self._lp.values()[self.program.columns["shed"]]
        return np.clip(shed, 0.0, level) * self.feeder.load_mw

    def _least(self, down: frozenset[int], level: float, generators: tuple[Generator, ...]) -> float:
        if self._only_dark_shed(down, level, generators):
            return level * float((self.weights * self.feeder.load_mw) @ self.dark(down, generators))
        if not self.transport_is_exact(level, generators):
            return self._solve(down, level, generators)
        is_down = np.zeros((len(self.feeder.lines), 1), dtype=bool)
        is_down[list(down)] = True
        supply_mw = self.transport.supply_mw(self.all_of(generators))
        return float(self.transport.weighted_shed(is_down, level, supply_mw)[0])

    def _solve(self, down: frozenset[int], level: float, generators: Sequence[Generator]) -> float:
        self.clock.check()  # before the LP is compiled
        lp, (lower, upper, row_lower, row_upper) = self._lp, self.bounds(down, level, generators)
        columns = np.flatnonzero((lower != lp.lower) | (upper != lp.upper)).astype(np.int32)
        rows = np.flatnonzero((row_lower != lp.row_lower) | (row_upper != lp.row_upper)).astype(np.int32)
        lp.set_columns(columns, lower[columns], upper[columns])
        lp.set_rows(rows, row_lower[rows], row_upper[rows])
        value = lp.solve()
        if value is None:
            raise SolverError("HiGHS found no dispatch of the feeder, though shedding all load is one")
        return max(value, 0.0)

    @cached_property
    def _lp(self) -> WarmProgram:
        return WarmProgram(self.program, self.clock, presolve="off", primal_feasibility_tolerance=1e-9)

    @cached_property
    def _load_in_reach(self) -> np.ndarray:
        """By bus, the MW of all load that a generator there could feed."""
        below = self.feeder.below(self.feeder.load_mw)
        return below if self.feed == "downstream" else below[self.feeder.islands()]
