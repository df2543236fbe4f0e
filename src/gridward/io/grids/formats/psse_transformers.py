"""The transformer records of a PSS/E RAW file, in each of the units that it allows."""

import math
from collections.abc import Mapping

from gridward.io.grids.draft import Draft, DraftBranch, DraftBus
from gridward.io.grids.formats.psse_records import RawFile, RawRecord

_WINDING_OUT_AT_STATUS = (4, 2, 3)


def add_transformers(draft: Draft, records: RawFile, base_mva: float, base_kv: Mapping[str, float]) -> None:
    stars = 0
    for first in records.section("transformer"):
        buses = [first.bus(0), first.bus(1)] + [first.bus(2)] * (first.bus(2) != "0")
        impedances = records.take("transformer")
        windings = [records.take("transformer") for _ in buses]
        ratio_code, impedance_code = first.code(4, "CW", range(1, 4)), first.code(5, "CZ", range(1, 4))
        status, circuit = first.code(11, "STAT", range(5)), first.text(3, "1")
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


def _branch(
    where: str, ends: list[str], reactance: float, winding: RawRecord, in_service: bool, circuit: str
) -> DraftBranch:
    normal, emergency = winding.number(3, "RATA", 0.0), winding.number(4, "RATB", 0.0)
    shift_deg = winding.number(2, "ANG", 0.0)
    return DraftBranch(where, ends[0], ends[1], reactance, normal, shift_deg, in_service, emergency, circuit)


def _ratio(winding: RawRecord, code: int, bus_kv: float) -> float:
    """The turns ratio per unit of the bus's base kV. The file gives it so (CW 1), in kV (2) or on NOMV (3)."""
    nominal = bus_kv if code == 2 else 1.0
    ratio = winding.number(0, "WINDV", nominal) or nominal  # MATPOWER exports its 0 for "no tap"
    own_kv = winding.number(1, "NOMV", 0.0)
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
    reactance = record.number(3 * pair + 1, f"X{name}")
    mva = base_mva if code == 1 else record.number(3 * pair + 2, f"SBASE{name}", base_mva)
    if mva <= 0:
        record.refuse(f"SBASE{name}", "must be positive")
        return math.nan
    if code == 3:
        resistance = record.number(3 * pair, f"R{name}", 0.0) / 1e6 / mva
        if abs(resistance) > abs(reactance):
            record.refuse(f"R{name}", "the load loss is more than the impedance allows")
            return math.nan
        reactance = math.sqrt((reactance - resistance) * (reactance + resistance))
    return reactance / mva
