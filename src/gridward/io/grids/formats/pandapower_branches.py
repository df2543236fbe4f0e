"""A pandapower network's lines, transformers, impedances and switches."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from gridward.errors import InputError
from gridward.io.grids.draft import MAX_PARALLEL, Draft, DraftBranch, DraftBus, Wire, real_ratings
from gridward.io.grids.formats.pandapower_frames import Elements
from gridward.io.grids.formats.pandapower_taps import restate_taps

_PLACEHOLDER_KA = 99999.0
_PLACEHOLDER_MVA = 99.999
_SWITCH_X_PER_Z = 1 / math.sqrt(5)  # pandapower's default R/X of 2
_SWITCHED_KINDS = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_NUMERIC = re.compile(
    r"_(percent|kv|mva|kw|degree|pos|neutral)$|^(parallel|df|id_characteristic_table)$|^leakage"
)
_FLAGS = ("tap_dependency_table", "tap_at_star_point")
_SIDES = ("hv", "mv", "lv")


@dataclass(frozen=True)
class _Circuits:
    """One circuit for each row of a table."""

    starts: list[str]
    ends: list[str]
    reactance_rad_per_mw: np.ndarray
    nominal_mva: np.ndarray
    shift_deg: np.ndarray
    wires: list[Wire]


def add_branches(draft: Draft, net: Any, elements: Callable[[str], Elements]) -> None:
    kv = dict(zip((bus.name for bus in draft.buses), elements("bus").numbers("vn_kv"), strict=True))
    draft.base_kv, opened = kv, _open_ends(elements)
    lines, trafos = elements("line"), elements("trafo")
    _add(lines, _lines(lines, kv), opened)
    if len(trafos):
        reactance, shift, wires = _equivalents(net, trafos, kv, trafos.numbers("parallel", 1.0))
        ends = trafos.buses("hv_bus"), trafos.buses("lv_bus")
        _add(trafos, _Circuits(*ends, reactance, trafos.numbers("sn_mva"), shift, wires), opened)
    if len(three_winding := elements("trafo3w")):
        _add_stars(net, three_winding, kv, opened)
    _add(elements("impedance"), _impedances(elements("impedance")), opened)
    _add_couplers(elements("switch"), kv)


def _impedances(table: Elements) -> _Circuits:
    """`sn_mva` is both the per-unit base and the rating. At 1, pandapower's default base, it is only the base."""
    mva, forward = table.numbers("sn_mva"), table.numbers("xft_pu")
    resistance, reactance = table.lenient("rft_pu", math.nan) / mva, forward / mva
    wires = [Wire(r, x, build="equipment") for r, x in zip(resistance, reactance, strict=True)]
    is_one_way = np.abs(table.numbers("xtf_pu", math.nan) - forward) > 1e-6 * np.abs(forward)
    for rows, what in (
        (mva == 1, "impedances whose sn_mva of 1 is taken as a per-unit base, and not as a rating"),
        (mva != 1, "impedances rated at their sn_mva, which may be meant only as a per-unit base"),
        (is_one_way, 'impedances whose "xtf_pu" differs from "xft_pu", which is used both ways'),
    ):
        table.draft.note(compress(table.names(), np.logical_and(rows, table.flags())), what)
    ends = table.buses("from_bus"), table.buses("to_bus")
    return _Circuits(*ends, reactance, np.where(mva == 1, math.nan, mva), np.zeros(len(mva)), wires)


def _lines(lines: Elements, kv: dict[str, float]) -> _Circuits:
    starts, ends = lines.buses("from_bus"), lines.buses("to_bus")
    start_kv, end_kv = (np.array([kv.get(bus, 1.0) for bus in buses]) for buses in (starts, ends))
    ohms, ka = lines.numbers("x_ohm_per_km") * lines.numbers("length_km"), lines.numbers("max_i_ka", math.nan)
    # Converted cases turn a placeholder in MVA into kA at the voltage of either end.
    unrated = np.isclose(ka, _PLACEHOLDER_KA) | (
        np.isinf(real_ratings(math.sqrt(3) * end_kv * ka)) & (ka > 0)
    )
    mva = np.where(unrated, math.nan, math.sqrt(3) * start_kv * ka)
    km, reactance = lines.lenient("length_km", math.nan), ohms / start_kv**2
    resistance = lines.lenient("r_ohm_per_km", math.nan) * km / start_kv**2
    wires = [
        Wire(resistance[row], reactance[row], 1.0, km[row], "underground" if kind == "cs" else "overhead")
        for row, kind in enumerate(lines.texts("type"))
    ]
    return _Circuits(starts, ends, reactance, mva, np.zeros(len(lines)), wires)


def _add(table: Elements, circuits: _Circuits, opened: set[tuple[str, Any, str]]) -> None:
    mva = circuits.nominal_mva
    unrated = np.isclose(mva, _PLACEHOLDER_MVA, rtol=1e-7) | (np.isinf(real_ratings(mva)) & (mva > 0))
    usable = table.numbers("df", 1.0) * table.numbers("max_loading_percent", 100.0) / 100
    ratings = np.where(unrated, math.nan, mva * usable)
    in_service, parallel, indices = table.flags(), table.numbers("parallel", 1.0), table.frame.index.tolist()
    for row, where in table.places():
        if parallel[row] not in range(1, MAX_PARALLEL + 1):
            table.refuse(row, "parallel", f"{parallel[row]:g} is not a whole number from 1 to {MAX_PARALLEL}")
            continue
        ends = circuits.starts[row], circuits.ends[row]
        is_closed = in_service[row] and not any((table.kind, indices[row], end) in opened for end in ends)
        reactance, shift = circuits.reactance_rad_per_mw[row], circuits.shift_deg[row]
        branch = DraftBranch(
            where, *ends, reactance, ratings[row], shift, is_closed, wire=circuits.wires[row]
        )
        table.draft.branches += [branch] * int(parallel[row])


def _add_stars(net: Any, trafos: Elements, kv: dict[str, float], opened: set[tuple[str, Any, str]]) -> None:
    stars = [f"star {index}" for index in trafos.frame.index]
    stars = [f"{star} of trafo3w" if star in kv else star for star in stars]
    for (row, where), in_service in zip(trafos.places(), trafos.flags(), strict=True):
        trafos.draft.buses.append(DraftBus(where, stars[row], in_service, is_star_point=True))
    reactance, shift, wires = _equivalents(net, trafos, kv)
    for place, side in enumerate(_SIDES):
        buses = trafos.buses(f"{side}_bus")
        ends = (buses, stars) if side == "hv" else (stars, buses)
        rows, mva = slice(place * len(trafos), (place + 1) * len(trafos)), trafos.numbers(f"sn_{side}_mva")
        _add(trafos, _Circuits(*ends, reactance[rows], mva, shift[rows], wires[rows]), opened)


def _equivalents(
    net: Any, trafos: Elements, kv: dict[str, float], parallel: np.ndarray | float = 1.0
) -> tuple[np.ndarray, np.ndarray, list[Wire]]:
    """Per circuit: reactance times tap ratio, phase shift and impedance, from pandapower's own power flow model.

    The model is built for a network of these transformers alone, so that nothing else can fail or reorder them.
    """
    import pandapower
    from pandapower.converter.pypower import to_ppc
    from pandapower.pypower.idx_brch import BR_R, BR_X, SHIFT, TAP

    sides = _SIDES if trafos.kind == "trafo3w" else ("hv", "lv")
    frame = trafos.frame.assign(in_service=True).reset_index(drop=True)
    bus_kv = [kv.get(bus, 1.0) for side in sides for bus in trafos.buses(f"{side}_bus")]
    for place, side in enumerate(sides):
        frame[f"{side}_bus"] = np.arange(len(frame)) + place * len(frame)
    # An empty column of a file has no type, and pandapower's arithmetic needs one.
    for column in frame.columns:
        if _NUMERIC.search(str(column)):
            frame[column] = trafos.numbers(column)
        elif column in _FLAGS:
            frame[column] = trafos.flags(column, default=False)
    steps = restate_taps(net, trafos, frame)
    try:
        alone = pandapower.create_empty_network(sn_mva=1.0)
        pandapower.create_buses(alone, len(bus_kv), bus_kv)
        pandapower.create_ext_grid(alone, 0)
        alone[trafos.kind] = frame
        alone["trafo_characteristic_table"] = steps
        to_ppc(alone, calculate_voltage_angles=True, init="flat", mode="pf", check_connectivity=False)
    except Exception as error:  # pandapower raises many kinds, warnings among them
        cause = f"{trafos.draft.name}, {trafos.kind}: pandapower cannot model these transformers ({error!r})"
        raise InputError("\n".join([*trafos.draft.problems[:30], cause])) from None
    branch = alone._ppc["branch"].real
    parts = zip(branch[:, BR_R] * parallel, branch[:, BR_X] * parallel, branch[:, TAP], strict=True)
    wires = [Wire(r, x, ratio, build="equipment") for r, x, ratio in parts]
    return branch[:, BR_X] * branch[:, TAP] * parallel, branch[:, SHIFT], wires


def _open_ends(elements: Callable[[str], Elements]) -> set[tuple[str, Any, str]]:
    switches, opened = elements("switch"), set()
    indices = {kind: set(elements(kind).frame.index) for kind in _SWITCHED_KINDS.values()}
    columns = switches.texts("et"), switches.numbers("element"), switches.buses(), switches.flags("closed")
    for row, (code, element, bus, closed) in enumerate(zip(*columns, strict=True)):
        if code not in ("b", *_SWITCHED_KINDS):
            switches.refuse(row, "et", f'"{code}" is not b, l, t or t3')
        elif code != "b" and not closed:
            if element not in indices[_SWITCHED_KINDS[code]]:
                switches.refuse(row, "element", f"there is no {_SWITCHED_KINDS[code]} {element:g}")
            opened.add((_SWITCHED_KINDS[code], element, bus))
    return opened


def _add_couplers(switches: Elements, kv: dict[str, float]) -> None:
    draft, codes, closed = switches.draft, switches.texts("et"), switches.flags("closed")
    starts, ends = switches.buses(), switches.buses("element")
    ohms, ka = switches.numbers("z_ohm", 0.0), switches.numbers("in_ka", math.nan)
    opened = []
    for row, where in switches.places():
        if codes[row] != "b":
            continue
        if not closed[row]:
            opened.append(f"{starts[row]}-{ends[row]}")
        elif ohms[row] > 0:
            level = np.float64(kv.get(starts[row], 1.0))
            reactance = ohms[row] * _SWITCH_X_PER_Z / level**2
            mva, wire = math.sqrt(3) * level * ka[row], Wire(2 * reactance, reactance, build="equipment")
            draft.branches.append(DraftBranch(where, starts[row], ends[row], reactance, mva, wire=wire))
        else:
            draft.closed_switches.append((starts[row], ends[row]))
    draft.note(opened, "open switches between buses, left open")
    is_branch = (np.array(codes, dtype=str) == "b") & (ohms > 0)
    is_rated = np.logical_and(closed, (ka > 0) & ~is_branch)
    draft.note(
        compress(switches.names(), is_rated), 'switches that are no branch, so their "in_ka" is no limit'
    )
