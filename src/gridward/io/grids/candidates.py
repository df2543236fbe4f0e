"""Lines that could be built, from a planner's table or a MATPOWER case's `ne_branch`."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np

from gridward.errors import InputError, raise_problems
from gridward.grid.model import Branches, Grid, Rating, bus_id
from gridward.io import spellings as headed
from gridward.io.grids.branch_columns import base_mva, impedance_pu, ratings_mw, taps
from gridward.io.grids.draft import DraftBranch, real_ratings
from gridward.io.grids.matlab.expressions import Unknown
from gridward.io.grids.read import read_matpower
from gridward.io.problems import collecting
from gridward.io.sheet import Sheet
from gridward.io.table import Columns, Table
from gridward.io.text import read_text
from gridward.io.units import MONEY, RATIO, Quantity

MAX_CANDIDATES = 1000
_COST = headed.quantity("cost construction_cost build_cost investment_cost capex", MONEY)
_SUSCEPTANCE = headed.quantity("susceptance_pu susceptance", RATIO)
_REACTANCE_OR_SUSCEPTANCE = Quantity(
    headed.REACTANCE.headings + _SUSCEPTANCE.headings, headed.REACTANCE.scales
)
_NE_BRANCH = (
    "f_bus t_bus br_r br_x br_b rate_a rate_b rate_c tap shift br_status angmin angmax construction_cost"
)


@dataclass(frozen=True, eq=False)
class Candidates:
    """Candidate lines and their costs. Circuit numbers continue from those of the grid's own branches."""

    lines: Branches
    cost: np.ndarray
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.lines)


def read_candidates(sheet: Sheet, grid: Grid, rating: Rating = "normal") -> Candidates:
    required: Columns = {
        "from_bus": headed.FROM_BUS,
        "to_bus": headed.TO_BUS,
        "reactance_pu": _REACTANCE_OR_SUSCEPTANCE,
        "cost": _COST,
    }
    table = Table.with_columns(sheet, required)
    notes: list[str] = []
    (ratio, shift), kv = taps(table), np.full(len(table), math.nan)  # a grid does not keep its voltages
    with np.errstate(all="ignore"):
        if table.has(headed.REACTANCE):
            per_mw = impedance_pu(table, headed.REACTANCE, kv) * ratio
        else:
            per_mw = 1 / table.amounts(_SUSCEPTANCE) * ratio / base_mva(table)
    cost, (normal, emergency) = table.amounts(_COST), ratings_mw(table, kv, notes)
    starts, ends = table.texts(headed.FROM_BUS), table.texts(headed.TO_BUS)
    # A planner's "status" says how far a project has come, so only this heading withdraws a line.
    is_offered = table.flags(("available", "br_status"))
    table.raise_problems()
    lines = [
        DraftBranch(where, starts[row], ends[row], per_mw[row], normal[row], shift[row], True, emergency[row])
        for row, where in compress(table.places(), is_offered)
    ]
    notes += [f'{Path(table.label).name}: the column "{name}" is not used' for name in table.unused()]
    return _checked(lines, list(compress(cost, is_offered)), table.label, grid, rating, notes)


def case_candidates(source: str, grid: Grid, folder: Path, rating: Rating = "normal") -> Candidates | None:
    """A MATPOWER case's `ne_branch` table, in PowerModels' columns or under its own `%column_names%`."""
    case = read_matpower(folder / source)
    if case is None or "ne_branch" not in case.fields:
        return None
    if isinstance(unknown := case.fields["ne_branch"], Unknown):
        raise_problems(list(unknown.problems))
    text = read_text(folder / source) if source.lower().endswith(".m") else ""
    stated = re.search(r"%column_names%([^\n]*)\n(?:\s*%[^\n]*\n)*\s*\w+\.ne_branch\b", text)
    names = (stated[1] if stated else _NE_BRANCH).split()
    if missing := [name for name in ("f_bus", "t_bus", "br_x", "construction_cost") if name not in names]:
        raise InputError(f'{case.label}, ne_branch: its %column_names% lack "{missing[0]}"')
    base_mva, lines, costs = float(np.asarray(case.fields["baseMVA"]).item()), [], []
    for where, cells in case.rows("ne_branch"):
        if len(cells) != len(names):
            raise InputError(
                f"{where}: has {len(cells)} columns, and needs these {len(names)}: {' '.join(names)}"
            )
        row = dict(zip(names, cells, strict=True))
        reactance = row["br_x"] * (row.get("tap") or 1.0) / base_mva
        rest = row.get("rate_a", 0.0), row.get("shift", 0.0), True, row.get("rate_b", 0.0)
        if row.get("br_status", 1):
            lines.append(DraftBranch(where, bus_id(row["f_bus"]), bus_id(row["t_bus"]), reactance, *rest))
            costs.append(row["construction_cost"])
    return _checked(lines, costs, f"{case.label}, ne_branch", grid, rating, [])


def with_lines(grid: Grid, lines: Branches, built: np.ndarray) -> Grid:
    """The grid with those of the lines that `built` marks."""
    old, places = grid.branches, np.flatnonzero(built)
    columns = ("from_bus", "to_bus", "reactance_rad_per_mw", "shift_rad", "rating_mw")
    joined = {name: np.r_[getattr(old, name), getattr(lines, name)[places]] for name in columns}
    labels = (*old.labels, *(lines.labels[place] for place in places))
    return replace(grid, branches=replace(old, labels=labels, **joined))


def _checked(
    rows: list[DraftBranch], costs: list[float], label: str, grid: Grid, rating: Rating, notes: list[str]
) -> Candidates:
    if not 1 <= len(rows) <= MAX_CANDIDATES:
        raise InputError(f"{label}: offers {len(rows):,} lines, and must offer 1 to {MAX_CANDIDATES:,}")
    circuits = Counter(frozenset(known[:2]) for known in (*grid.branches.labels, *grid.branches.idle))
    problems, labels, ends = [], [], []
    for row, cost in zip(rows, costs, strict=True):
        problems += [f"{row.where}: {cause}" for cause in _faults(row, cost)]
        with collecting(problems):
            ends.append([grid.bus(name, row.where) for name in (row.from_bus, row.to_bus)])
            if ends[-1][0] == ends[-1][1]:
                problems.append(f"{row.where}: both its ends are at one bus")
        pair = bus_id(row.from_bus), bus_id(row.to_bus)
        circuits[frozenset(pair)] += 1
        labels.append((*pair, circuits[frozenset(pair)]))
    raise_problems(problems)
    limits = real_ratings([row.rating_mw for row in rows])
    if rating == "emergency":
        emergency = real_ratings([row.emergency_rating_mw for row in rows])
        limits = np.where(np.isinf(emergency), limits, emergency)
    if unrated := int(np.isinf(limits).sum()):
        notes.append(f"candidate lines with no real rating, taken as unlimited: {unrated}")
    from_bus, to_bus = np.array(ends).T
    reactance, shift = np.array([(row.reactance_rad_per_mw, row.shift_deg) for row in rows]).T
    lines = Branches(tuple(labels), from_bus, to_bus, reactance, np.radians(shift), limits)
    return Candidates(lines, np.array(costs), tuple(notes))


def _faults(row: DraftBranch, cost: float) -> list[str]:
    checks = {
        "the reactance must be a positive number": 0 < row.reactance_rad_per_mw < math.inf,
        "the cost must be between 0 and 1e15": 0 <= cost <= 1e15,
        "a rating is negative": not (row.rating_mw < 0 or row.emergency_rating_mw < 0),
        "the phase shift must be within ±360 degrees": abs(row.shift_deg) <= 360,
    }
    return [cause for cause, holds in checks.items() if not holds]
