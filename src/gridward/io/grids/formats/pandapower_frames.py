"""Checked access to the tables of a pandapower network."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gridward.errors import InputError
from gridward.io.grids.draft import Draft

_TRUTHS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


@dataclass(frozen=True)
class Elements:
    """One table of a network. Trouble with a cell goes to the draft's problems."""

    draft: Draft
    kind: str
    frame: pd.DataFrame
    bus_names: dict[Any, str]

    @classmethod
    def of(cls, net: Any, kind: str, draft: Draft, bus_names: dict[Any, str]) -> "Elements":
        frame = net.get(kind)
        return cls(draft, kind, frame if isinstance(frame, pd.DataFrame) else pd.DataFrame(), bus_names)

    def __len__(self) -> int:
        return len(self.frame)

    def places(self) -> Iterator[tuple[int, str]]:
        """Each row with its name for errors."""
        return ((row, self.where(row)) for row in range(len(self)))

    def where(self, row: int) -> str:
        return f"{self.draft.name}, {self.kind} {self.frame.index[row]}"

    def names(self) -> list[str]:
        stated = zip(self.texts("name"), self.frame.index, strict=True)
        return [name if name and not name.isdecimal() else f"{self.kind} {index}" for name, index in stated]

    def texts(self, column: str) -> list[str]:
        if column not in self.frame:
            return [""] * len(self)
        cells = self.frame[column]
        return ["" if gap else str(cell).strip() for cell, gap in zip(cells, cells.isna(), strict=True)]

    def cells(self, column: str) -> list[object]:
        """A column of any kind: numbers and truths as they are, the rest as text, and gaps blank."""
        pairs = zip(self.frame[column].tolist(), self.texts(column), strict=True)
        return [cell if isinstance(cell, int | float) else text for cell, text in pairs]

    def numbers(self, column: str, default: float | None = None) -> np.ndarray:
        """A column's numbers; without a default the column must be there."""
        if default is not None and column not in self.frame:
            return np.full(len(self), default)
        cells = self._required(column)
        numbers = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=math.nan)
        gaps = cells.isna().to_numpy()
        for row in np.flatnonzero(np.isnan(numbers) & ~gaps):
            self.refuse(int(row), column, f'"{cells.iloc[row]}" is not a number')
        return numbers if default is None else np.where(gaps, default, numbers)

    def lenient(self, column: str, default: float) -> np.ndarray:
        """A column that only a feeder needs. A bad cell becomes NaN, which is refused only when a feeder is built."""
        return replace(self, draft=Draft("")).numbers(column, default)

    def flags(self, column: str = "in_service", default: bool = True) -> list[bool]:
        texts = self.texts(column)
        for row, text in enumerate(texts):
            if text and text.lower() not in _TRUTHS:
                self.refuse(row, column, f'"{text}" is neither true nor false')
        return [_TRUTHS.get(text.lower(), default) for text in texts]

    def buses(self, column: str = "bus") -> list[str]:
        # An unknown index must not be taken for the name of another bus.
        return [self.bus_names.get(index, f"index {index}") for index in self._required(column).tolist()]

    def refuse(self, row: int, column: str, cause: str) -> None:
        self.draft.problems.append(f'{self.where(row)}, column "{column}": {cause}')

    def _required(self, column: str) -> pd.Series:
        if column not in self.frame and len(self):
            raise InputError(f'{self.draft.name}, {self.kind}: has no column "{column}"')
        return self.frame.get(column, pd.Series(dtype=float))


def characteristic_rows(net: Any, table: Elements, flag: str, step: str) -> pd.DataFrame:
    """The characteristic's values at the saved step, by row of `table`, for those in service with `flag` set."""
    kind = f"{table.kind.removesuffix('3w')}_characteristic_table"
    rows = np.flatnonzero(np.logical_and(table.flags(flag, default=False), table.flags())).tolist()
    if not rows:
        return pd.DataFrame()
    steps = Elements.of(net, kind, table.draft, {})
    keys = zip(steps.numbers("id_characteristic"), steps.numbers("step"), strict=True)
    places, found = {key: place for place, key in enumerate(keys)}, {}
    ids, saved = table.numbers("id_characteristic_table", math.nan), table.numbers(step)
    for row in rows:
        if (ids[row], saved[row]) in places:
            found[row] = places[ids[row], saved[row]]
        else:
            table.refuse(row, step, f"{kind} has no step {saved[row]:g} for characteristic {ids[row]:g}")
    values = steps.frame.iloc[list(found.values())].set_axis(list(found))
    return values.apply(pd.to_numeric, errors="coerce").astype(float)
