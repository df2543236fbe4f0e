"""Each unit's cost curve, minimum output, start-up cost and technology, where its grid's file has them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from gridward.errors import raise_problems
from gridward.grid.model import Grid, bus_id
from gridward.io import spellings as headed
from gridward.io.grids.case_tables import generator_sheet, matpower_case, pandapower_tables
from gridward.io.grids.cost_curve import CostCurve
from gridward.io.grids.draft import Draft
from gridward.io.grids.formats.matpower import MatpowerCase, draft_from_case
from gridward.io.grids.matlab.expressions import Unknown
from gridward.io.sheet import Sheet
from gridward.io.table import Table

_PANDAPOWER_UNITS = ("ext_grid", "gen", "sgen")


@dataclass(frozen=True)
class UnitCost:
    curve: CostCurve | None = None  # None where the file gives no cost
    min_mw: float = 0.0
    start_up_cost: float = 0.0
    shut_down_cost: float = 0.0
    technology: str = ""  # its fuel, else its type, in lower case


def read_unit_costs(source: str, grid: Grid, folder: Path = Path()) -> tuple[UnitCost, ...]:
    """One for each of `grid.units`, where `grid` was read from this source."""
    problems: list[str] = []
    if (case := matpower_case(source, folder)) is not None:
        found = _from_matpower(case, grid, problems)
    elif (
        net := pandapower_tables(source, folder, (*_PANDAPOWER_UNITS, "bus", "poly_cost", "pwl_cost"))
    ) is not None:
        found = _from_pandapower(net, Draft(grid.name, problems=problems))
    elif (sheet := generator_sheet(source, folder)) is not None:
        found = _from_table(sheet, grid, problems)
    else:
        found = iter(())
    by_name = defaultdict(list)  # units in service, in file order, as names may repeat
    for name, cost in found:
        by_name[name].append(cost)
    raise_problems(problems)
    return tuple(by_name[name].pop(0) if by_name[name] else UnitCost() for name in grid.units.names)


def _from_matpower(case: MatpowerCase, grid: Grid, problems: list[str]) -> Iterator[tuple[str, UnitCost]]:
    units, costs, live = draft_from_case(case).units, list(case.rows("gencost")), _live_buses(grid)
    if isinstance(unknown := case.fields.get("gencost"), Unknown):
        problems += unknown.problems
    if costs and len(costs) not in (len(units), 2 * len(units)):  # a second half prices reactive power
        problems.append(f"{case.label}, gencost: has {len(costs)} rows for {len(units)} units")
        return
    fuels, types, names = (_texts(case, name, len(units)) for name in ("genfuel", "gentype", "gen_name"))
    for place, (unit, (_, row)) in enumerate(zip(units, case.rows("gen"), strict=True)):
        if unit.in_service and bus_id(unit.bus) in live:
            technology = _technology(*fuels[place], *types[place], *names[place][:0:-1])
            least = row[9] if len(row) > 9 and row[9] > 0 else 0.0
            curve = _gencost(*costs[place], problems) if costs else None
            start_up, shut_down = costs[place][1][1:3] if curve else (0.0, 0.0)
            yield unit.name, UnitCost(curve, least, start_up, shut_down, technology)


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
    return _through(list(zip(terms[::2], terms[1::2], strict=True)), where, problems)


def _through(points: list[tuple[float, float]], where: str, problems: list[str]) -> CostCurve | None:
    points = list(dict.fromkeys(points))
    if any(later[0] <= earlier[0] for earlier, later in pairwise(points)):
        problems.append(f"{where}: the cost curve's outputs must rise")
        return None
    return (
        CostCurve(points=tuple(points)) if len(points) > 1 else CostCurve(tuple(cost for _, cost in points))
    )


def _texts(case: MatpowerCase, name: str, count: int) -> list[list[str]]:
    rows = case.fields.get(name)
    if isinstance(rows, list) and len(rows) == 1 and len(rows[0]) == count > 1:
        return [[cell] for cell in rows[0]]
    return rows if isinstance(rows, list) and len(rows) == count else [[]] * count


def _from_pandapower(net: Mapping[str, Any], draft: Draft) -> Iterator[tuple[str, UnitCost]]:
    from gridward.io.grids.formats.pandapower_frames import Elements

    buses, poly, pieces = (Elements.of(net, kind, draft, {}) for kind in ("bus", "poly_cost", "pwl_cost"))
    live = set(buses.frame.index[np.array(buses.flags(), dtype=bool)])
    factors = np.column_stack(
        [poly.numbers(name, 0.0) for name in ("cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2")]
    )
    curves: dict[tuple[str, float], CostCurve | None] = {
        key: CostCurve(tuple(row))
        for key, row in zip(
            zip(poly.texts("et"), poly.numbers("element"), strict=True), factors.tolist(), strict=True
        )
    }
    keys = zip(pieces.texts("et"), pieces.numbers("element"), strict=True)
    for row, (key, text, power) in enumerate(
        zip(keys, pieces.texts("points"), pieces.texts("power_type"), strict=True)
    ):
        if power != "q":
            curves[key] = _stepped(text, pieces.where(row), draft.problems)
    for kind in _PANDAPOWER_UNITS:
        units = Elements.of(net, kind, draft, {})
        least, fuels, types = units.numbers("min_p_mw", 0.0), units.texts("fuel"), units.texts("type")
        for row, (name, is_on) in enumerate(zip(units.names(), units.flags(), strict=True)):
            if is_on and units.frame["bus"].iloc[row] in live:
                curve, technology = (
                    curves.get((kind, units.frame.index[row])),
                    _technology(fuels[row], types[row]),
                )
                yield name, UnitCost(curve, max(float(least[row]), 0.0), technology=technology)


def _stepped(text: str, where: str, problems: list[str]) -> CostCurve | None:
    """pandapower lists each piece as its first MW, its last MW and its price."""
    from ast import literal_eval

    try:
        steps = np.array(literal_eval(text.replace("np.float64", "")), dtype=float).reshape(-1, 3)
        costs = steps[0, 0] * steps[0, 2] + np.r_[0, np.cumsum((steps[:, 1] - steps[:, 0]) * steps[:, 2])]
    except (ValueError, TypeError, SyntaxError, IndexError, RecursionError):
        problems.append(f'{where}, column "points": is not a list of [from MW, to MW, price]')
        return None
    return _through(
        list(zip([float(steps[0, 0]), *steps[:, 1].tolist()], costs.tolist(), strict=True)), where, problems
    )


def _from_table(sheet: Sheet, grid: Grid, problems: list[str]) -> Iterator[tuple[str, UnitCost]]:
    table, live = Table.with_columns(sheet, {"bus": headed.AT_BUS}, problems), _live_buses(grid)
    names, buses, is_on = table.texts(headed.UNIT), table.ids(headed.AT_BUS), table.flags(headed.IN_SERVICE)
    price = table.amounts(headed.COST_PER_MWH, math.nan)
    least = table.amounts(("min_mw", "pmin_mw", "pmin"), 0.0)
    start_up, shut_down = (table.amounts(name, 0.0) for name in ("start_up_cost", "shut_down_cost"))
    fuels, types = table.texts(headed.FUEL), table.texts(headed.UNIT_TYPE)
    for row in range(len(table)):
        if is_on[row] and buses[row] in live:
            curve = CostCurve((0.0, float(price[row]))) if math.isfinite(price[row]) else None
            rest = max(float(least[row]), 0.0), float(start_up[row]), float(shut_down[row])
            yield names[row] or f"gen {row + 1}", UnitCost(curve, *rest, _technology(fuels[row], types[row]))


def _live_buses(grid: Grid) -> set[str]:
    return {*grid.buses.names, *grid.buses.aliases}


def _technology(*words: str) -> str:
    return next((word.strip().lower() for word in words if word.strip()), "")
