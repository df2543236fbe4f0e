"""Arithmetic on numbers and tables, from a short list of operators and functions."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

_MOST_NESTING = 40
_MOST_INDICES = 1_000_000
_TOKEN = re.compile(
    r"\s*((?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?"
    r"|[A-Za-z]\w*(?:\.[A-Za-z]\w*)*|\[[^\[\]]*\]|\.[*/^]|[=~]=|\S)"
)
_FUNCTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    **{name: getattr(np, name) for name in ("sqrt", "abs", "sin", "cos", "tan", "exp")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
}
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "true": 1, "false": 0}
_OPERATORS: dict[str, np.ufunc] = {
    "==": np.equal,
    "~=": np.not_equal,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
}
_LOOSEST_FIRST = (("==", "~="), ("+", "-"), ("*", "/", ".*", "./"))


class NotUnderstood(Exception):
    """Code outside the few forms that are interpreted."""


@dataclass(frozen=True)
class Unknown:
    """The value of what was not understood. It is an error only if the grid depends on it."""

    problems: tuple[str, ...]


class DependsOnUnknown(NotUnderstood):
    def __init__(self, unknown: Unknown) -> None:
        self.unknown = unknown


def evaluate(text: str, variables: Mapping[str, object]) -> np.ndarray:
    """The value of an expression, always with rows and columns."""
    parser = _Parser(text, variables)
    with np.errstate(all="ignore"):
        value = parser.binary()
    parser.expect("")
    return value


def select(text: str, table: np.ndarray, variables: Mapping[str, object]) -> tuple[np.ndarray, ...]:
    """The cells of a table that "(rows, columns)" picks."""
    parser = _Parser(text, variables)
    with np.errstate(all="ignore"):
        cells = parser.cells(table)
    parser.expect("")
    return cells


def split_cells(row: str) -> list[str]:
    """Between brackets "1 - 2" is one cell, and "1 -2" two."""
    row = re.sub(r"\s+", " ", row)
    row = re.sub(r" ?(\.?[*/^]|:) ?| ?([+-]) |(\() | (\))", lambda found: found[0].strip(), row)
    return row.replace(",", " ").split()


class _Parser:
    def __init__(self, text: str, variables: Mapping[str, object]) -> None:
        self.tokens = ["", *reversed(_TOKEN.findall(text.rstrip()))]
        self.variables = variables
        self.sizes: list[int] = []  # what "end" means in each open index
        self.depth = 0

    def take(self, *choices: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in choices else None

    def expect(self, token: str) -> None:
        if self.take(token) is None:
            raise NotUnderstood(f'"{self.tokens[-1][:30]}" is not understood here')

    def binary(self, level: int = 0) -> np.ndarray:
        if level == len(_LOOSEST_FIRST):
            return self.signed(self.power)
        value = self.binary(level + 1)
        while operator := self.take(*_LOOSEST_FIRST[level]):
            value = _apply(operator, value, self.binary(level + 1))
        return value

    def signed(self, operand: Callable[[], np.ndarray]) -> np.ndarray:
        signs = []
        while sign := self.take("+", "-", "~"):
            signs.append(sign)
        value = operand()
        for sign in reversed(signs):
            value = (value == 0) * 1.0 if sign == "~" else -value if sign == "-" else value
        return value

    def power(self) -> np.ndarray:
        value = self.atom()
        while operator := self.take("^", ".^"):
            value = _apply(operator, value, self.signed(self.atom))
        return value

    def atom(self) -> np.ndarray:
        self.depth += 1
        if self.depth > _MOST_NESTING or not self.tokens[-1]:
            raise NotUnderstood("the expression is unfinished or nested too deeply")
        value = self._value_of(self.tokens.pop())
        self.depth -= 1
        return value

    def _value_of(self, token: str) -> np.ndarray:
        if re.match(r"\.?[0-9]", token):
            return np.array([[float(token.lower().replace("d", "e"))]])
        if token == "(" or (token in _FUNCTIONS and token not in self.variables and self.take("(")):
            value = self.binary()
            self.expect(")")
            return value if token == "(" else _FUNCTIONS[token](value)
        if token[0] == "[" and len(token) > 2:
            cells = [evaluate(cell, self.variables) for cell in split_cells(token[1:-1].replace(";", " "))]
            if not cells or any(cell.size != 1 for cell in cells) or ";" in token or "\n" in token:
                raise NotUnderstood("only a row of single numbers is understood between these brackets")
            return np.hstack(cells)
        if token == "end" and self.sizes:
            return np.array([[float(self.sizes[-1])]])
        found = self.variables.get(token, _CONSTANTS.get(token))
        if isinstance(found, Unknown):
            raise DependsOnUnknown(found)
        if not isinstance(found, np.ndarray | float | int):
            raise NotUnderstood(f'"{token[:30]}" is not a number')
        table = np.array(found, dtype=float, ndmin=2, copy=None)
        return table[self.cells(table)] if self.tokens[-1] == "(" else table

    def cells(self, table: np.ndarray) -> tuple[np.ndarray, ...]:
        self.expect("(")
        rows = self._indices(table.shape[0])
        self.expect(",")
        columns = self._indices(table.shape[1])
        self.expect(")")
        if len(rows) * len(columns) > max(table.size, _MOST_INDICES):
            raise NotUnderstood("it picks more cells than the table has")
        return np.ix_(rows, columns)

    def _indices(self, size: int) -> np.ndarray:
        if self.take(":"):
            return np.arange(size)
        self.sizes.append(size)
        # From level 1: a comparison would be a mask, not positions.
        picked = self.binary(1).ravel()
        last = self.binary(1).ravel() if self.take(":") else None
        self.sizes.pop()
        given = picked if last is None else np.concatenate([picked, last])
        if not ((given >= 1) & (given <= size) & (given % 1 == 0)).all():
            raise NotUnderstood(f"an index is not a whole number from 1 to {size}")
        if last is not None and (len(picked), len(last)) != (1, 1):
            raise NotUnderstood("a range must run between two single numbers")
        return (picked if last is None else np.arange(picked[0], last[0] + 1)).astype(int) - 1


def _apply(operator: str, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    is_one = (left.size == 1, right.size == 1)
    by_cell = {"*": any(is_one), "/": is_one[1], "^": all(is_one)}
    if not by_cell.get(operator, any(is_one) or left.shape == right.shape):
        raise NotUnderstood(f'"{operator}" between tables of these sizes is not understood')
    if operator in ("==", "~=") and not all(is_one):
        raise NotUnderstood("comparing whole tables is not understood")
    return _OPERATORS[operator.lstrip(".")](left, right).astype(float)
