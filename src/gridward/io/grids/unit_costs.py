"""Each unit's cost curve and technology, where its grid's file has them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from gridward.errors import raise_problems
from gridward.grid.model import Grid, bus_id
from gridward.io import spellings as headed
from gridward.io.grids.cost_curve import CostCurve
from gridward.io.grids.draft import Draft
from gridward.io.grids.formats.matpower import MatpowerCase, draft_from_case
from gridward.io.grids.matlab.expressions import Unknown
from gridward.io.grids.read import (
    WORKBOOKS,
    delimited_files,
    is_case_name,
    is_pandapower_workbook,
    read_matpower,
)
from gridward.io.sheet import Sheet, read_sheet, read_workbook
from gridward.io.table import Table

_PANDAPOWER_UNITS = ("ext_grid", "gen", "sgen")
_PANDAPOWER_COSTS = ("poly_cost", "pwl_cost")


@dataclass(frozen=True)
class UnitCost:
    curve: CostCurve | None = None  # None where the file gives no cost
    technology: str = ""  # its fuel, else its type, in lower case


def read_unit_costs(source: str, grid: Grid, folder: Path = Path()) -> tuple[UnitCost, ...]:
    """One for each of `grid.units`, where `grid` was read from this source."""
    problems: list[str] = []
    by_name = defaultdict(list)  # units in service, in file order, as names may repeat
    for name, cost in _named_costs(source, folder, grid, problems):
        by_name[name].append(cost)
    raise_problems(problems)
    return tuple(by_name[name].pop(0) if by_name[name] else UnitCost() for name in grid.units.names)


def _named_costs(
    source: str, folder: Path, grid: Grid, problems: list[str]
) -> Iterator[tuple[str, UnitCost]]:
    """The name and cost of each unit in service, by the source's format. PSS/E RAW has no costs."""
    path, draft = folder / source, Draft(grid.name, problems=problems)
    if is_case_name(source, folder):
        from gridward.io.grids.formats.pandapower_cases import build_case

        return _from_pandapower(build_case(source), draft)
    if (case := read_matpower(path)) is not None:
        return _from_matpower(case, grid, problems)
    if path.is_dir():
        files = (file for file in delimited_files(path) if headed.table_kind(file.name) == "generators")
        tables = list(map(read_sheet, islice(files, 1)))
    else:
        sheets = read_workbook(path) if path.suffix.lower() in WORKBOOKS else {}
        if path.suffix.lower() == ".json" or is_pandapower_workbook(sheets):
            from gridward.io.grids.formats.pandapower_files import excel_tables, json_tables

            net = excel_tables(sheets) if sheets else json_tables(path, _PANDAPOWER_COSTS)
            # A damaged table of costs has no columns, and its units then count as having no cost.
            return _from_pandapower({name: net[name] for name in net if len(net[name].columns)}, draft)
        tables = [sheet for title, sheet in sheets.items() if headed.table_kind(title) == "generators"]
    return _from_table(tables[0], grid, problems) if tables else iter(())


def _from_matpower(case: MatpowerCase, grid: Grid, problems: list[str]) -> Iterator[tuple[str, UnitCost]]:
    units, costs, live = draft_from_case(case).units, list(case.rows("gencost")), _live_buses(grid)
    if isinstance(unknown := case.fields.get("gencost"), Unknown):
        problems += unknown.problems
    if costs and len(costs) not in (len(units), 2 * len(units)):  # a second half prices reactive power
        problems.append(f"{case.label}, gencost: has {len(costs)} rows for {len(units)} units")
        return
    fuels, types, names = (
        case.texts(name, len(units)) or [[]] * len(units) for name in ("genfuel", "gentype", "gen_name")
    )
    for place, unit in enumerate(units):
        if unit.in_service and bus_id(unit.bus) in live:
            technology = _technology(*fuels[place], *types[place], *names[place][:0:-1])
            yield unit.name, UnitCost(_gencost(*costs[place], problems) if costs else None, technology)


def _gencost(where: str, row: list[float], problems: list[str]) -> CostCurve | None:
    model, count = (row[0], row[3]) if len(row) > 3 else (0.0, 0.0)
    needed = count * (2 if model == 1 else 1)
    if model not in (1, 2) or not count.is_integer() or not 0 <= needed <= len(row) - 4:
        problems.append(f"{where}: needs a model of 1 or 2, then two costs, a count and that many terms")
        return None
    terms = row[4 : 4 + int(needed)]
    if not np.isfinite(row[:4] + terms).all():
        problems.append(f"{where}: a cost is not a finite number")
        return None
    if model == 2:
        return CostCurve(tuple(reversed(terms)))
    return _curve_through(list(zip(terms[::2], terms[1::2], strict=True)), where, problems)


def _curve_through(points: list[tuple[float, float]], where: str, problems: list[str]) -> CostCurve | None:
    points = list(dict.fromkeys(points))
    if any(later[0] <= earlier[0] for earlier, later in pairwise(points)):
        problems.append(f"{where}: the cost curve's outputs must rise")
        return None
    if len(points) > 1:
        return CostCurve(points=tuple(points))
    return CostCurve(tuple(cost for _, cost in points))


def _from_pandapower(net: Mapping[str, Any], draft: Draft) -> Iterator[tuple[str, UnitCost]]:
    from gridward.io.grids.formats.pandapower_frames import Elements

    buses, poly, pieces = (Elements.of(net, kind, draft, {}) for kind in ("bus", *_PANDAPOWER_COSTS))
    live = set(buses.frame.index[np.array(buses.flags(), dtype=bool)])
    factors = [poly.numbers(name, 0.0).tolist() for name in ("cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2")]
    curves: dict[tuple[str, float], CostCurve | None] = {}
    for kind, element, *polynomial in zip(poly.texts("et"), poly.numbers("element"), *factors, strict=True):
        curves[kind, element] = CostCurve(tuple(polynomial))
    points, powers = pieces.texts("points"), pieces.texts("power_type")
    for row, key in enumerate(zip(pieces.texts("et"), pieces.numbers("element"), strict=True)):
        if powers[row] != "q":
            curves[key] = _piecewise_linear(points[row], pieces.where(row), draft.problems)
    for kind in _PANDAPOWER_UNITS:
        units = Elements.of(net, kind, draft, {})
        fuels, types = units.texts("fuel"), units.texts("type")
        for row, (name, is_on) in enumerate(zip(units.names(), units.flags(), strict=True)):
            if is_on and units.frame["bus"].iloc[row] in live:
                curve = curves.get((kind, units.frame.index[row]))
                yield name, UnitCost(curve, _technology(fuels[row], types[row]))


def _piecewise_linear(text: str, where: str, problems: list[str]) -> CostCurve | None:
    """pandapower lists each piece as its first MW, its last MW and its price."""
    from ast import literal_eval

    try:
        steps = np.array(literal_eval(text.replace("np.float64", "")), dtype=float).reshape(-1, 3)
        costs = steps[0, 0] * steps[0, 2] + np.r_[0, np.cumsum((steps[:, 1] - steps[:, 0]) * steps[:, 2])]
    except (ValueError, TypeError, SyntaxError, IndexError, RecursionError):
        problems.append(f'{where}, column "points": is not a list of [from MW, to MW, price]')
        return None
    outputs = [float(steps[0, 0]), *steps[:, 1].tolist()]
    return _curve_through(list(zip(outputs, costs.tolist(), strict=True)), where, problems)


def _from_table(sheet: Sheet, grid: Grid, problems: list[str]) -> Iterator[tuple[str, UnitCost]]:
    table, live = Table.with_columns(sheet, {"bus": headed.AT_BUS}, problems), _live_buses(grid)
    names, buses, is_on = table.texts(headed.UNIT), table.ids(headed.AT_BUS), table.flags(headed.IN_SERVICE)
    price = table.amounts(headed.COST_PER_MWH, math.nan)
    fuels, types = table.texts(headed.FUEL), table.texts(headed.UNIT_TYPE)
    for row in range(len(table)):
        if is_on[row] and buses[row] in live:
            curve = CostCurve((0.0, float(price[row]))) if math.isfinite(price[row]) else None
            yield names[row] or f"gen {row + 1}", UnitCost(curve, _technology(fuels[row], types[row]))


def _live_buses(grid: Grid) -> set[str]:
    return {*grid.buses.names, *grid.buses.aliases}


def _technology(*words: str) -> str:
    return next((word.strip().lower() for word in words if word.strip()), "")
