"""The one reader of a table with a header: columns by heading, checked cells, and errors that name the cell."""

import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from operator import itemgetter

import numpy as np

from gridward.errors import InputError, listing, raise_problems
from gridward.grid.model import bus_id
from gridward.io.numbers import evident_decimal, is_gap, is_number, parse_number, parse_numbers
from gridward.io.problems import Found, collecting
from gridward.io.sheet import Sheet
from gridward.io.units import Quantity, Unit, is_unit, spelling

MAX_TITLE_ROWS = 200
TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt")
_ROWS_AT_ONCE = 256
_MOST_CELLS_NAMED = 20
_INFINITE = ("inf", "+inf", "infinity", "unlimited", "∞")
_YES = ("1", "true", "yes", "y", "on", "closed", "in", "in service", "wahr", "vrai", "verdadero")
_NO = ("0", "false", "no", "n", "off", "open", "out", "out of service", "falsch", "faux", "falso")
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-ZÄÖÜ/0]+[!?]|N/A|NV|#{3,})$")
_NOTHING = ("", "-", "--", "–", "—", "none")  # the gaps that say there is none, not that it is unknown
# The units that are assumed anyway, and so may stand under any heading.
_USUAL_UNIT = re.compile(
    r"[(\[]?(?:-?|(?:[$€£]|usd|eur|gbp)(?:/mwh)?|mw|mva|kv|p\.?u\.?)[)\]]?", re.IGNORECASE
)

# A position, a heading, a heading's spellings with the best first, or a quantity, whose unit is converted.
ColumnKey = int | str | tuple[str, ...] | Quantity
Columns = Mapping[str, Sequence[str] | Quantity]  # by the name that messages give each


def plain(name: str) -> str:
    """A heading without what people vary: "From Bus", "from_bus" and "fromBus" are the same."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name)).casefold()


def is_comment(row: Sequence[str]) -> bool:
    """Whether a row starts with "#", and not because its first formula failed."""
    return row[0].startswith("#") and not _SPREADSHEET_ERROR.match(row[0]) and not is_gap(row[0])


@dataclass(frozen=True)
class Table:
    """Bad cells are collected in `problems`. A column that is absent reads as if its cells were empty."""

    label: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    row_numbers: list[int]
    delimiter: str
    stated_decimal: str | None = None
    problems: list[str] = field(default_factory=list)
    used: set[int] = field(default_factory=set)  # the columns that were found by heading
    units: tuple[str, ...] = ()  # the row under the header, if it gives units
    titles: tuple[str, ...] = ()  # the lines above the header

    @classmethod
    def below(cls, sheet: Sheet, header_at: int, decimal: str | None = None) -> "Table":
        """The rows under the given one, without comments and repeats of the header."""
        header = sheet.rows[header_at]
        width = max(place for place, name in enumerate(header) if name) + 1
        rows, numbers, problems = [], [], []
        for row, number in zip(sheet.rows[header_at + 1 :], sheet.row_numbers[header_at + 1 :], strict=True):
            if row == header or ("#" in row[0] and is_comment(row) and not _is_data(row, width)):
                continue
            if len(row) != width:
                if any(row[width:]):
                    problems.append(f"{sheet.label}, row {number}: has more cells than the header's {width}")
                row = row[:width] + ("",) * (width - len(row))
            rows.append(row)
            numbers.append(number)
        raise_problems(problems)
        return cls(sheet.label, header[:width], rows, numbers, sheet.delimiter, decimal)

    @classmethod
    def with_columns(cls, sheet: Sheet, required: Columns, problems: list[str] | None = None) -> "Table":
        """The table under the first row that names each required column, or one of its other spellings."""
        quantities = {name: key for name, key in required.items() if isinstance(key, Quantity)}
        wanted = {
            name: {plain(name), *map(plain, key)}
            for name, key in required.items()
            if not isinstance(key, Quantity)
        }
        misses = []
        for place, row in enumerate(sheet.rows[:MAX_TITLE_ROWS]):
            found = set(map(plain, row))
            missing = [
                name
                for name in required
                if not (wanted[name] & found if name in wanted else any(map(quantities[name].unit_of, row)))
            ]
            if not missing:
                table = cls.below(sheet, place)._without_margins(set().union(*wanted.values()))
                titles = tuple(" ".join(title) for title in sheet.rows[:place])
                return replace(table, titles=titles, problems=[] if problems is None else problems)
            misses.append((missing, row))
        fewest, row = min(misses, key=lambda miss: len(miss[0]), default=(list(required), ()))
        for key in (quantities[name] for name in fewest if name in quantities):
            raise_problems(_foreign_units(sheet.label, key, row))
        names = listing(f'"{name}"' for name in fewest)
        raise InputError(f"{sheet.label}: no column is headed {names}")

    def _without_margins(self, naming: Collection[str]) -> "Table":
        """Without a row of units under the header, or a last row that adds up the others.

        Under the `naming` headings, "A" or "KA" is a bus and not a unit.
        """
        start = int(
            bool(self.rows)
            and all(
                _USUAL_UNIT.fullmatch(cell) or (plain(name) not in naming and is_unit(cell))
                for name, cell in zip(self.header, self.rows[0], strict=True)
            )
        )
        body = self.rows[start:]
        end = len(self.rows) - int(len(body) > 1 and _is_total(body[-1], body[:-1]))
        return replace(self.only_rows(range(start, end)), units=self.rows[0] if start else ())

    def __len__(self) -> int:
        return len(self.rows)

    def only_rows(self, rows: Sequence[int]) -> "Table":
        numbers = [self.row_numbers[row] for row in rows]
        return replace(self, rows=[self.rows[row] for row in rows], row_numbers=numbers)

    def only_column(self, column: int, cells: list[str]) -> "Table":
        """That column alone, with these cells in place of its own."""
        header, units = self.header[column : column + 1], self.units[column : column + 1]
        return replace(self, header=header, units=units, rows=[(cell,) for cell in cells])

    def find(self, *spellings: str) -> int | None:
        """The column headed by the earliest of these spellings that occurs."""
        for wanted in spellings:
            places = [place for place, name in enumerate(self.header) if name == wanted]
            places = places or [
                place for place, name in enumerate(self.header) if plain(name) == plain(wanted)
            ]
            if len(places) > 1:
                raise InputError(f'{self.label}: {len(places)} columns are headed "{wanted}"')
            if places:
                self.used.add(places[0])
                return places[0]
        return None

    def column(self, key: ColumnKey) -> int:
        """The position of a column that must be there."""
        place = self._position(key)
        if place is None:
            raise InputError(
                f'{self.label}: no column is headed "{_name(key)}"; it has {listing(self.header)}'
            )
        return place

    def _position(self, key: ColumnKey) -> int | None:
        if isinstance(key, Quantity):
            if key not in self._quantities:
                self._quantities[key] = self._find_quantity(key)
            return self._quantities[key]
        if isinstance(key, tuple):
            return self.find(*key)
        return self.find(key) if isinstance(key, str) else key

    @cached_property
    def _quantities(self) -> dict[Quantity, int | None]:
        return {}

    def _find_quantity(self, key: Quantity) -> int | None:
        headings = list(map(self.heading, range(len(self.header))))
        ranked = sorted((key.rank(name), place) for place, name in enumerate(headings) if key.unit_of(name))
        if len(ranked) > 1 and ranked[0][0] == ranked[1][0]:
            raise InputError(f'{self.label}: several columns are headed "{headings[ranked[0][1]]}"')
        if ranked:
            self.used.add(ranked[0][1])
            return ranked[0][1]
        for place, name in enumerate(self.header):
            if key.unit_of(name):
                raise InputError(
                    f'{self.label}, column "{name}": the unit "{self.units[place]}" below it does not fit the heading'
                )
        return None

    def heading(self, column: int) -> str:
        """A column's heading, with the unit from the row under it."""
        unit = self.units[column].strip("()[]") if self.units else ""
        return f"{self.header[column]} ({unit})" if spelling(unit) else self.header[column]

    def unit(self, key: Quantity) -> Unit:
        """The unit of a column that must be there."""
        column = self.column(key)
        unit = key.unit_of(self.heading(column))
        assert unit is not None
        if not unit.is_stated and (titled := next(filter(None, map(key.unit_in_prose, self.titles)), None)):
            raise InputError(
                f'{self.label}, column "{self.header[column]}": a title says "{titled}", but the heading has no '
                f"unit; add one in brackets ({', '.join(scale.examples for scale in key.scales)})"
            )
        return unit

    def has(self, key: ColumnKey) -> bool:
        return self._position(key) is not None

    def unused(self) -> list[str]:
        return [name for column, name in enumerate(self.header) if name and column not in self.used]

    def where(self, row: int, key: ColumnKey = ()) -> str:
        place, column = f"{self.label}, row {self.row_numbers[row]}", self._position(key)
        return place if column is None else f'{place}, column "{self.header[column]}"'

    def places(self) -> Iterator[tuple[int, str]]:
        """Each row with its name for errors."""
        return ((row, self.where(row)) for row in range(len(self)))

    def texts(self, key: ColumnKey) -> list[str]:
        column = self._position(key)
        return [""] * len(self) if column is None else list(map(itemgetter(column), self.rows))

    def ids(self, key: ColumnKey) -> list[str]:
        """Names or numbers in one spelling each, so that 7 and 7.0 are the same."""
        return list(map(bus_id, self.texts(key)))

    def groups(self, key: ColumnKey) -> list[str]:
        """The group that each row names; empty for "-" or "n/a", which would else be one group of them all."""
        names = self.ids(key)
        for row, name in enumerate(names):
            if _SPREADSHEET_ERROR.match(name.upper()):
                self.refuse(row, key, f'"{name}" is a failed formula')
        return ["" if is_gap(name) else name for name in names]

    def blanks(self, key: ColumnKey) -> list[bool]:
        """Whether each row leaves this column without a value. An absent column has no blanks."""
        return list(map(is_gap, self.texts(key))) if self.has(key) else [False] * len(self)

    def look_up(self, key: ColumnKey, find: Callable[[str, str], Found]) -> list[Found]:
        """`find(cell, where)` for each cell of a column. Raises the table's problems, or if it has no rows."""
        self.require_rows()
        column, found = self.column(key), []
        for row, cell in enumerate(self.texts(column)):
            with collecting(self.problems):
                found.append(find(cell, self.where(row, column)))
        self.raise_problems()
        return found

    def flags(
        self, key: ColumnKey, default: bool = True, yes: Collection[str] = _YES, no: Collection[str] = _NO
    ) -> list[bool]:
        words = [bus_id(text.replace(",", ".")).lower() for text in self.texts(key)]
        for row, word in enumerate(words):
            if word and word not in yes and word not in no:
                self.refuse(row, key, f'"{word[:40]}" is not 1, 0, yes, no, true or false')
        return [word in yes if word else default for word in words]

    def amounts(
        self, key: ColumnKey, gap: float | None = None, least: float = -math.inf, most: float = math.inf
    ) -> np.ndarray:
        """A column's numbers within a range. With no upper limit, a cell may say "inf" or "unlimited"."""
        values = self.numbers(key, gap=gap, infinite=_INFINITE if most == math.inf else ())
        span = f"{least:g} and {most:g}".replace("e+0", "e").replace("e+", "e")
        for row in np.flatnonzero((values < least) | (values > most)):
            self.refuse(row, key, f"{values[row]:g} is not between {span}")
        return values

    def numbers(
        self,
        key: ColumnKey,
        problems: list[str] | None = None,
        gap: float | None = None,
        infinite: Collection[str] = (),
    ) -> np.ndarray:
        """A column's numbers, with NaN for each bad cell. An empty cell is `gap`, and is bad without one.

        A quantity is converted to its scale's base unit.
        """
        if gap is not None and not self.has(key):
            return np.full(len(self), gap)
        column, problems = self.column(key), self.problems if problems is None else problems
        cells, decimal = self.texts(column), self.decimal_of(column)
        values, size = np.empty(len(cells)), self.unit(key).size if isinstance(key, Quantity) else 1.0
        if self.units and not isinstance(key, Quantity) and not _USUAL_UNIT.fullmatch(self.units[column]):
            cause = f'the unit "{self.units[column]}" below it is not read'
            problems.append(f'{self.label}, column "{self.header[column]}": {cause}')
        defaulted = np.zeros(len(cells), dtype=bool)
        for start in range(0, len(cells), _ROWS_AT_ONCE):
            some = cells[start : start + _ROWS_AT_ONCE]
            if (numbers := parse_numbers(some, decimal)) is not None:
                values[start : start + len(some)] = numbers
                continue
            for row, cell in enumerate(some, start):
                if gap is not None and _takes_default(cell, gap, isinstance(key, Quantity)):
                    values[row], defaulted[row] = gap, True
                    continue
                number = parse_number(cell, decimal)
                if cell.lower() in infinite:
                    number = math.inf
                if number is None:
                    cause = f'"{cell[:60]}" is not a number' if cell else "is empty"
                    problems.append(f"{self.where(row, column)}: {cause}")
                values[row] = math.nan if number is None else number
        # Dividing by 1000 rounds as a person would; multiplying by 0.001 does not.
        return (
            values
            if size == 1
            else np.where(defaulted, values, values * size if size > 1 else values / (1 / size))
        )

    def refuse(self, row: int, key: ColumnKey, cause: str) -> None:
        self.problems.append(f"{self.where(row, key)}: {cause}")

    def refuse_row(self, row: int, cause: str) -> None:
        self.problems.append(f"{self.where(row)}: {cause}")

    def refuse_cells(self, column: int, rows: np.ndarray, cause: str) -> None:
        """Add a problem that quotes the cell for the first few of these rows, and count the rest."""
        for row in rows[:_MOST_CELLS_NAMED].tolist():
            cell = self.rows[row][column]
            self.refuse(row, column, f'"{cell[:60]}" {cause}' if cell else "is empty")
        if (more := len(rows) - _MOST_CELLS_NAMED) > 0:
            self.problems.append(f'{self.label}, column "{self.header[column]}": and {more:,} more rows')

    def refuse_other_units(self, *keys: Quantity) -> None:
        """Refuse an optional column that was passed over because its unit cannot be converted."""
        for key in [key for key in keys if not self.has(key)]:
            self.problems.extend(_foreign_units(self.label, key, self.unused()))

    def refuse_lookalikes(self, spellings: tuple[str, ...] | Quantity, pattern: str, fix: str = "") -> None:
        """Refuse an unused heading that resembles an absent optional column, which would be silently ignored."""
        alike = [name for name in self.unused() if re.search(pattern, plain(name))]
        if alike and not self.has(spellings):
            fix = fix or f'rename that column, or add an empty "{_name(spellings)}"'
            cause = f'no column is headed "{_name(spellings)}", but "{alike[0]}" looks like it'
            self.problems.append(f"{self.label}: {cause}; {fix}")

    def check_cells(self, column: int, is_bad: np.ndarray, cause: str) -> None:
        """Refuse the marked cells, and raise if the table now has any problem."""
        self.refuse_cells(column, np.flatnonzero(is_bad), cause)
        self.raise_problems()

    def raise_problems(self) -> None:
        raise_problems(list(dict.fromkeys(self.problems)))

    def require_rows(self) -> None:
        if not self.rows:
            raise InputError(f"{self.label}: has no rows below its header")

    def decimal_of(self, column: int) -> str:
        """The decimal mark: as stated, else as the column shows it, else as the rest of the table does."""
        if column not in self._decimals:
            self._decimals[column] = self.stated_decimal or self._find_decimal(column)
        return self._decimals[column]

    @cached_property
    def _decimals(self) -> dict[int, str]:
        return {}

    @cached_property
    def _evident_decimal(self) -> str | None:
        return evident_decimal(chain.from_iterable(self.rows))[0]

    def _find_decimal(self, column: int) -> str:
        own, doubtful = evident_decimal(map(itemgetter(column), self.rows))
        if own or not doubtful:
            return own or "."
        if self._evident_decimal:
            return self._evident_decimal
        cells = self.texts(column)
        # Three decimals in some cells and none in others is how thousands look.
        mixed = any(cell.isdigit() and int(cell[:4]) > 99 for cell in cells if cell.isascii())
        if self.delimiter == "," or (
            "." in doubtful and self.delimiter != ";" and not (mixed and self.delimiter)
        ):
            return "."
        row = cells.index(doubtful)
        raise InputError(
            f'{self.where(row, column)}: "{doubtful}" may have a decimal or a thousands mark; '
            f'write "{doubtful}0" or "{re.sub("[.,]", "", doubtful)}", or for a record set "decimal"'
        )


def _name(key: ColumnKey) -> int | str:
    headings = key.headings if isinstance(key, Quantity) else key
    return headings[0] if isinstance(headings, tuple) else headings


def _foreign_units(label: str, key: Quantity, headings: Sequence[str]) -> list[str]:
    return [f'{label}, column "{name}": {cause}' for name in headings if (cause := key.foreign_unit(name))]


def _takes_default(cell: str, default: float, is_quantity: bool) -> bool:
    """Whether a cell leaves its value to the default. A failed formula does not, and "n/a" is never a zero."""
    if not is_gap(cell):
        return False
    if cell.startswith("#"):
        return math.isnan(default) and not is_quantity  # a record, which counts its gaps
    return cell.lower() in _NOTHING or default != 0 or not is_quantity


def _is_data(row: tuple[str, ...], width: int) -> bool:
    """Whether a row that starts with "#" is data: unlike a comment, it has a number and spans the table."""
    named = not row[0].startswith("# ")
    return named and len(row) >= width > 1 and any(map(is_number, row[1:]))


def _is_total(last: tuple[str, ...], rows: list[tuple[str, ...]]) -> bool:
    """Whether the last row is a total. A bus may be called "Total", so one of its numbers must be a sum."""
    if plain(next(filter(None, last), "")) not in TOTALS:
        return False
    return any(
        math.isclose(total, sum(parse_number(row[place], mark) or 0.0 for row in rows), rel_tol=1e-4)
        for place, cell in enumerate(last)
        for mark in ".,"
        if (total := parse_number(cell, mark))
    )
