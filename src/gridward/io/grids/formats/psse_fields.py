"""The fields and record groups of each RAW version: their order, and which of them can change the answer."""

from collections.abc import Mapping, Sequence
from functools import cache

from gridward.io.grids.formats.power_flow_case import field_lists

VERSIONS = range(29, 37)

_OWNERS = "O1 F1 O2 F2 O3 F3 O4 F4"
_SPARE_RATINGS = " ".join(f"RATE{number}" for number in range(3, 13))
_RATINGS = f"RATE1 RATE2 {_SPARE_RATINGS}"
_MACHINE = "MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB"
_TAP_CONTROL = "RMA RMI VMA VMI NTP TAB CR CX CNXA"

# Each layout holds from its version on. Fields that a later version only appends are listed from the first.
_LAYOUTS = {
    "header": {29: "IC SBASE REV XFRRAT NXFRAT BASFRQ"},
    "bus": {
        29: "I NAME BASKV IDE GL BL AREA ZONE VM VA OWNER",
        31: "I NAME BASKV IDE AREA ZONE OWNER VM VA NVHI NVLO EVHI EVLO",
    },
    "load": {
        29: "I ID STATUS AREA ZONE PL QL IP IQ YP YQ OWNER SCALE INTRPT DGENP DGENQ DGENF LOADTYPE NAME"
    },
    "fixed shunt": {31: "I ID STATUS GL BL NAME"},
    "generator": {
        29: f"I ID PG QG QT QB VS IREG {_MACHINE} {_OWNERS} WMOD WPF NREG",
        35: f"I ID PG QG QT QB VS IREG NREG {_MACHINE} BASLOD {_OWNERS} WMOD WPF DROOPNAME NAME",
    },
    "branch": {
        29: f"I J CKT R X B RATEA RATEB RATEC GI BI GJ BJ ST LEN {_OWNERS}",
        31: f"I J CKT R X B RATEA RATEB RATEC GI BI GJ BJ ST MET LEN {_OWNERS}",
        34: f"I J CKT R X B NAME {_RATINGS} GI BI GJ BJ ST MET LEN {_OWNERS}",
        36: f"I J CKT R X B NAME {_RATINGS} GI BI GJ BJ ST BP MET LEN {_OWNERS}",
    },
    "system switching device": {
        34: f"I J CKT X {_RATINGS} STAT NSTAT MET STYPE NAME",
        36: "I J CKT X RSETNAM STAT NSTAT MET STYPE NAME",
    },
    "transformer": {29: f"I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT {_OWNERS} VECGRP ZCOD"},
    "impedance": {29: "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1 VMSTAR ANSTAR"},
    "winding": {
        29: f"WINDV NOMV ANG RATEA RATEB RATEC COD CONT {_TAP_CONTROL}",
        34: f"WINDV NOMV ANG {_RATINGS} COD CONT {_TAP_CONTROL} NOD",
        35: f"WINDV NOMV ANG {_RATINGS} COD CONT NOD {_TAP_CONTROL}",
    },
}


# Labels, ownership, voltage, reactive power and losses cannot matter to DC flow, nor can ratings past the second.
FIELDS = {
    "header": field_lists("IC SBASE REV", "XFRRAT NXFRAT BASFRQ"),
    "bus": field_lists("I BASKV IDE GL", "NAME BL AREA ZONE OWNER VM VA NVHI NVLO EVHI EVLO"),
    "load": field_lists(
        "I ID STATUS PL IP YP DGENP DGENF", "AREA ZONE QL IQ YQ OWNER SCALE DGENQ LOADTYPE NAME", INTRPT=0
    ),
    "fixed shunt": field_lists("I STATUS GL", "ID BL NAME"),
    "generator": field_lists(
        "I ID PG STAT PT WMOD",
        f"QG QT QB VS IREG NREG MBASE ZR ZX RT XT GTAP RMPCT {_OWNERS} WPF DROOPNAME NAME",
        PB=0,
        BASLOD=0,
    ),
    "branch": field_lists(
        "I J CKT X RATEA RATEB RATE1 RATE2 GI GJ ST",
        f"R B NAME RATEC {_SPARE_RATINGS} BI BJ MET LEN {_OWNERS}",
        BP=0,
    ),
    "system switching device": field_lists(
        "I J STAT", f"CKT {_SPARE_RATINGS} NSTAT MET STYPE NAME", X=0, RATE1=0, RATE2=0, RSETNAM=""
    ),
    # ANG already holds the vector group's shift, and ZCOD only says how TAB applies.
    "transformer": field_lists("I J K CKT CW CZ STAT", f"CM MAG1 MAG2 NMETR NAME {_OWNERS} VECGRP ZCOD"),
    "impedance": field_lists("R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1", "VMSTAR ANSTAR"),
    # COD picks the phase shifters to name in a note, which covers the settings of their control.
    "winding": field_lists(
        "WINDV NOMV ANG RATEA RATEB RATE1 RATE2 COD",
        f"RATEC {_SPARE_RATINGS} CONT NOD RMA RMI VMA VMI NTP CR CX CNXA",
        TAB=0,
    ),
}

DC_GROUPS = ("two-terminal DC", "VSC DC")
# The groups after the transformers that are reported. The others hold labels, reactive power, schedules that
# redispatch overrides, or the tables that a winding's TAB names.
REPORTED_GROUPS = {
    "multi-terminal DC": "multi-terminal DC lines, left out, which can overstate or understate shed",
    "multi-section line": "multi-section lines, whose sections fail one by one",
    "FACTS device": "FACTS devices, left out",
    "GNE device": "GNE devices, left out",
    "induction machine": "induction machines, counted as neither load nor supply",
    "interface": "interface limits, not enforced",
    "substation": "node-breaker detail, left out",
}


def later_groups(version: int) -> list[str]:
    """The record groups after the transformers, in order."""
    shunts = ["switched shunt"]
    return [
        *("area", *DC_GROUPS),
        *shunts * (version < 31),
        *("impedance correction", "multi-terminal DC", "multi-section line"),
        *("zone", "inter-area transfer", "owner", "FACTS device"),
        *shunts * (version >= 31),
        *("GNE device", "induction machine"),
        *["load type", "interface", "interface element"] * (version >= 36),
        "substation",
    ]


def layout(group: str, version: int, fields: Sequence[str] = ()) -> Mapping[str, int]:
    """Each field's place in a record. Where a version is written in two ways, the record's `fields` tell which."""
    if (group, version) == ("winding", 34) and len(fields) == 27:
        if fields[17].isdecimal() and fields[22] != "0":  # NOD and NTP, where version 35 has them
            version = 35
    elif (group, version) == ("branch", 36) and len(fields) > 25 and fields[25] not in ("", "1", "2"):
        version = 35  # no BP, as this is LEN and not MET
    return _places(group, version)


@cache
def _places(group: str, version: int) -> Mapping[str, int]:
    known = [names for first, names in _LAYOUTS.get(group, {}).items() if first <= version]
    return {name: place for place, name in enumerate(known[-1].split())} if known else {}
