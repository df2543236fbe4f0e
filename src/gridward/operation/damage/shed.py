"""The load shed that broken assets cause, by the DC optimal power flow, solved once for each state."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from hashlib import blake2b
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridward.errors import SolverError
from gridward.operation.damage.state import Dispatch, Elements, State
from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import NEGLIGIBLE_MW, LoadBlock, LoadShed
from gridward.solve.clock import Clock
from gridward.solve.highs import WarmProgram
from gridward.uncertainty import assets as members
from gridward.uncertainty.storms.sample import Asset

if TYPE_CHECKING:
    from gridward.operation.damage.compiled import CompiledOpf

SMALL_WORK = 300_000  # LPs times their size: about as long as it takes to load the compiled code
_LARGE_BRANCHES = 1000  # from here building the LP alone takes that long


class Shed(NamedTuple):
    cost_per_hour: float
    mw: float


class DamageShed:
    """`price` is each bus's cost per MWh shed. Of `flow` it takes the grid, the farms and the angle limit.

    HiGHS solves the first states of a small grid, and any whose answer from the compiled code fails its check.
    """

    def __init__(self, flow: DcFlow, assets: Sequence[Asset], price: np.ndarray, clock: Clock) -> None:
        lost = tuple(members.Asset(one.name, one.branches, one.units, one.buses) for one in assets)
        self.elements, self._flow = Elements(flow, assets), replace(flow, assets=lost)
        self._price, self._clock, block = price, clock, LoadBlock(1.0, 1.0, price)
        # Load priced at zero gets a token price, so that it is shed only where it must be.
        self._relative = relative = np.maximum(price, 1e-3 * block.cheapest_mw) / block.dearest_mw
        self._operator = lru_cache(4)(
            lambda level: LoadShed(self._flow, LoadBlock(level, 1.0, relative), clock)
        )
        self._known: dict[bytes, Shed] = {}
        self._is_shifter = flow.grid.branches.shift_rad != 0
        self._no_links = np.zeros(len(self._is_shifter), bool)
        self._work = SMALL_WORK if len(self._is_shifter) > _LARGE_BRANCHES else 0
        self._compiled: CompiledOpf | None = None

    def after(self, broken: ArrayLike, level: float = 1.0, wind_mw: ArrayLike = ()) -> Shed:
        """What is shed with these assets broken, beyond what the intact grid sheds, and never below zero."""
        state = np.unique(np.asarray(broken, int))
        wind = np.asarray(wind_mw, float) if np.size(wind_mw) else np.zeros(len(self._flow.farm_buses))
        whole, intact = self.whole(state, level, wind), self.whole(state[:0], level, wind)
        return Shed(max(whole.cost_per_hour - intact.cost_per_hour, 0.0), max(whole.mw - intact.mw, 0.0))

    def whole(self, broken: np.ndarray, level: float, wind_mw: np.ndarray) -> Shed:
        """All that is shed with these assets broken, which are in ascending order."""
        key = _key(broken, level, wind_mw)
        if key not in self._known:
            self.by_bus(broken, level, wind_mw)
        return self._known[key]

    def by_bus(self, broken: ArrayLike, level: float, wind_mw: np.ndarray) -> np.ndarray:
        """The whole shed by bus, with what the intact grid sheds. `after` then knows this state."""
        assets = np.unique(np.asarray(broken, int))
        state = self.elements.state(self.elements.left(assets), level, wind_mw, self._no_links)
        if self._flow.angle_limit_rad is None and (found := self._quickly(state, level)):
            shed_mw = found.shed_mw
        else:
            shed_mw = self._operator(level).by_bus(tuple((assets + len(state.stands)).tolist()), wind_mw)
        self._remember(_key(assets, level, wind_mw), shed_mw)
        return shed_mw

    def relaxed(
        self, broken: np.ndarray, level: float, wind_mw: np.ndarray, is_link: np.ndarray, ways: np.ndarray
    ) -> tuple[State, Dispatch]:
        """The dispatch with no angle limit, and with these branches and all phase shifters as links.

        Zero flow is feasible then, so its prices give bounds that hold even where an island goes dark.
        """
        state = self.elements.state(
            self.elements.left(broken), level, wind_mw, is_link | self._is_shifter, ways
        )
        found = self._quickly(state, level) or self._by_highs(state)
        if not len(state.links) and self._flow.angle_limit_rad is None:
            self._remember(_key(broken, level, wind_mw), found.shed_mw)
        return state, found

    def _remember(self, key: bytes, shed_mw: np.ndarray) -> None:
        self._known.setdefault(key, Shed(float(self._price @ shed_mw), float(shed_mw.sum())))

    def _quickly(self, state: State, level: float) -> Dispatch | None:
        self._clock.check()
        self._work += len(state.stands) + 100
        if self._work <= SMALL_WORK:
            return None
        if not self._compiled:
            from gridward.operation.damage.compiled import CompiledOpf

            calm, everything = np.zeros(len(self._flow.farm_buses)), np.ones(self.elements.count, bool)
            intact = self.elements.state(everything, level, calm, self._no_links)
            self._compiled = CompiledOpf(self._flow.grid, self._relative, intact)
        return self._compiled.solve(state)

    @cached_property
    def _lp(self) -> WarmProgram:
        lp = WarmProgram(DcFlow(self._flow.grid).program, self._clock)
        lp.set_costs(lp.program.columns["shed"], self._relative)
        return lp

    def _by_highs(self, state: State) -> Dispatch:
        lp, columns, rows = self._lp, self._lp.program.columns, self._lp.program.rows
        forward, backward = state.limits_mw(self._flow.grid.branches.rating_mw)
        slack = np.where(state.stands, 0.0, np.inf)
        lp.set_columns(columns["flow"], -backward, forward)
        lp.set_columns(columns["supply"], 0.0, state.supply_mw)
        lp.set_columns(columns["shed"], 0.0, state.load_mw)
        lp.set_rows(rows["balance"], state.load_mw, state.load_mw)
        lp.set_rows(rows["kirchhoff_voltage"], -slack, slack)
        if lp.solve() is None:
            raise SolverError("HiGHS found no dispatch where shedding all load is one")
        shed_mw, congestion = (
            lp.values()[columns["shed"]],
            -lp.reduced_costs()[columns["flow"]] * state.stands,
        )
        return Dispatch(
            np.where(shed_mw > NEGLIGIBLE_MW, shed_mw, 0.0), lp.row_duals()[rows["balance"]], congestion
        )


def _key(broken: np.ndarray, level: float, wind_mw: np.ndarray) -> bytes:
    """A digest, since a state can list hundreds of assets and a study can solve a million states."""
    return blake2b(np.concatenate([broken, [level], wind_mw], dtype=float).tobytes(), digest_size=16).digest()
