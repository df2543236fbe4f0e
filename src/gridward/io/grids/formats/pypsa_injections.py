"""What PyPSA's one-port components draw and give: loads, generators, shunts and storage."""

import math
import re

import numpy as np

from gridward.grid.model import bus_id
from gridward.io.grids.draft import DraftLoad, DraftUnit
from gridward.io.grids.formats.pypsa_network import Network, names_of
from gridward.io.grids.wording import STORAGE, is_weather_driven

STORAGE_KINDS = ("storage_units", "stores")
_SHEDDING = re.compile(r"load.?shed|unserved|lost.?load", re.IGNORECASE)
_BOTTOMLESS_MW = 1e6


def load_mw(network: Network) -> np.ndarray:
    drawn = network.values("loads", "p_set", 0.0) * -network.static("loads", "sign", -1.0)
    return np.where(network.active("loads"), drawn, 0.0)


def varying_draws_mw(network: Network) -> dict[str, np.ndarray]:
    """What each component draws at the snapshot, for the kinds in which that can vary."""
    draws = {"loads": load_mw(network), "generators": _generator_draw_mw(network)}
    return draws | {kind: _charging_mw(network, kind) for kind in STORAGE_KINDS}


def add_loads(network: Network) -> None:
    draws = varying_draws_mw(network) | {"shunt_impedances": _shunt_mw(network)}
    for kind, mw in draws.items():
        table, buses = network.table(kind), network.table(kind).texts("bus")
        rows = np.flatnonzero(network.active(kind) if kind == "loads" else mw)
        network.draft.loads += [DraftLoad(table.where(row), buses[row], mw[row]) for row in rows]
    network.note("loads", ~network.active("loads"), "loads out of service")
    network.note("loads", network.active("loads") & (draws["loads"] == 0), "loads of 0 MW")
    what = "shunt conductance, counted as load at nominal voltage"
    network.note("shunt_impedances", draws["shunt_impedances"] != 0, what)
    network.note("generators", draws["generators"] > 0, "generators that consume, counted as load")
    idle = []
    for kind in STORAGE_KINDS:
        network.note(kind, draws[kind] > 0, f"{kind} set to charge, counted as load")
        idle += [name for name, mw in zip(names_of(network.table(kind)), draws[kind], strict=True) if mw == 0]
    network.draft.note(idle, STORAGE)


def add_units(network: Network) -> None:
    kind, table = "generators", network.table("generators")
    names, buses, active = names_of(table), table.texts("bus"), network.active(kind)
    carriers, types = table.texts("carrier"), table.texts("type")
    least, most, given = _output_mw(network)
    is_load = _generator_draw_mw(network) > 0
    is_shed = ~is_load & np.array(list(map(_stands_for_shed, names, carriers)), dtype=bool)
    is_sink = ~is_load & ~is_shed & (least < 0) & (most <= 0)
    is_unit = ~(is_load | is_shed | is_sink)
    for row in np.flatnonzero(is_unit):
        set_point = None if math.isnan(given[row]) else given[row]
        weather = is_weather_driven(carriers[row], types[row])
        network.draft.units.append(
            DraftUnit(table.where(row), names[row], buses[row], most[row], set_point, active[row], weather)
        )
    network.note(kind, is_shed, "generators that stand for shed load, left out")
    network.note(kind, is_sink, "generators that can only absorb power and need not, left out")
    live = is_unit & active & network.is_electric(kind)
    has_minimum = network.values(kind, "p_min_pu", 0.0) != 0
    network.note(kind, live & has_minimum, f'"p_min_pu" is not modelled, but is set in {kind}')
    what = 'generators that PyPSA holds at "p_set", which limits them here only if capacity is "dispatch"'
    network.note(kind, live & (given < most), what)


def _stands_for_shed(name: str, carrier: str) -> bool:
    return carrier.lower() == "load" or bool(_SHEDDING.search(f"{carrier}\n{name}"))


def _output_mw(network: Network) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each generator's least, most and set output; a negative one is drawn from its bus."""
    sign = network.static("generators", "sign", 1.0)
    one, other = (sign * limit for limit in network.power_range("generators"))
    given = sign * network.values("generators", "p_set", math.nan)
    return np.where(sign < 0, other, one), np.where(sign < 0, one, other), given


def _generator_draw_mw(network: Network) -> np.ndarray:
    """A dispatchable load draws all that it can. A sink for surplus, endless or at a cost, only what it must."""
    least, most, given = _output_mw(network)
    drawn = np.where((least < 0) & (most <= 0), -least, 0.0)
    if drawn.any():
        price = network.values("generators", "marginal_cost", 0.0) * network.static("generators", "sign", 1.0)
        drawn = np.where((price < 0) | (drawn >= _BOTTOMLESS_MW), -most, drawn)
    drawn = np.where(np.isnan(given), drawn, -given)
    return np.where(network.active("generators"), np.maximum(drawn, 0.0), 0.0)


def _charging_mw(network: Network, kind: str) -> np.ndarray:
    given = network.values(kind, "p_set", math.nan)
    if kind == "storage_units":
        out, into = (
            np.nan_to_num(network.values(kind, key, math.nan)) for key in ("p_dispatch_set", "p_store_set")
        )
        given = np.where(np.isnan(given), out - into, given)
    drawn = np.fmax(-given * network.static(kind, "sign", 1.0), 0.0)
    return np.where(network.active(kind) & network.is_electric(kind), drawn, 0.0)


def _shunt_mw(network: Network) -> np.ndarray:
    kind, names = "shunt_impedances", map(bus_id, names_of(network.table("buses")))
    kv = dict(zip(names, network.static("buses", "v_nom", 1.0), strict=True))
    siemens = network.static(kind, "g", 0.0) * -network.static(kind, "sign", -1.0)
    mw = siemens * np.array([kv.get(bus, 1.0) for bus in network.table(kind).ids("bus")]) ** 2
    return np.where(network.active(kind), mw, 0.0)
