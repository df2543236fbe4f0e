"""Values in aligned columns, for a terminal."""

import textwrap
from itertools import zip_longest
from typing import Any

from gridward.report.labels import as_text
from gridward.report.progress import printable

_WIDEST = 60


def cell(value: Any) -> str:
    """A value as text. A float keeps eight significant digits, so that close results can be told apart."""
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e7 else f"{value:,.8g}"
    if isinstance(value, list) and all(isinstance(part, str) for part in value):
        return ", ".join(value) or "nothing"
    return as_text(value)


def columns(rows: list[list[str]]) -> str:
    """Align the rows, wrapping long cells. A row of one cell is a heading, and does not widen its column."""
    lines: list[tuple[str, ...]] = []
    for row in (list(map(printable, row)) for row in rows):
        wrapped = (textwrap.wrap(text, _WIDEST, break_on_hyphens=False) for text in row)
        lines += zip_longest(*wrapped, fillvalue="") if len(row) > 1 else [tuple(row)]
    tabled = [line for line in lines if len(line) > 1]
    widths = [max(map(len, column)) for column in zip_longest(*tabled, fillvalue="")]
    return "\n".join("  ".join(map(str.ljust, line, [*widths, 0])).rstrip() for line in lines)
