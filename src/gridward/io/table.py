"""A sheet with a header: columns by name, numbers checked, and errors that name the cell."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from operator import itemgetter

import numpy as np

from gridward.errors import InputError, listing, raise_problems
from gridward.io.numbers import evident_decimal, is_gap, is_number, parse_number, parse_numbers
from gridward.io.sheet import Sheet

MAX_TITLE_ROWS = 200
_ROWS_AT_ONCE = 256
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-ZÄÖÜ/0]+[!?]|N/A|NV|#{3,})$")
# Only the units that are assumed anyway: to skip "kW" or "k$" would be to misread the column.
_USUAL_UNIT = re.compile(
    r"[(\[]?(?:-?|(?:[$€£]|usd|eur|gbp)(?:/mwh)?|mw|mva|kv|p\.?u\.?)[)\]]?", re.IGNORECASE
)


def plain(name: str) -> str:
    """A heading without what people vary: "From Bus", "from_bus" and "fromBus" are the same."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name)).casefold()


def is_comment(row: Sequence[str]) -> bool:
    """Whether a row starts with "#", and not because its first formula failed."""
    return row[0].startswith("#") and not _SPREADSHEET_ERROR.match(row[0]) and not is_gap(row[0])


@dataclass(frozen=True)
class Table:
    label: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    row_numbers: list[int]
    delimiter: str
    stated_decimal: str | None = None

    @classmethod
    def below(cls, sheet: Sheet, header_at: int, decimal: str | None = None) -> "Table":
        """The rows under the given one, without comments and repeats of the header."""
        header = sheet.rows[header_at]
        width = max(place for place, name in enumerate(header) if name) + 1
        rows, numbers, problems = [], [], []
        for row, number in zip(sheet.rows[header_at + 1 :], sheet.row_numbers[header_at + 1 :], strict=True):
            if row == header or ("#" in row[0] and is_comment(row) and not _fills(row, width)):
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
    def with_columns(cls, sheet: Sheet, required: Mapping[str, Sequence[str]]) -> "Table":
        """The table under the first row that names each required column, or one of its other spellings."""
        wanted = {name: {plain(name), *map(plain, others)} for name, others in required.items()}
        missing_by_row = []
        for place, row in enumerate(sheet.rows[:MAX_TITLE_ROWS]):
            found = set(map(plain, row))
            missing = [name for name, spellings in wanted.items() if not spellings & found]
            if not missing:
                return cls.below(sheet, place)._without_margins()
            missing_by_row.append(missing)
        fewest = min(missing_by_row, key=len, default=list(required))
        names = listing(f'"{name}"' for name in fewest)
        raise InputError(f"{sheet.label}: no column is headed {names}")

    def _without_margins(self) -> "Table":
        """Without a row of units under the header, or a last row that adds up the others."""
        start = int(bool(self.rows) and all(map(_USUAL_UNIT.fullmatch, self.rows[0])))
        body = self.rows[start:]
        end = len(self.rows) - int(len(body) > 1 and _adds_up(body[-1], body[:-1]))
        return replace(self, rows=self.rows[start:end], row_numbers=self.row_numbers[start:end])

    def find(self, *spellings: str) -> int | None:
        """The column headed by the earliest of these spellings that occurs."""
        for spelling in spellings:
            places = [place for place, name in enumerate(self.header) if name == spelling]
            places = places or [
                place for place, name in enumerate(self.header) if plain(name) == plain(spelling)
            ]
            if len(places) > 1:
                raise InputError(f'{self.label}: {len(places)} columns are headed "{spelling}"')
            if places:
                return places[0]
        return None

    def column(self, *spellings: str) -> int:
        place = self.find(*spellings)
        if place is None:
            raise InputError(
                f'{self.label}: no column is headed "{spellings[0]}"; it has {listing(self.header)}'
            )
        return place

    def texts(self, column: int) -> list[str]:
        return list(map(itemgetter(column), self.rows))

    def where(self, row: int, column: int | None = None) -> str:
        place = f"{self.label}, row {self.row_numbers[row]}"
        return place if column is None else f'{place}, column "{self.header[column]}"'

    def numbers(self, column: int, problems: list[str], gap: float | None = None) -> np.ndarray:
        """A column's numbers. Empty cells become `gap`; any other trouble is added to `problems`."""
        cells = self.texts(column)
        decimal = self.decimal_of(column)
        values = np.empty(len(cells))
        for start in range(0, len(cells), _ROWS_AT_ONCE):
            some = cells[start : start + _ROWS_AT_ONCE]
            if (numbers := parse_numbers(some, decimal)) is not None:
                values[start : start + len(some)] = numbers
                continue
            for row, cell in enumerate(some, start):
                number = gap if is_gap(cell) else parse_number(cell, decimal)
                if number is None:
                    cause = f'"{cell[:60]}" is not a number' if cell else "is empty"
                    problems.append(f"{self.where(row, column)}: {cause}")
                values[row] = math.nan if number is None else number
        return values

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


def _fills(row: tuple[str, ...], width: int) -> bool:
    """A name may begin with "#" too: unlike a comment, its row has a number and spans the table."""
    named = not row[0].startswith("# ")
    return named and len(row) >= width > 1 and any(map(is_number, row[1:]))


def _adds_up(last: tuple[str, ...], rows: list[tuple[str, ...]]) -> bool:
    """A bus may be called "Total" too, so some number must bear the word out."""
    if plain(next(filter(None, last), "")) not in ("total", "totals", "grandtotal", "sum", "summe", "gesamt"):
        return False
    return any(
        math.isclose(total, sum(parse_number(row[place], mark) or 0.0 for row in rows), rel_tol=1e-4)
        for place, cell in enumerate(last)
        for mark in ".,"
        if (total := parse_number(cell, mark))
    )
