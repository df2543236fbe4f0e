"""Numbers as people and spreadsheets write them: decimal commas, thousands marks, gaps."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from gridward.io.sheet import ExcelNumber

GAPS = frozenset({"", "-", "--", "–", "—", "n/e", "n/a", "n.a.", "na", "nan", "null", "none", "#n/a", "#nv"})
_SPACES = " \u00a0\u202f\u2009'’"
CURRENCIES = "$€£¥"
_TO_ASCII = {ord("−"): "-"} | {0xFEE0 + ord(sign): sign for sign in "-0123456789.,"}  # and full-width forms
_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9][0-9]{{0,2}}(?:[{other}{_SPACES}][0-9]{{3}})+|[0-9]++)(?:[{mark}][0-9]*+)?"
        rf"|[{mark}][0-9]+){_EXPONENT}"
    )
    for mark, other in (".,", ",.")
}
_TO_PLAIN = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
}
_UNGROUPED = {mark: re.compile(rf"[0-9eE+\-{mark}\n]*") for mark in ".,"}
_ALL_WRITTEN_WITH = {mark: re.compile(rf"(?:{one.pattern}\n)*+") for mark, one in _WRITTEN_WITH.items()}


def is_gap(cell: str) -> bool:
    return cell.lower() in GAPS


def parse_number(cell: str, decimal: str) -> float | None:
    """The finite number that a cell holds when `decimal` is the decimal mark, or None."""
    if isinstance(cell, ExcelNumber):
        decimal = "."
    cell = (cell if cell.isascii() else cell.translate(_TO_ASCII)).strip(CURRENCIES + " \u00a0")
    if not _WRITTEN_WITH[decimal].fullmatch(cell):
        return None
    number = float(cell.translate(_TO_PLAIN[decimal]))
    return number if math.isfinite(number) else None


def parse_numbers(cells: Sequence[str], decimal: str) -> np.ndarray | None:
    """Many cells at once, much faster than one by one; None unless all are numbers."""
    text = "\n".join(cells)
    if text.count("\n") != len(cells) - 1:
        return None
    if not _UNGROUPED[decimal].fullmatch(text):
        if ExcelNumber in map(type, cells) or not _ALL_WRITTEN_WITH[decimal].fullmatch(text + "\n"):
            return None
        cells = text.translate(_TO_PLAIN[decimal]).split("\n")
    elif decimal == ",":
        cells = text.replace(",", ".").split("\n")
    try:
        numbers = np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return None
    return numbers if np.isfinite(numbers).all() else None


def is_number(cell: str) -> bool:
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def evident_decimal(cells: Iterable[str]) -> tuple[str | None, str | None]:
    """The decimal mark of the first unambiguous cell and None; or None and an ambiguous cell, if there is one."""
    doubtful = None
    for cell in cells:
        if ("," in cell or "." in cell) and not isinstance(cell, ExcelNumber):
            marks = [mark for mark in ".," if parse_number(cell, mark) is not None]
            if len(marks) == 1:
                return marks[0], None
            if marks:
                doubtful = doubtful or cell
    return None, doubtful
