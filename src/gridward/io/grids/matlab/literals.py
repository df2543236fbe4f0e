"""Tables and lists of names, as a case file writes them out."""

import re
from collections.abc import Mapping

import numpy as np

from gridward.io.grids.matlab.expressions import NotUnderstood, Unknown, evaluate, split_cells
from gridward.io.grids.matlab.statements import CONTINUED, QUOTED

_CELL = re.compile(rf"{QUOTED}|[;\n]|[^\s,;]+")


def read_matrix(
    body: str, name: str, label: str, line: int, variables: Mapping[str, object]
) -> tuple[np.ndarray | Unknown, list[int]]:
    """The numbers between two brackets, and the line of each row."""
    rows, lines, problems = [], [], []
    for text in body.split("\n"):
        for row in text.split(";"):
            try:
                numbers = _numbers(row, variables)
            except NotUnderstood as error:
                problems.append(f"{label}, line {line}, {name}: {error}")
                continue
            if numbers:
                rows.append(numbers)
                lines.append(line)
        line += 1 + text.count(CONTINUED)
    widths = [len(row) for row in rows]
    usual = int(np.bincount(widths).argmax()) if rows else 0
    problems += [
        f"{label}, line {at}, {name}: the row has {width} numbers, where others have {usual}"
        for at, width in zip(lines, widths, strict=True)
        if width != usual
    ]
    return Unknown(tuple(problems)) if problems else np.array(rows).reshape(len(rows), usual), lines


def read_cells(body: str) -> list[list[str]]:
    """The texts between two braces, by row."""
    rows: list[list[str]] = [[]]
    for cell in _CELL.findall(body):
        if cell in ";\n":
            rows.append([])
        else:
            rows[-1].append(unquote(cell))
    return [row for row in rows if row]


def unquote(text: str) -> str:
    return text[1:-1].replace(text[0] * 2, text[0]).strip() if text[0] in "'\"" else text


def _numbers(row: str, variables: Mapping[str, object]) -> list[float]:
    if "_" not in row:  # Python would read 1_0 as ten
        try:
            return [float(cell) for cell in row.replace(",", " ").split()]
        except ValueError:
            pass
    numbers = []
    for column, cell in enumerate(split_cells(row), 1):
        try:
            numbers.append(float(evaluate(cell, variables).item()))
        except (NotUnderstood, ValueError):
            raise NotUnderstood(f'"{cell[:40]}" in column {column} is not a number') from None
    return numbers
