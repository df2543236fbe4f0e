"""The load shed that broken assets cause, by the DC optimal power flow, solved once for each state."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import LoadBlock, LoadShed
from gridward.solve.clock import Clock
from gridward.uncertainty import assets as members
from gridward.uncertainty.storms.sample import Asset


class Shed(NamedTuple):
    cost_per_hour: float
    mw: float


class DamageShed:
    """`price` is each bus's cost per MWh shed. Of `flow` it takes the grid, the farms and the angle limit."""

    def __init__(self, flow: DcFlow, assets: Sequence[Asset], price: np.ndarray, clock: Clock) -> None:
        lost = tuple(members.Asset(one.name, one.branches, one.units, one.buses) for one in assets)
        self._flow, self._price = replace(flow, assets=lost), price
        self._operator = lru_cache(4)(lambda level: LoadShed(self._flow, LoadBlock(level, 1.0, price), clock))
        self._known: dict[tuple[bytes, float, bytes], Shed] = {}

    def after(self, broken: ArrayLike, level: float = 1.0, wind_mw: ArrayLike = ()) -> Shed:
        """What is shed with these assets broken, beyond what the intact grid sheds, and never below zero."""
        state = np.unique(np.asarray(broken, np.int32))
        wind = np.asarray(wind_mw, float) if np.size(wind_mw) else np.zeros(len(self._flow.farm_buses))
        whole, intact = self._whole(state, level, wind), self._whole(state[:0], level, wind)
        return Shed(max(whole.cost_per_hour - intact.cost_per_hour, 0.0), max(whole.mw - intact.mw, 0.0))

    def by_bus(self, broken: ArrayLike, level: float, wind_mw: np.ndarray) -> np.ndarray:
        """The whole shed by bus, with what the intact grid sheds. `after` then knows this state."""
        state = np.unique(np.asarray(broken, np.int32))
        outage = tuple((state + len(self._flow.grid.branches)).tolist())
        shed_mw = self._operator(level).by_bus(outage, wind_mw)
        self._known[state.tobytes(), level, wind_mw.tobytes()] = Shed(
            float(self._price @ shed_mw), float(shed_mw.sum())
        )
        return shed_mw

    def _whole(self, broken: np.ndarray, level: float, wind_mw: np.ndarray) -> Shed:
        if (key := (broken.tobytes(), level, wind_mw.tobytes())) not in self._known:
            self.by_bus(broken, level, wind_mw)
        return self._known[key]
