"""PyPSA's links and processes. One that has to run is load where it draws, and supply where it gives."""

import math
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from gridward.grid.model import bus_id
from gridward.io.grids.draft import DraftLoad
from gridward.io.grids.formats.pypsa_injections import STORAGE_KINDS, load_mw
from gridward.io.grids.formats.pypsa_network import Network
from gridward.io.grids.wording import DC_LINES
from gridward.io.table import plain

LINK_KINDS = ("links", "processes")


@dataclass(frozen=True)
class _Port:
    """One end of all the links: bus0, bus1, bus2 and so on."""

    column: str
    is_electric: np.ndarray
    is_other: np.ndarray  # at a bus of another carrier
    is_alone: np.ndarray  # nothing but loads shares that bus
    loads: csr_array  # by link and load: 1 for each load at that bus


class Links:
    def __init__(self, network: Network, kind: str) -> None:
        self.network, self.kind, self.table = network, kind, network.table(kind)
        self.ports = [self._port(column) for column in _bus_columns(network, kind)]

    def net_draw_mw(self) -> np.ndarray:
        """The electricity that each link takes out of the grid at the snapshot."""
        flow, _ = self._flow_mw()
        given = sum((flow * self._rate(port) * port.is_electric for port in self.ports), np.zeros(1))
        return np.maximum(-given, 0.0)

    def add(self) -> None:
        network, kind = self.network, self.kind
        flow, is_fixed = self._flow_mw()
        has_room = (network.size(kind, "p_nom") > 0) | network.is_unsized(kind, "p_nom")
        least, most = network.values(kind, "p_min_pu", 0.0), network.values(kind, "p_max_pu", 1.0)
        is_wired, is_coupled, can_draw = np.zeros((3, len(self.table)), dtype=bool)
        known = {bus_id(bus.name) for bus in network.draft.buses}
        for port in self.ports:
            rate, buses = self._rate(port), self.table.ids(port.column)
            for row in (row for row, bus in enumerate(buses) if bus and bus not in known):
                self.table.refuse(row, port.column, f'there is no bus "{buses[row]}"')
            for row in np.flatnonzero(port.is_electric & (flow * rate != 0)):
                network.draft.loads.append(
                    DraftLoad(self.table.where(row), buses[row], -flow[row] * rate[row])
                )
            is_wired |= port.is_electric
            is_coupled |= port.is_other
            can_draw |= port.is_electric & has_room & ((least * rate < 0) | (most * rate < 0))
        is_live, is_idle = is_wired & network.active(kind), flow == 0
        notes = {
            f"{kind} held at a set, least, needed or solved flow, counted as load where they draw "
            "and as supply where they give": ~is_idle,
            f"{kind} and {DC_LINES}": is_idle & ~is_coupled,
            f"{kind} that may draw more power for another carrier than is counted, "
            "which can understate shed": is_coupled & can_draw & ~is_fixed,
            f"{kind} to another carrier, counted as out of service, which can only overstate shed": is_idle
            & is_coupled
            & (is_fixed | ~can_draw),
        }
        for what, which in notes.items():
            network.note(kind, is_live & which, what)
        network.note(kind, ~network.flags(kind, "active", True), f"{kind} out of service")

    def _flow_mw(self) -> tuple[np.ndarray, np.ndarray]:
        """Each link's flow, and whether the network leaves it no choice.

        That is its set point; else what a load needs that only it can serve; else its solved flow,
        if it serves a load of another carrier with electricity; else the least that its limits allow.
        """
        network, loads = self.network, load_mw(self.network)
        needed = np.full(len(self.table), math.nan)
        serves, draws = np.zeros((2, len(self.table)), dtype=bool)
        solved = network.values(self.kind, "p0" if self.kind == "links" else "p", math.nan)
        for port in self.ports:
            rate, load = self._rate(port), (port.loads @ loads.T).T
            needed = np.fmax(needed, np.where(port.is_alone & (rate != 0), load / rate, math.nan))
            serves = serves | (load > 0)
            draws = draws | (port.is_electric & (solved * rate < 0))
        wanted = np.where(np.isnan(needed), np.where(serves & draws, solved, 0.0), needed)
        given = network.values(self.kind, "p_set", math.nan)
        flow = np.where(np.isnan(given), np.clip(wanted, *network.power_range(self.kind)), given)
        is_fixed = ~np.isnan(given) | ~(np.isnan(needed) | network.is_unsized(self.kind, "p_nom"))
        return np.where(network.active(self.kind), flow, 0.0), is_fixed

    def _rate(self, port: _Port) -> np.ndarray:
        """What the port gives to its bus for each MW of flow."""
        number = port.column.removeprefix("bus")
        if self.kind == "processes":
            return self.network.values(self.kind, f"rate{number}", -1.0 if number == "0" else 1.0)
        if number == "0":
            return np.full(len(self.table), -1.0)
        return self.network.values(self.kind, "efficiency" + ("" if number == "1" else number), 1.0)

    def _port(self, column: str) -> _Port:
        buses, is_electric = self.table.ids(column), self.network.is_electric(self.kind, column)
        is_other = np.array(list(map(bool, buses)), dtype=bool) & ~is_electric
        loads_at: dict[str, list[int]] = {}
        for load, bus in enumerate(self.network.table("loads").ids("bus")):
            loads_at.setdefault(bus, []).append(load)
        pairs = [(row, load) for row in np.flatnonzero(is_other) for load in loads_at.get(buses[row], ())]
        shape = len(buses), len(self.network.table("loads"))
        loads = csr_array((np.ones(len(pairs)), tuple(np.array(pairs, dtype=int).reshape(-1, 2).T)), shape)
        attached = _attachments(self.network)
        is_alone = is_other & np.array([attached[bus] == 1 and bus in loads_at for bus in buses], dtype=bool)
        return _Port(column, is_electric, is_other, is_alone, loads)


def _bus_columns(network: Network, kind: str) -> list[str]:
    if kind not in LINK_KINDS:
        return ["bus"]
    return [name for name in map(plain, network.table(kind).header) if re.fullmatch(r"bus\d+", name)]


def _attachments(network: Network) -> Counter[str]:
    """How many generators, stores and ends of links each bus has."""
    return Counter(
        bus
        for kind in ("generators", *STORAGE_KINDS, *LINK_KINDS)
        for column in _bus_columns(network, kind)
        for bus in network.table(kind).ids(column)
    )
