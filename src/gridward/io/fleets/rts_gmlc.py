"""Units from RTS-GMLC's generator table, gen.csv."""

import math

from gridward.grid.fleet import LONG_AGO_H, Fleet, Plant, Unit
from gridward.io.fleets.checks import MAX_MW, MAX_POINTS, Findings, start_costs, whole_hours
from gridward.io.sheet import Sheet
from gridward.io.table import MAX_TITLE_ROWS, Table, plain

_WEATHER = ("wind", "pv", "rtpv", "solar", "csp", "hydro", "ror")
_HEATS = ("Hot", "Warm", "Cold")
_NEEDED = ("PMax MW", "PMin MW", "Fuel Price $/MMBTU", "HR_avg_0", "Min Up Time Hr", "Min Down Time Hr")
_OPTIONAL = {
    "MW Inj": 0.0,
    "Ramp Rate MW/Min": math.inf,
    "VOM": 0.0,
    "Non Fuel Start Cost $": 0.0,
    "Non Fuel Shutdown Cost $": 0.0,
    **{f"Start Time {heat} Hr": math.nan for heat in _HEATS},
    **{f"Start Heat {heat} MBTU": math.nan for heat in _HEATS},
}


def is_rts_gmlc(sheet: Sheet) -> bool:
    return any("genuid" in map(plain, row) for row in sheet.rows[:MAX_TITLE_ROWS])


def read_rts_gmlc(sheet: Sheet) -> Fleet:
    required = ("GEN UID", "Bus ID", "Unit Type", "Output_pct_1", "HR_incr_1", *_NEEDED)
    table, findings = Table.with_columns(sheet, dict.fromkeys(required, ())), Findings()
    steps = [step for step in range(1, MAX_POINTS) if table.has(f"Output_pct_{step}")]
    empty = dict.fromkeys(_NEEDED, math.nan) | _OPTIONAL
    empty |= {f"{name}_{step}": math.nan for name in ("Output_pct", "HR_incr") for step in steps}
    numbers = {key: table.numbers(key, gap=gap).tolist() for key, gap in empty.items()}
    table.raise_problems()
    names, buses, kinds = map(table.texts, required[:3])
    unstated = {key: table.blanks(key) for key, gap in _OPTIONAL.items() if not math.isnan(gap)}
    units, plants = [], []
    for place, (name, bus, kind) in enumerate(zip(names, buses, map(plain, kinds), strict=True)):
        row, where = {key: column[place] for key, column in numbers.items()}, table.where(place)
        if not 0 <= row["PMax MW"] <= MAX_MW:
            findings.problems.append(f'{where}, column "PMax MW": is not from 0 to {MAX_MW:,.0f}')
        elif kind == "storage":
            findings.note("storage, which is left out", name)
        elif row["PMax MW"] and kind in _WEATHER:
            plants.append(Plant(name, bus or None, row["PMax MW"]))
        elif row["PMax MW"]:
            points = [step for step in steps if not math.isnan(row[f"Output_pct_{step}"])]
            needed = [*_NEEDED, *(f"HR_incr_{step}" for step in points)]
            if missing := [key for key in needed if not row[key] >= 0]:
                findings.problems += [f'{where}, column "{key}": is empty or negative' for key in missing]
                continue
            shares = [row[f"Output_pct_{step}"] for step in points]
            if row["PMin MW"] < row["PMax MW"] and (
                shares != sorted(shares) or abs(max(shares, default=0) - 1) > 0.01
            ):
                findings.problems.append(f'{where}: the "Output_pct" columns must rise to 1')
                continue
            for key in (key for key, blanks in unstated.items() if blanks[place]):
                findings.note(f'units with no "{key}", taken to have none', name)
            units.append(_unit(name, bus or None, row, points, findings))
            findings.check(units[-1], where)
    notes = [
        'the table has no initial state: a unit with "MW Inj" above 0 has long been on, and any other long off',
        "the table has no limit for a start or a stop: a unit is at its minimum in its first and last hour",
    ]
    return findings.finish(Fleet(table.label, tuple(units), tuple(plants), notes=notes))


def _unit(name: str, bus: str | None, row: dict[str, float], steps: list[int], findings: Findings) -> Unit:
    """Heat rates are in BTU per kWh, and the heat of a start in millions of BTU."""
    least, most, fuel = row["PMin MW"], row["PMax MW"], row["Fuel Price $/MMBTU"]
    points = [(least, least * (row["HR_avg_0"] * fuel / 1000 + row["VOM"]))]
    for step in steps:
        mw = most if step == steps[-1] else min(max(most * row[f"Output_pct_{step}"], least), most)
        price = row[f"HR_incr_{step}"] * fuel / 1000 + row["VOM"]
        points.append((mw, points[-1][1] + (mw - points[-1][0]) * price))
    heats = [(row[f"Start Time {heat} Hr"], row[f"Start Heat {heat} MBTU"]) for heat in _HEATS]
    heats = [pair for pair in heats if not math.isnan(sum(pair))] or [(0.0, 0.0)]
    min_down_h = whole_hours(row["Min Down Time Hr"])
    return Unit(
        name,
        bus,
        least,
        most,
        points[0][1],
        findings.segments(name, points),
        start_costs(
            [(hours, heat * fuel + row["Non Fuel Start Cost $"]) for hours, heat in heats], min_down_h
        ),
        row["Non Fuel Shutdown Cost $"],
        whole_hours(row["Min Up Time Hr"]),
        min_down_h,
        60 * row["Ramp Rate MW/Min"],
        60 * row["Ramp Rate MW/Min"],
        least,
        least,
        LONG_AGO_H if row["MW Inj"] > 0 else -LONG_AGO_H,
    )
