"""PyPSA's lines and transformers."""

import math

import numpy as np

from gridward.grid.model import bus_id
from gridward.io.grids.draft import MAX_PARALLEL, DraftBranch
from gridward.io.grids.formats.pypsa_network import Network, names_of, product
from gridward.io.grids.formats.pypsa_types import line_type, transformer_type

_NO_CAPACITY_MW = 1e-6  # what a solver leaves of a line that it does not build


def add_lines(network: Network) -> None:
    lines, buses = network.table("lines"), network.table("buses")
    names, starts = list(map(bus_id, names_of(buses))), lines.ids("bus0")
    network.draft.base_kv = kv = dict(zip(names, network.static("buses", "v_nom", 1.0), strict=True))
    carrier = dict(zip(names, buses.texts("carrier"), strict=True))
    carriers = np.array([carrier.get(start) or "AC" for start in starts], dtype=str)
    r, x = network.static("lines", "r", 0.0).copy(), network.static("lines", "x", 0.0).copy()
    km, count = network.static("lines", "length", 0.0), network.static("lines", "num_parallel", 1.0)
    types = {name: line_type(network, name) for name in sorted(set(lines.texts("type")) - {""})}
    for row, name in enumerate(lines.texts("type")):
        if per_km := types.get(name):
            r[row], x[row] = np.array(per_km) * km[row] / count[row]
        elif name and not x[row]:
            lines.refuse(row, "type", f'"{name}" is neither a standard type nor in line_types')
    is_other = (carriers != "AC") & (carriers != "DC") & (r != 0)
    network.note(
        "lines", is_other, 'lines at buses whose carrier is not "AC", where flow divides by resistance'
    )
    ohms = np.where((carriers == "DC") | is_other, r, x)
    reactance = ohms / np.array([kv.get(start, 1.0) for start in starts]) ** 2
    is_ac = [(own or at_bus) == "AC" for own, at_bus in zip(lines.texts("carrier"), carriers, strict=True)]
    angle_deg = np.where(is_ac, network.static("lines", "v_ang_max", math.inf), math.inf)
    _add_circuits(
        network, "lines", reactance, network.size("lines", "s_nom"), np.zeros(len(lines)), angle_deg
    )


def add_transformers(network: Network) -> None:
    kind, table = "transformers", network.table("transformers")
    x, mva = network.static(kind, "x", 0.0).copy(), network.static(kind, "s_nom", 0.0).copy()
    ratio, shift = (
        network.static(kind, "tap_ratio", 1.0).copy(),
        network.values(kind, "phase_shift", 0.0).copy(),
    )
    position, count = network.static(kind, "tap_position", 0.0), network.static(kind, "num_parallel", 1.0)
    types = {name: transformer_type(network, name) for name in sorted(set(table.texts("type")) - {""})}
    for row, name in enumerate(table.texts("type")):
        if found := types.get(name):
            x[row], mva[row], shift[row] = found.reactance_pu / count[row], found.mva, found.shift_deg
            ratio[row] = 1 + (position[row] - found.tap_neutral) * found.tap_step_percent / 100
        elif name and not x[row]:
            table.refuse(row, "type", f'"{name}" is neither a standard type nor in transformer_types')
    is_bank = np.array([bool(types.get(name)) for name in table.texts("type")], dtype=bool) & (count > 1)
    network.note(
        kind, is_bank, "parallel transformers that share the s_nom of one of their type, as in PyPSA"
    )
    size = network.size(kind, "s_nom", mva)
    for row in np.flatnonzero((mva <= 0) & (np.abs(size) > _NO_CAPACITY_MW) & network.active(kind)):
        table.refuse(row, "s_nom", "s_nom must be positive, as the reactance is per unit of it")
    angle_deg = network.static(kind, "v_ang_max", math.inf)
    _add_circuits(network, kind, x * ratio / mva, size, _held_shifts(network, shift), angle_deg)


def _held_shifts(network: Network, stated_deg: np.ndarray) -> np.ndarray:
    """The shifts, with each that PyPSA would optimise at its solved angle, or else within its range."""
    kind = "transformers"
    least, most = network.static(kind, "phase_shift_min", 0.0), network.static(kind, "phase_shift_max", 0.0)
    solved = network.values(kind, "phase_shift_opt", math.nan)
    held = np.clip(np.where(np.isnan(solved), stated_deg, solved), least, most)
    what = "adjustable phase shifters, held at phase_shift_opt or else phase_shift, which can only overstate shed"
    network.note(kind, (least < most) & network.active(kind), what)
    return np.where(least < most, held, stated_deg)


def _add_circuits(
    network: Network,
    kind: str,
    reactance: np.ndarray,
    mva: np.ndarray,
    shift_deg: np.ndarray,
    angle_deg: np.ndarray,
) -> None:
    table, active = network.table(kind), network.active(kind)
    rating = product(mva, network.values(kind, "s_max_pu", 1.0))
    by_angle = np.radians(angle_deg) / np.abs(reactance)
    is_capped = active & (shift_deg == 0) & (by_angle < rating)
    network.note(kind, is_capped, f'{kind} rated at the flow that "v_ang_max" allows')
    # With a shift, the limit differs by direction, which a rating cannot.
    is_lopsided = active & (shift_deg != 0) & np.isfinite(angle_deg)
    network.note(kind, is_lopsided, f'"v_ang_max" is not modelled, but is set in {kind} that shift phase')
    rating = np.where(is_capped, by_angle, rating)
    is_empty = np.abs(rating) <= _NO_CAPACITY_MW
    what = f"{kind} with no capacity, left out (PyPSA would still hold their ends at one angle)"
    network.note(kind, active & is_empty, what)
    starts, ends, types = table.texts("bus0"), table.texts("bus1"), table.texts("type")
    counts = network.static(kind, "num_parallel", 1.0)
    for row, where in table.places():
        # PyPSA heeds num_parallel only with a type; a fraction stays one branch.
        count = counts[row] if types[row] else 1
        circuits = int(count) if count in range(1, MAX_PARALLEL + 1) else 1
        in_service = bool(active[row] and count != 0 and not is_empty[row])
        each = reactance[row] * circuits, rating[row] / circuits, shift_deg[row]
        network.draft.branches += [DraftBranch(where, starts[row], ends[row], *each, in_service)] * circuits
