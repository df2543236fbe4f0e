"""A planner's tables about a grid: hardening costs, exposed branches and shed prices."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridward.errors import InputError, listing, raise_problems
from gridward.grid.model import Grid, bus_id
from gridward.io.sheet import Sheet
from gridward.io.table import Table, plain

MAX_PRICE_RATIO = 1e6  # past it the cheapest load would be lost in the solver's tolerances

ENDS = {"from_bus": ("from", "fbus", "bus0"), "to_bus": ("to", "tbus", "bus1")}
_BUS = ("bus", "bus_id", "bus_name")
_PRICE = ("price", "shed_price", "price_per_mwh", "cost")


@dataclass(frozen=True)
class Amount:
    """A column of numbers: its headings, and the range allowed."""

    headings: tuple[str, ...]
    least: float = 0.0
    most: float = 1e15

    def read(self, table: Table, problems: list[str]) -> np.ndarray:
        return _amounts(table, table.column(*self.headings), problems, self.least, self.most)


COST, WEIGHT = Amount(("cost", "hardening_cost")), Amount(("weight",), 0.01, 1e6)


def read_branch_amounts(sheet: Sheet, grid: Grid, amount: Amount) -> dict[int, float]:
    table = Table.with_columns(sheet, {**ENDS, amount.headings[0]: amount.headings})
    problems: list[str] = []
    listed = amount.read(table, problems)
    amounts = {branch: float(listed[row]) for row, branch in listed_branches(table, grid, problems)}
    raise_problems(problems)
    return amounts


def read_costs(sheet: Sheet, grid: Grid) -> np.ndarray:
    """The cost of hardening each branch; infinite, so never chosen, where the table has no row."""
    costs = read_branch_amounts(sheet, grid, COST)
    return np.array([costs.get(branch, math.inf) for branch in range(len(grid.branches))])


def read_exposed(sheet: Sheet, grid: Grid) -> frozenset[int]:
    problems: list[str] = []
    exposed = frozenset(
        branch for _, branch in listed_branches(Table.with_columns(sheet, ENDS), grid, problems)
    )
    raise_problems(problems)
    return exposed


def read_prices(sheet: Sheet, grid: Grid, blocks: int) -> np.ndarray:
    """The price of shed by block and bus, from rows of bus, block and price, or a column per block."""
    table = Table.with_columns(sheet, {"bus": _BUS})
    problems: list[str] = []
    prices = np.full((blocks, len(grid.buses.names)), math.nan)
    buses, seen = table.texts(table.column(*_BUS)), set()
    for row, block, price in _price_cells(table, blocks, problems):
        try:
            bus = grid.bus(buses[row], table.where(row, table.column(*_BUS)))
        except InputError as error:
            problems.append(str(error))
            continue
        # Buses joined by a switch are one here, so their rows must agree.
        if (block, bus) in seen and prices[block, bus] != price:
            problems.append(f"{table.where(row)}: bus {buses[row]} already has another price")
        seen.add((block, bus))
        prices[block, bus] = price
    has_load = grid.buses.load_mw > 0
    raise_problems(list(dict.fromkeys(problems)))
    if len(missing := np.flatnonzero(np.isnan(prices).any(axis=0) & has_load)):
        names = listing(grid.buses.names[bus] for bus in missing)
        raise InputError(f"{table.label}: these buses have load but no price in every block: {names}")
    prices = np.where(has_load, prices, 0.0)
    if prices.any() and prices.max() > MAX_PRICE_RATIO * prices[prices > 0].min():
        raise InputError(f"{table.label}: the prices differ more than {MAX_PRICE_RATIO:,.0f}-fold")
    return prices


def _price_cells(table: Table, blocks: int, problems: list[str]) -> Iterator[tuple[int, int, float]]:
    price_column, block_column = table.find(*_PRICE), table.find("block")
    if price_column is None:
        numbered = [name for name in map(plain, table.header) if name.removeprefix("block").isdecimal()]
        if len(numbered) != blocks:
            raise InputError(
                f'{table.label}: needs a column "price", or the columns "block_1" to "block_{blocks}"'
            )
        for block in range(blocks):
            prices = _amounts(table, table.column(f"block_{block + 1}", str(block + 1)), problems)
            yield from ((row, block, price) for row, price in enumerate(prices))
        return
    for row, price in enumerate(_amounts(table, price_column, problems)):
        stated = "" if block_column is None else bus_id(table.rows[row][block_column])
        if stated and stated not in map(str, range(1, blocks + 1)):
            problems.append(f'{table.where(row, block_column)}: "{stated}" is not a block from 1 to {blocks}')
        else:
            yield from ((row, block, price) for block in ([int(stated) - 1] if stated else range(blocks)))


def _amounts(
    table: Table, column: int, problems: list[str], least: float = 0.0, most: float = 1e15
) -> np.ndarray:
    values = table.numbers(column, problems)
    for row in np.flatnonzero((values < least) | (values > most)):
        span = f"{least:g} and {most:g}".replace("e+0", "e").replace("e+", "e")
        problems.append(f"{table.where(row, column)}: {values[row]:g} is not between {span}")
    return values


def listed_branches(table: Table, grid: Grid, problems: list[str]) -> Iterator[tuple[int, int]]:
    """Each row with its branch. Without a circuit, repeats of a pair are its circuits in turn."""
    starts, ends = (table.texts(table.column(name, *others)) for name, others in ENDS.items())
    circuit_column = table.find("circuit", "ckt")
    if not table.rows:
        problems.append(f"{table.label}: has no rows below its header")
    repeats: Counter[frozenset[str]] = Counter()
    first_row: dict[int, int] = {}
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        pair = frozenset((bus_id(start), bus_id(end)))
        repeats[pair] += 1
        circuit = ("" if circuit_column is None else bus_id(table.rows[row][circuit_column])) or str(
            repeats[pair]
        )
        try:
            if not circuit.isdecimal() or len(circuit) > 8:
                raise InputError(
                    f'{table.where(row, circuit_column)}: "{circuit}" is not a circuit number such as 1'
                )
            branch = grid.branch_between(start, end, int(circuit), table.where(row))
        except InputError as error:
            problems.append(str(error))
            continue
        if branch is not None and first_row.setdefault(branch, row) != row:
            earlier = table.row_numbers[first_row[branch]]
            problems.append(
                f"{table.where(row)}: branch {grid.branches.names[branch]} is already in row {earlier}"
            )
        elif branch is not None:
            yield row, branch
