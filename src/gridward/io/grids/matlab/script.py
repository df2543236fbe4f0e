"""Follows a case file's assignments, and marks as unknown whatever other code could have changed."""

import re
from dataclasses import dataclass, field

import numpy as np

from gridward.errors import InputError
from gridward.io.grids.matlab.expressions import DependsOnUnknown, NotUnderstood, Unknown, evaluate, select
from gridward.io.grids.matlab.literals import read_cells, read_matrix, unquote
from gridward.io.grids.matlab.statements import CONTINUED, QUOTED, Statement, split_statements


def _numbered(names: str, numbers: list[int]) -> dict[str, float]:
    return {name: float(number) for name, number in zip(names.split(), numbers, strict=True)}


# What MATPOWER's index functions return, in their order, which is not always that of the columns.
_INDEX_FUNCTIONS = {
    "idx_bus": _numbered(
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q "
        "MU_VMAX MU_VMIN",
        [*range(1, 5), *range(1, 18)],
    ),
    "idx_brch": _numbered(
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST "
        "ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
        [*range(1, 12), *range(14, 20), 12, 13, 20, 21],
    ),
    "idx_gen": _numbered(
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN PC1 PC2 "
        "QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
        [*range(1, 11), *range(22, 26), *range(11, 22)],
    ),
}
_NAME = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*"
_ASSIGNMENT = re.compile(rf"(?P<name>{_NAME})\s*(?P<index>[({{.][^=]*(?:==[^=]*)?)?=(?!=)")
_RUNS_TEXT = re.compile(r"\b(?:eval|evalc|evalin|assignin)\s*\(")
_BLOCKS = ("if", "for", "parfor", "while", "switch", "try")
_ENDS = ("end", "endif", "endfor", "endwhile", "endswitch", "endfunction")
_HARMLESS = ("clc", "close", "disp", "format", "fprintf", "warning", "save", "savecase", "tic", "toc")
_NEVER_RUN = "Gridward never runs a case file, so save the finished case with MATPOWER's savecase"


@dataclass
class _Block:
    runs: bool | None  # None where that cannot be told
    has_run: bool | None


@dataclass
class MatlabScript:
    """A file's variables by their dotted names, such as "mpc.bus"."""

    label: str
    outputs: list[str] = field(default_factory=list)
    variables: dict[str, object] = field(default_factory=dict)
    row_lines: dict[str, list[int]] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    _blocks: list[_Block] = field(default_factory=list)

    @classmethod
    def read(cls, text: str, label: str) -> "MatlabScript":
        script = cls(label)
        for place, statement in enumerate(split_statements(text, label)):
            word = re.split(r"\W", statement.text, maxsplit=1)[0]
            if word == "function" and place == 0:
                script.outputs = re.findall(r"\w+", statement.text.rpartition("=")[0])[1:]
            elif word == "function" or (word == "return" and script._runs()):
                return script
            elif word in (*_BLOCKS, *_ENDS, "else", "elseif"):
                script._control_flow(word, statement)
            elif script._runs() is not False:
                script._follow(word, statement)
        if script._blocks:
            raise InputError(f'{label}: an "if" or a loop has no "end"; is the file cut short?')
        return script

    def _runs(self) -> bool | None:
        states = {block.runs for block in self._blocks}
        return False if False in states else None if None in states else True

    def _control_flow(self, word: str, statement: Statement) -> None:
        rest = statement.text[len(word) :].strip()
        if word in _ENDS:
            del self._blocks[-1:]
        elif len(self._blocks) > 50:
            raise InputError(f"{self.label}, line {statement.line}: the code is nested too deeply")
        elif word in _BLOCKS:
            runs = self._truth(rest) if word == "if" else None
            self._blocks.append(_Block(runs, runs))
        elif self._blocks:
            block = self._blocks[-1]
            own = self._truth(rest) if word == "elseif" else True
            block.runs = False if block.has_run else None if block.has_run is None else own
            block.has_run = block.has_run or block.runs
        # What shares a line with its keyword, as in "if x y = 1" or "for k = 1:3", assigns too.
        if (
            self._runs() is not False
            and not re.match(r"for|parfor", word)
            and re.search(r"[^=~<>]=[^=]", rest)
        ):
            self.problems.append(self._refusal(statement, "put it on a line of its own"))
        elif word in ("for", "parfor") and (counter := re.search(r"\w+", rest)):
            self.variables[counter[0]] = Unknown((self._refusal(statement, "loops are not followed"),))

    def _truth(self, condition: str) -> bool | None:
        try:
            return bool(evaluate(condition, self.variables).item())
        except (NotUnderstood, ValueError):
            return None

    def _follow(self, word: str, statement: Statement) -> None:
        text = statement.text
        found = _ASSIGNMENT.match(text)
        if _RUNS_TEXT.search(text[:1000]):
            self.problems.append(self._refusal(statement, "it could change the tables"))
        elif found and found[0].count("(") == found[0].count(")"):  # else the "=" is inside a call
            self._assign(found["name"], found["index"], statement, found.end())
        elif found := re.fullmatch(r"\[([\w\s,~.]*)\]\s*=\s*(.*)", text, re.DOTALL):
            values = list(_INDEX_FUNCTIONS.get(found[2].removesuffix("()"), {}).values())
            unknown = Unknown((self._refusal(statement, "the call is not understood"),))
            for place, name in enumerate(found[1].replace(",", " ").split()):
                self._set(name, values[place] if place < len(values) else unknown)
        elif word == "define_constants":
            for constants in _INDEX_FUNCTIONS.values():
                self.variables.update(constants)
        elif word not in _HARMLESS and not (word == "clear" and not self.variables):
            self.problems.append(self._refusal(statement, "it could change the tables"))

    def _assign(self, name: str, index: str | None, statement: Statement, value_at: int) -> None:
        value: object
        try:
            if self._runs() is None:
                raise NotUnderstood("it stands in a loop, or under a condition that is not understood")
            if index:
                value = self._changed(name, index, statement.text[value_at:])
            else:
                value = self._value(name, statement, value_at)
        except DependsOnUnknown as error:
            value = error.unknown
        except NotUnderstood as error:
            value = Unknown((self._refusal(statement, str(error)),))
        self._set(name, value)

    def _set(self, name: str, value: object) -> None:
        if "." not in name:
            for member in [member for member in self.variables if member.startswith(f"{name}.")]:
                del self.variables[member]
        self.variables[name] = value

    def _value(self, name: str, statement: Statement, value_at: int) -> object:
        text = statement.text[value_at:].lstrip()
        line = statement.line + statement.text[: -len(text)].count(CONTINUED)
        self.row_lines.pop(name, None)
        if text in ("struct", "struct()"):
            return []
        if text[:1] + text[-1:] == "[]" and "]" not in text[:-1]:
            table, self.row_lines[name] = read_matrix(text[1:-1], name, self.label, line, self.variables)
            return table
        if text[:1] + text[-1:] == "{}":
            return read_cells(text[1:-1])
        return unquote(text) if re.fullmatch(QUOTED, text) else evaluate(text, self.variables)

    def _changed(self, name: str, index: str, text: str) -> np.ndarray:
        table = evaluate(name, self.variables).copy()
        cells, value = select(index, table, self.variables), evaluate(text, self.variables)
        shape = table[cells].shape
        if value.size != 1 and value.squeeze().shape != table[cells].squeeze().shape:
            raise NotUnderstood("the two sides differ in size")
        table[cells] = value if value.size == 1 else value.reshape(shape)
        return table

    def _refusal(self, statement: Statement, cause: str) -> str:
        code = " ".join(statement.text[:200].split())
        shown = code if len(code) <= 60 else f"{code[:57]}..."
        return f'{self.label}, line {statement.line}: cannot follow "{shown}": {cause}. {_NEVER_RUN}'
