"""What is left of a damaged grid, and its cheapest dispatch."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gridward.operation.dc_flow import DcFlow
from gridward.uncertainty.storms.sample import Asset


class State(NamedTuple):
    """A link is a branch that carries any flow within its limit, free of Kirchhoff's voltage law."""

    stands: np.ndarray  # by branch; False for a link
    supply_mw: np.ndarray  # by bus, and finite
    load_mw: np.ndarray
    links: np.ndarray
    link_mw: np.ndarray  # by link, its limits from start to end and back

    def limits_mw(self, rating_mw: np.ndarray) -> np.ndarray:
        """The most that each branch carries from its start to its end, and in a second row the most back."""
        limits = np.tile(np.where(self.stands, rating_mw, 0.0), (2, 1))
        limits[:, self.links] = self.link_mw.T
        return limits


class Dispatch(NamedTuple):
    """The prices are the LP's duals, in units of the dearest MW shed."""

    shed_mw: np.ndarray  # by bus
    nodal_price: np.ndarray
    congestion_price: np.ndarray  # by branch: what one more MW from its start to its end would save


class Elements:
    """What a broken asset takes out: the branches, and after them the sources (units, negative loads, farms).

    A lost bus loses its branches and its sources, and so all its load.
    """

    def __init__(self, flow: DcFlow, assets: Sequence[Asset]) -> None:
        self.grid = grid = flow.grid
        branches, injecting = grid.branches, np.flatnonzero(grid.buses.negative_load_mw)
        self.source_bus = np.r_[grid.units.bus, injecting, flow.farm_buses].astype(int)
        self._firm_mw = np.r_[grid.units.capacity_mw, grid.buses.negative_load_mw[injecting]]
        self.count = len(branches) + len(self.source_bus)
        ends = np.r_[branches.from_bus, branches.to_bus, self.source_bus]
        elements = np.r_[np.arange(len(branches)), np.arange(self.count)]
        at_bus = sparse.csr_array((np.ones(len(ends)), (ends, elements)), (len(grid.buses.names), self.count))
        own = [(*one.branches, *(len(branches) + unit for unit in one.units)) for one in assets]
        with_buses = _marks([one.buses for one in assets], at_bus.shape[0]) @ at_bus
        self.of_asset = sparse.csr_array(_marks(own, self.count) + with_buses)
        takes = self.of_asset.sign()
        self.is_one_branch = (takes.sum(axis=1) == 1) & (
            takes[:, : len(branches)].sum(axis=1) == 1
        )  # by asset
        self._by_element = self.of_asset.T.tocsr()

    def source_mw(self, level: float, wind_mw: np.ndarray) -> np.ndarray:
        """No source can give more than the whole load, which keeps an external grid's capacity finite."""
        return np.minimum(np.r_[self._firm_mw, wind_mw], level * self.grid.buses.load_mw.sum() + 1)

    def left(self, broken: np.ndarray) -> np.ndarray:
        """Marks the elements that none of these assets takes out."""
        is_broken = np.zeros(self.of_asset.shape[0])
        is_broken[broken] = 1.0
        return self._by_element @ is_broken == 0

    def state(
        self,
        is_left: np.ndarray,
        level: float,
        wind_mw: np.ndarray,
        is_link: np.ndarray,
        ways: np.ndarray | None = None,
    ) -> State:
        """`is_left` is by element. `is_link` is by branch, as is `ways`, the directions that a link may take."""
        stands, has_source = is_left[: len(is_link)], is_left[len(is_link) :]
        load_mw, links = level * self.grid.buses.load_mw, np.flatnonzero(stands & is_link)
        supply_mw = np.bincount(self.source_bus, has_source * self.source_mw(level, wind_mw), len(load_mw))
        link_mw = np.minimum(self.grid.branches.rating_mw[links], 2 * load_mw.sum() + 1)
        return State(
            stands & ~is_link,
            supply_mw.astype(float),
            load_mw,
            links,
            link_mw[:, None] * (np.ones(2) if ways is None else ways[links]),
        )


def _marks(rows: Sequence[tuple[int, ...]], width: int) -> sparse.csr_array:
    columns = np.array([column for row in rows for column in row], int)
    return sparse.csr_array(
        (np.ones(len(columns)), columns, np.cumsum([0, *map(len, rows)])), (len(rows), width)
    )
