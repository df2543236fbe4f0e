"""The columns of a CSV or Excel table by any of their spellings, with a record of which were read."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gridward.errors import InputError
from gridward.grid.model import bus_id
from gridward.io.sheet import Sheet
from gridward.io.table import Table

_INFINITE = ("inf", "+inf", "infinity", "unlimited", "∞")
_TRUE = ("1", "true", "yes", "y", "on", "closed", "in", "in service", "wahr", "vrai", "verdadero")
_FALSE = ("0", "false", "no", "n", "off", "open", "out", "out of service", "falsch", "faux", "falso")


@dataclass(frozen=True)
class Columns:
    """Trouble with a cell goes to `problems`. An optional column that is absent reads as its default."""

    table: Table
    problems: list[str]
    used: set[int] = field(default_factory=set)

    @classmethod
    def of(cls, sheet: Sheet, required: Mapping[str, Sequence[str]], problems: list[str]) -> "Columns":
        return cls(Table.with_columns(sheet, required), problems)

    def __len__(self) -> int:
        return len(self.table.rows)

    def places(self) -> Iterator[tuple[int, str]]:
        return ((row, self.table.where(row)) for row in range(len(self)))

    def find(self, *spellings: str) -> int | None:
        column = self.table.find(*spellings)
        if column is not None:
            self.used.add(column)
        return column

    def texts(self, *spellings: str) -> list[str]:
        column = self.find(*spellings)
        return [""] * len(self) if column is None else [str(text) for text in self.table.texts(column)]

    def numbers(self, *spellings: str, default: float | None = None) -> np.ndarray:
        """Without a default, an empty cell is a problem."""
        column = self.find(*spellings)
        if column is None and default is None:
            raise InputError(f'{self.table.label}: no column is headed "{spellings[0]}"')
        if column is None:
            return np.full(len(self), default)
        table = self.table
        infinite = [text.lower() in _INFINITE for text in table.texts(column)]
        if any(infinite):
            rows = zip(table.rows, infinite, strict=True)
            table = replace(
                table,
                rows=[(*row[:column], "0", *row[column + 1 :]) if is_inf else row for row, is_inf in rows],
            )
        return np.where(infinite, math.inf, table.numbers(column, self.problems, default))

    def flags(self, *spellings: str, default: bool = True) -> list[bool]:
        words = [bus_id(text.replace(",", ".")).lower() for text in self.texts(*spellings)]
        for row, word in enumerate(words):
            if word and word not in _TRUE + _FALSE:
                self.refuse(row, spellings, f'"{word[:40]}" is not 1, 0, yes, no, true or false')
        return [word in _TRUE if word else default for word in words]

    def refuse(self, row: int, spellings: Sequence[str], cause: str) -> None:
        self.problems.append(f"{self.table.where(row, self.find(*spellings))}: {cause}")

    def unused(self) -> list[str]:
        return [name for column, name in enumerate(self.table.header) if name and column not in self.used]
