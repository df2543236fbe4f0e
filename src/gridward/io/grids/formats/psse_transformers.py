"""The transformer records of a PSS/E RAW file, in each of the units that it allows."""

import math
from collections.abc import Mapping

from gridward.io.grids.draft import Draft, DraftBranch, DraftBus
from gridward.io.grids.formats.power_flow_case import branch_names
from gridward.io.grids.formats.psse_records import RawFile, RawRecord, note_ignored

_WINDING_OUT_AT_STATUS = (4, 2, 3)
_CONTROLS_ACTIVE_POWER = (3, 5)  # COD, whose sign only switches the automatic adjustment on or off


def add_transformers(draft: Draft, records: RawFile, base_mva: float, base_kv: Mapping[str, float]) -> None:
    stars = 0
    lines: dict[str, list[tuple[int, RawRecord]]] = {"transformer": [], "impedance": [], "winding": []}
    for first in records.section("transformer"):
        buses = [first.bus("I"), first.bus("J")] + [first.bus("K")] * (first.bus("K") != "0")
        impedances = records.take("transformer", "impedance")
        windings = [records.take("transformer", "winding") for _ in buses]
        ratio_code, impedance_code = first.code("CW", range(1, 4)), first.code("CZ", range(1, 4))
        status, circuit = first.code("STAT", range(5)), first.text("CKT", "1")
        lines["transformer"].append((len(draft.branches), first))
        lines["impedance"].append((len(draft.branches), impedances))
        lines["winding"] += enumerate(windings if len(buses) == 3 else windings[:1], len(draft.branches))
        ratios = [
            _ratio(winding, ratio_code, base_kv.get(bus, 1.0))
            for winding, bus in zip(windings, buses, strict=True)
        ]
        between = [
            _reactance(impedances, pair, impedance_code, base_mva) for pair in range(2 * len(buses) - 3)
        ]
        if len(buses) == 2:
            # The impedance lies between two ideal transformers, so both ratios scale it.
            reactance = between[0] * ratios[0] * ratios[1]
            draft.branches.append(
                _branch(impedances.where, buses, reactance, windings[0], status > 0, circuit)
            )
            continue
        stars += 1
        star = f"star {stars}"
        draft.buses.append(DraftBus(first.where, star, status > 0, is_star_point=True))
        for place, (bus, winding) in enumerate(zip(buses, windings, strict=True)):
            reactance = (sum(between) / 2 - between[(place + 1) % 3]) * ratios[place]
            in_service = status not in (0, _WINDING_OUT_AT_STATUS[place])
            draft.branches.append(_branch(impedances.where, [bus, star], reactance, winding, in_service, ""))
    _note_ignored(draft, lines)


def _note_ignored(draft: Draft, lines: Mapping[str, list[tuple[int, RawRecord]]]) -> None:
    """`lines` has each kind of line, with the place of its branch in the draft."""
    names = branch_names(draft)
    live = {
        group: [(names[place], line) for place, line in placed if draft.branches[place].in_service]
        for group, placed in lines.items()
    }
    draft.note(
        [name for name, line in live["winding"] if abs(line.number("COD", 0.0)) in _CONTROLS_ACTIVE_POWER],
        "phase shifters that control their flow, held at their saved angle, which can overstate shed",
    )
    for group, named in live.items():
        note_ignored(draft, group, named)


def _branch(
    where: str, ends: list[str], reactance: float, winding: RawRecord, in_service: bool, circuit: str
) -> DraftBranch:
    normal, emergency = winding.ratings()
    shift_deg = winding.number("ANG", 0.0)
    return DraftBranch(where, ends[0], ends[1], reactance, normal, shift_deg, in_service, emergency, circuit)


def _ratio(winding: RawRecord, code: int, bus_kv: float) -> float:
    """The turns ratio per unit of the bus's base kV. The file gives it so (CW 1), in kV (2) or on NOMV (3)."""
    nominal = bus_kv if code == 2 else 1.0
    ratio = winding.number("WINDV", nominal) or nominal  # MATPOWER exports its 0 for "no tap"
    own_kv = winding.number("NOMV", 0.0)
    if code == 2 or (code == 3 and own_kv):
        if not bus_kv > 0:
            winding.refuse("WINDV", "depends on the base voltage of its bus, which has none")
            return 1.0
        ratio *= (1.0 if code == 2 else own_kv) / bus_kv
    if ratio <= 0:
        winding.refuse("WINDV", "must be positive")
    return ratio if ratio > 0 else 1.0


def _reactance(record: RawRecord, pair: int, code: int, base_mva: float) -> float:
    """In radians per MW. The file gives it on the system's base (CZ 1), the winding's (2), or as loss and |Z| (3)."""
    name = ("1-2", "2-3", "3-1")[pair]
    reactance = record.number(f"X{name}")
    mva = base_mva if code == 1 else record.number(f"SBASE{name}", base_mva)
    if mva <= 0:
        record.refuse(f"SBASE{name}", "must be positive")
        return math.nan
    if code == 3:
        resistance = record.number(f"R{name}", 0.0) / 1e6 / mva
        if abs(resistance) > abs(reactance):
            record.refuse(f"R{name}", "the load loss is more than the impedance allows")
            return math.nan
        reactance = math.sqrt((reactance - resistance) * (reactance + resistance))
    return reactance / mva
