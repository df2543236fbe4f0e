"""A planner's tables about a grid: hardening costs, exposed branches and shed prices."""

import math
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from gridward.errors import InputError, listing
from gridward.grid.model import Grid
from gridward.io.problems import collecting
from gridward.io.sheet import Sheet
from gridward.io.spellings import CIRCUIT, NAMED_BUS, NAMED_ENDS, quantity
from gridward.io.table import Table, plain
from gridward.io.units import MONEY, PER_UNIT, PRICE, Quantity, Scale

MAX_PRICE_RATIO = 1e6  # past it the cheapest load would be lost in the solver's tolerances
MAX_LOOKUP_PROBLEMS = 1000  # the hint for each unknown branch searches the whole grid
_MOST_AMOUNT = 1e15
_PRICE = quantity("price shed_price price_per_mwh cost", PRICE)


@dataclass(frozen=True)
class Amount:
    """A column of numbers: its headings, the range allowed, and the units that it may have."""

    headings: tuple[str, ...]
    least: float = 0.0
    most: float = _MOST_AMOUNT
    scale: Scale = PER_UNIT

    def read(self, sheet: Sheet, required: Mapping[str, tuple[str, ...]]) -> tuple[Table, list[float]]:
        """The table that has this column and the required ones, and the amount in each of its rows."""
        key = Quantity(self.headings, (self.scale,))
        table = Table.with_columns(sheet, {**required, self.headings[0]: key})
        return table, table.amounts(key, None, self.least, self.most).tolist()


COST, WEIGHT = Amount(("cost", "hardening_cost"), scale=MONEY), Amount(("weight",), 0.01, 1e6)


def read_branch_amounts(sheet: Sheet, grid: Grid, amount: Amount) -> dict[int, float]:
    table, values = amount.read(sheet, NAMED_ENDS)
    return {branch: values[row] for branch, row in listed_branches(table, grid).items()}


def read_costs(sheet: Sheet, grid: Grid) -> np.ndarray:
    """The cost of hardening each branch; infinite, so never chosen, where the table has no row."""
    costs = read_branch_amounts(sheet, grid, COST)
    return np.array([costs.get(branch, math.inf) for branch in range(len(grid.branches))])


def read_exposed(sheet: Sheet, grid: Grid) -> frozenset[int]:
    return frozenset(listed_branches(Table.with_columns(sheet, NAMED_ENDS), grid))


def read_prices(sheet: Sheet, grid: Grid, blocks: int) -> np.ndarray:
    """The price of shed by block and bus, from rows of bus, block and price, or a column per block."""
    table = Table.with_columns(sheet, {"bus": NAMED_BUS})
    prices = np.full((blocks, len(grid.buses.names)), math.nan)
    column, seen = table.column(NAMED_BUS), set()
    for row, block, price in _price_cells(table, blocks):
        with collecting(table.problems):
            bus = grid.bus(name := table.rows[row][column], table.where(row, column))
            # Buses joined by a switch are one here, so their rows must agree.
            if (block, bus) in seen and prices[block, bus] != price:
                table.refuse_row(row, f"bus {name} already has another price")
            seen.add((block, bus))
            prices[block, bus] = price
    table.raise_problems()
    has_load = grid.buses.load_mw > 0
    if len(missing := np.flatnonzero(np.isnan(prices).any(axis=0) & has_load)):
        names = listing(grid.buses.names[bus] for bus in missing)
        raise InputError(f"{table.label}: these buses have load but no price in every block: {names}")
    prices = np.where(has_load, prices, 0.0)
    if prices.any() and prices.max() > MAX_PRICE_RATIO * prices[prices > 0].min():
        raise InputError(f"{table.label}: the prices differ more than {MAX_PRICE_RATIO:,.0f}-fold")
    return prices


def _price_cells(table: Table, blocks: int) -> Iterator[tuple[int, int, float]]:
    """The row, the block and the price of each entry."""
    stated_blocks = table.ids("block")
    if not table.has(_PRICE):
        table.refuse_other_units(_PRICE)
        table.raise_problems()
        numbered = [name for name in map(plain, table.header) if re.fullmatch(r"block\d.*|\d+", name)]
        if len(numbered) != blocks:
            raise InputError(
                f'{table.label}: needs a column "price", or the columns "block_1" to "block_{blocks}"'
            )
        for block in range(blocks):
            prices = table.amounts(quantity(f"block_{block + 1} {block + 1}", PRICE), None, 0, _MOST_AMOUNT)
            yield from ((row, block, price) for row, price in enumerate(prices))
        return
    for row, price in enumerate(table.amounts(_PRICE, None, 0, _MOST_AMOUNT)):
        if (stated := stated_blocks[row]) and stated not in map(str, range(1, blocks + 1)):
            table.refuse(row, "block", f'"{stated}" is not a block from 1 to {blocks}')
        else:
            yield from ((row, block, price) for block in ([int(stated) - 1] if stated else range(blocks)))


def branch_by_row(table: Table, grid: Grid, groups: Mapping[int, Hashable]) -> dict[int, int | None]:
    """The branch that each row in `groups` gives by its ends and circuit; None if it is out of service.

    Without a circuit, the rows of one group that repeat a pair of buses are its circuits in turn.
    """
    starts, ends = map(table.texts, NAMED_ENDS.values())
    pairs = list(map(frozenset, zip(*map(table.ids, NAMED_ENDS.values()), strict=True)))
    circuits, repeats, branches = table.ids(CIRCUIT), Counter[Hashable](), {}
    for row, group in groups.items():
        repeats[group, pairs[row]] += 1
        circuit = circuits[row] or str(repeats[group, pairs[row]])
        if not circuit.isdecimal() or len(circuit) > 8:
            table.refuse(row, CIRCUIT, f'"{circuit}" is not a circuit number such as 1')
            continue
        with collecting(table.problems):
            branches[row] = grid.branch_between(starts[row], ends[row], int(circuit), table.where(row))
        if len(table.problems) > MAX_LOOKUP_PROBLEMS:
            break
    return branches


def without_circuit(table: Table, grid: Grid, rows: Iterable[int]) -> int:
    """How many of the rows name no circuit, though their buses have several."""
    pairs, circuits = list(zip(*map(table.ids, NAMED_ENDS.values()), strict=True)), table.ids(CIRCUIT)
    parallel = {frozenset(label[:2]) for label in grid.branches.labels if label[2] > 1}
    return sum(not circuits[row] and frozenset(pairs[row]) in parallel for row in rows)


def listed_branches(table: Table, grid: Grid) -> dict[int, int]:
    """The row of each branch in service that the table lists. Raises the table's problems."""
    table.require_rows()
    branches = branch_by_row(table, grid, dict.fromkeys(range(len(table))))
    return row_by_branch(table, grid, branches.items())


def row_by_branch(table: Table, grid: Grid, branches: Iterable[tuple[int, int | None]]) -> dict[int, int]:
    """From pairs of row and branch, where no branch may have two rows. Raises the table's problems."""
    rows: dict[int, int] = {}
    for row, branch in branches:
        if branch is not None and rows.setdefault(branch, row) != row:
            earlier = table.row_numbers[rows[branch]]
            table.refuse_row(row, f"branch {grid.branches.names[branch]} is already in row {earlier}")
    table.raise_problems()
    return rows
