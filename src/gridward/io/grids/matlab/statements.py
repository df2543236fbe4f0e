"""MATLAB text as statements, without comments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from gridward.errors import InputError

CONTINUED = "\v"  # stands for "...": white space to the grammar, but still a line to count
# After a name or a bracket, an apostrophe transposes instead of opening a text.
QUOTED = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*\""""
_MARK = re.compile(rf"{QUOTED}|\.\.\.|[%#()\[\]{{}};,]")
_MORE_THAN_CELLS = re.compile(r"""['"%#()\[\]{}]|\.\.\.""")


@dataclass(frozen=True)
class Statement:
    line: int
    text: str


def split_statements(text: str, label: str) -> Iterator[Statement]:
    pieces: list[str] = []
    start = depth = 0
    for number, line in _outside_block_comments(text):
        if not pieces:
            start = number
        if depth and not _MORE_THAN_CELLS.search(line):
            pieces.append(line + "\n")
            continue
        taken, end, ending = 0, len(line), "\n"
        for mark in _MARK.finditer(line):
            if mark[0] in ("%", "#", "..."):
                end, ending = mark.start(), CONTINUED if mark[0] == "..." else "\n"
                break
            depth += (mark[0] in "([{") - (mark[0] in ")]}")
            if depth < 0:
                raise InputError(f'{label}, line {number}: "{mark[0]}" closes nothing')
            if mark[0] in ";," and not depth:
                yield from _statement(start, [*pieces, line[taken : mark.start()]])
                pieces, start, taken = [], number, mark.end()
        if pieces and pieces[-1].endswith(CONTINUED) and end < len(line) and not line[:end].strip():
            ending = CONTINUED  # a line of comment does not end a continued one
        pieces.append(line[taken:end] + ending)
        if not depth and ending != CONTINUED:
            yield from _statement(start, pieces)
            pieces = []
    if depth:
        raise InputError(f"{label}, line {start}: a bracket is never closed; is the file cut short?")
    yield from _statement(start, pieces)


def _statement(line: int, pieces: list[str]) -> Iterator[Statement]:
    if text := "".join(pieces).strip():
        yield Statement(line, text)


def _outside_block_comments(text: str) -> Iterator[tuple[int, str]]:
    depth = 0
    for number, line in enumerate(text.split("\n"), 1):
        bare = line.strip()
        depth += bare in ("%{", "#{")
        yield number, "%" if depth else line
        depth -= depth > 0 and bare in ("%}", "#}")
