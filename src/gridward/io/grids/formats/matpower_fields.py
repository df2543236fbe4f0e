"""The tables and columns of a MATPOWER case, and the notes on those that can change the answer but are not modelled."""

from collections.abc import Mapping
from itertools import compress

import numpy as np

from gridward.io.grids.draft import Draft, real_ratings
from gridward.io.grids.formats.power_flow_case import branch_names, field_lists

_SOLVED_BUS = "LAM_P LAM_Q MU_VMAX MU_VMIN"
_CAPABILITY = "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF"
_SOLVED_GEN = "MU_PMAX MU_PMIN MU_QMAX MU_QMIN"
_SOLVED_BRANCH = "PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX"
COLUMNS = {
    "bus": f"BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN {_SOLVED_BUS}",
    "gen": f"GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN {_CAPABILITY} {_SOLVED_GEN}",
    "branch": f"F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX {_SOLVED_BRANCH}",
}
DC_LINE = "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1"

# Only the feeder studies use voltage, reactive power and resistance. A steady state has no ramps.
FIELDS = {
    "bus": field_lists("BUS_I BUS_TYPE PD QD GS BS BASE_KV VMAX VMIN", f"BUS_AREA VM VA ZONE {_SOLVED_BUS}"),
    "gen": field_lists(
        "GEN_BUS PG QG QMAX QMIN VG GEN_STATUS PMAX", f"MBASE {_CAPABILITY} {_SOLVED_GEN}", PMIN=0
    ),
    "branch": field_lists(
        "F_BUS T_BUS BR_R BR_X RATE_A RATE_B TAP SHIFT BR_STATUS",
        f"BR_B RATE_C {_SOLVED_BRANCH}",
        ANGMIN=-360,
        ANGMAX=360,
    ),
}
_COSTS = "dclinecost N fparm H Cw"
_SOLUTION = "order et success iterations f x om mu var lin nle nli nln qdc cost raw"
# The studies that need them read gencost and ne_branch. Any other table, such as if, reserves or A, is reported.
_TABLES = field_lists(
    "version baseMVA bus gen branch dcline gen_name genfuel gentype gencost ne_branch",
    f"areas bus_name bus_location branch_name {_COSTS} {_SOLUTION}",
)


def note_ignored(draft: Draft, case: Mapping[str, object]) -> None:
    """Notes what is set in a case but not modelled. The draft has a bus, unit or branch for each row."""
    bus, gen, branch = (_columns(case, table) for table in COLUMNS)
    if "PMIN" in gen:
        gen["PMIN"] = np.maximum(gen["PMIN"], 0)  # below 0 it marks a load, or a unit that may also draw
    names = branch_names(draft)
    if "ANGMAX" in branch:
        binding = _angle_limits_can_bind(draft, branch.pop("ANGMIN"), branch.pop("ANGMAX"))
        draft.note(compress(names, binding), "angle limits, not enforced, that can bind before the rating")
    for table, columns, labels, live in (
        ("bus", bus, [part.name for part in draft.buses], [part.in_service for part in draft.buses]),
        ("gen", gen, [part.name for part in draft.units], [part.in_service for part in draft.units]),
        ("branch", branch, names, [part.in_service for part in draft.branches]),
    ):
        stated = {
            name: np.where(values == 0, np.nan, values)[live].tolist() for name, values in columns.items()
        }
        FIELDS[table].note_ignored(draft, f"the {table} table", list(compress(labels, live)), stated)
    known = {*_TABLES.used, *_TABLES.cannot_matter}
    others = [
        name for name, value in case.items() if name.split(".")[0] not in known and _holds_anything(value)
    ]
    draft.note(others, "tables that are not modelled")
    if _holds_anything(case.get("ne_branch")):
        draft.notes.append("ne_branch lists candidate lines, which only the expansion study builds")


def _columns(case: Mapping[str, object], table: str) -> dict[str, np.ndarray]:
    """The columns that are not used and may matter, by name."""
    values, names = np.asarray(case[table]), COLUMNS[table].split()
    if table == "branch" and _is_version_1(case):
        names = [name for name in names if name not in ("ANGMIN", "ANGMAX")]  # results follow the status
    names = names + [f"column {place + 1}" for place in range(len(names), values.shape[-1])]
    known = {*FIELDS[table].used, *FIELDS[table].cannot_matter}
    return {
        name: column
        for name, column in zip(names, values.T, strict=False)
        if name not in known and len(column)
    }


def _is_version_1(case: Mapping[str, object]) -> bool:
    """As MATPOWER's loadcase decides it."""
    return "1" in str(case["version"]) if "version" in case else np.shape(np.asarray(case["gen"]))[-1] < 21


def _angle_limits_can_bind(draft: Draft, least_deg: np.ndarray, most_deg: np.ndarray) -> np.ndarray:
    """Whether a flow within either rating breaks each branch's limits. Both at 0, or one at ±360°, is no limit."""
    normal = real_ratings([branch.rating_mw for branch in draft.branches])
    emergency = real_ratings([branch.emergency_rating_mw for branch in draft.branches])
    most_mw = np.where(np.isinf(emergency), normal, np.maximum(normal, emergency))
    reactance, shift_deg, in_service = np.array(
        [(abs(branch.reactance_rad_per_mw), branch.shift_deg, branch.in_service) for branch in draft.branches]
    ).T
    swing_deg = np.degrees(np.where(reactance > 0, most_mw, 0) * reactance)
    below = (least_deg > -360) & (shift_deg - swing_deg < least_deg)
    above = (most_deg < 360) & (shift_deg + swing_deg > most_deg)
    return (below | above) & ((least_deg != 0) | (most_deg != 0)) & (in_service > 0)


def _holds_anything(value: object) -> bool:
    return value.size > 0 if isinstance(value, np.ndarray) else bool(value) and not isinstance(value, str)
