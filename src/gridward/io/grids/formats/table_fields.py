"""The columns of plain tables that a grid does not use: those that cannot matter, and those that are reported.

The used ones are in `io.spellings`. The patterns here match a heading without case or punctuation.
"""

import re
from collections.abc import Sequence

from gridward.io.grids.draft import Draft
from gridward.io.grids.fields import Fields
from gridward.io.numbers import is_gap, parse_number
from gridward.io.table import Table, plain

_LABELS = (
    r"u?id|(?:bus|line|branch|gen|load)?(?:name|id)|description|comments?|notes?|owner|(?:sub)?area|zone"
)
_REACTIVE = r".*[km]var.*|q[dg]?|qm(?:ax|in)|pf|powerfactor"
_VOLTAGE = r"v[mag](?:pu)?|vmag|vangle|(?:min|max)?v(?:oltage|m|setpoint)pu|vm(?:ax|in)(?:pu)?"
_BRANCH = r"(?:br)?[rb](?:pu|ohms?)?|resistance.*|length.*|(?:is)?underground"
# To DC flow only: a feeder uses them, or reports them.
_AC_ONLY = {
    "buses": rf"{_REACTIVE}|{_VOLTAGE}|bs",
    "loads": _REACTIVE,
    "branches": _BRANCH,
    "generators": rf"{_REACTIVE}|{_VOLTAGE}",
}
# Costs, dynamics and what ties one hour to the next, which the studies that need them read for themselves.
_CANNOT_MATTER = {
    "buses": r"busarea|region|substation|va|vangle|lam[pq]|muvm(?:ax|in)",
    "loads": r"type|class",
    "branches": r"(?:base)?kv|voltagekv|ratec|ratingc|sterating|(?:perm|tran)outrate|duration"
    r"|[pq][ft]|mu(?:s[ft]|ang.*)",
    "generators": (
        r".*(?:cost|price).*|unitgroup|category|mbase|basemva|min(?:up|down).*|ramp.*|start(?:time|heat).*|for|mtt[fr].*"
        r"|scheduledmaint.*|outputpct\d+|hr(?:avg|incr)\d+|emissions.*|fuelsulfur.*|damping.*|inertia.*|unitxpu"
        r"|transformerxpu|storageroundtrip.*|pc[12]|qc[12]m(?:ax|in)|apf|mu[pq]m(?:ax|in)"
    ),
}
# Each with the values at which it changes nothing.
_SCALED: dict[str, tuple[float, ...]] = {"scaling": (1,), "scale": (1,)}
_REPORTED: dict[str, dict[str, tuple[float, ...]]] = {
    "buses": _SCALED,
    "loads": _SCALED,
    "branches": {"angmin": (0, -360), "angmax": (0, 360), "df": (1,), "maxloadingpercent": (100,)},
    "generators": {**_SCALED, "pumploadmw": (0,), "availability": (1,), "pmaxpu": (1,)},
}


def note_unused(draft: Draft, table: Table, kind: str, names: Sequence[str], as_feeder: bool) -> None:
    """Call it once the table is read. A planner may have many columns of their own, so those share one note."""
    like = "branches" if kind == "transformers" else kind
    harmless = "|".join([_LABELS, _CANNOT_MATTER[like], *[_AC_ONLY[like]] * (not as_feeder)])
    reported: dict[str, list[object]] = {}
    unknown = []
    for column, heading in enumerate(table.header):
        if column in table.used or re.fullmatch(harmless, plain(heading)):
            continue
        cells = table.texts(column)
        if neutral := _REPORTED[like].get(plain(heading)):
            reported[heading] = [None if _is_neutral(cell, neutral) else cell for cell in cells]
        elif any(cells):
            unknown.append(heading or f"column {column + 1}")
    Fields(reported=dict.fromkeys(reported)).note_ignored(draft, f"the {kind}", names, reported)
    draft.note(unknown, f"columns of the {kind} that are not used")


def _is_neutral(cell: str, neutral: tuple[float, ...]) -> bool:
    return is_gap(cell) or parse_number(cell.replace(",", "."), ".") in neutral
