"""Reading a study file, and spreading its sweep into checked settings."""

import copy
import itertools
import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from gridward.errors import InputError, nearest_hint, raise_problems
from gridward.io.text import read_text
from gridward.pipeline.kind import Kind
from gridward.pipeline.kinds import NAMES, kind_of
from gridward.pipeline.schema import KIND

MAX_CHARACTERS = 1_000_000
MAX_NESTING = 20
MAX_VALUES = 200_000  # with every alias written out
MAX_SWEEP_POINTS = 1000
DEFAULT_NAME = "params.yaml"
_THOUSANDS = re.compile(r"[-+$€£]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")
_DIGITS_AND_COMMAS = re.compile(r"[-+$€£]?(?!0\d)\d+(?:,[\d.]+)+")


@dataclass(frozen=True, eq=False)
class Point:
    swept: dict[str, Any]
    settings: Any  # the settings of the study's kind


@dataclass(frozen=True, eq=False)
class Study:
    file: Path
    kind: Kind
    points: list[Point]

    @property
    def folder(self) -> Path:
        return self.file.parent

    @property
    def reports(self) -> Path:
        """The report's folder. Each study file has its own, since several may share a folder."""
        return self.folder / "reports" / ("" if self.file.name == DEFAULT_NAME else self.file.stem)


def load_study(file: Path) -> Study:
    content = _read_yaml(file)
    if not isinstance(content, dict):
        raise InputError(f'{file}: a study file is a mapping with at least "study" and "grid"')
    # A section left empty is a section left out.
    content = {key: value for key, value in content.items() if value is not None}
    sweep = _sweep(file, content.pop("sweep", {}))
    kind = _kind(file, content.get("study"), sweep)
    points, problems = [], []
    for values in itertools.product(*sweep.values()):
        swept, settings = dict(zip(sweep, values, strict=True)), copy.deepcopy(content)
        for key, value in swept.items():
            _assign(file, settings, key, copy.deepcopy(value))
        try:
            points.append(Point(swept, kind.settings.model_validate(settings)))
        except ValidationError as error:
            problems += [_problem(file, kind, problem, swept) for problem in error.errors()]
    raise_problems(list(dict.fromkeys(problems)))
    return Study(file, kind, points)


def _kind(file: Path, study: Any, sweep: dict[str, list[Any]]) -> Kind:
    """The kind of study. A sweep may not change it, since its runs share a report."""
    if len(swept := sweep.get("study", [study])) > 1:
        raise InputError(f"{file}, sweep.study: a file holds one kind of study")
    if swept[0] not in NAMES:
        cause = "is missing" if swept[0] is None else f'"{swept[0]}" is unknown'
        raise InputError(f"{file}, study: {cause}; the kinds are {', '.join(NAMES)}")
    return kind_of(swept[0])


def _read_yaml(file: Path) -> Any:
    text = read_text(file)
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{file}: is longer than the limit of {MAX_CHARACTERS:,} characters")
    try:
        _check_size(file, text)
        _check_commas(file, text)
        # Through JSON, so that an alias is a copy and a date is text.
        return json.loads(json.dumps(YAML(typ="safe", pure=True).load(text), default=str))
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        hint = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{file}, line {mark.line + 1 if mark else 1}: {error.problem}{hint}") from None
    except InputError:
        raise
    except (YAMLError, ValueError, TypeError, KeyError, AssertionError) as error:
        raise InputError(f"{file}: is not YAML that can be read ({str(error).splitlines()[0]})") from None


def _check_size(file: Path, text: str) -> None:
    """Refuses a file that nests too deeply or expands too far, before any of it is built."""
    values, opened = 0, list[tuple[str | None, int]]()
    sizes: dict[str | None, float] = {}
    for event in YAML(typ="safe", pure=True).parse(text):
        if isinstance(event, events.CollectionStartEvent):
            opened.append((event.anchor, values))
            sizes[event.anchor] = math.inf  # an alias inside itself never ends
        elif isinstance(event, events.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = values - before
        size = sizes.get(event.anchor, 1) if isinstance(event, events.AliasEvent) else 1
        if len(opened) > MAX_NESTING or values + size > MAX_VALUES:
            limit = (
                f"{MAX_NESTING} levels of nesting" if len(opened) > MAX_NESTING else f"{MAX_VALUES:,} values"
            )
            raise InputError(f"{file}, line {event.start_mark.line + 1}: is past the limit of {limit}")
        values += int(size)


def _check_commas(file: Path, text: str) -> None:
    """Refuses numbers written with commas inside brackets, where YAML splits 500,000 into 500 and 0."""
    opened: list[list[list[events.ScalarEvent]]] = []  # in each collection, the runs with no space in them
    for event in YAML(typ="safe", pure=True).parse(text):
        if isinstance(event, events.CollectionStartEvent):
            opened.append([])
        elif isinstance(event, events.ScalarEvent) and opened and not event.style and "," not in event.value:
            runs = opened[-1]
            if runs and text[runs[-1][-1].end_mark.index : event.start_mark.index] == ",":
                runs[-1].append(event)
            else:
                runs.append([event])
        elif isinstance(event, events.CollectionEndEvent):
            runs = opened.pop()
            written = [",".join(part.value for part in run) for run in runs]
            if (place := _split_number(written)) is not None:
                number = written[place][:40]
                is_decimal = number.count(",") == 1 and not _THOUSANDS.fullmatch(number)
                raise InputError(
                    f"{file}, line {runs[place][0].start_mark.line + 1}: in brackets a comma separates values, "
                    f'so "{number}" is not one number; write {number.replace(",", "." * is_decimal)}, '
                    "or put a space after each comma"
                )


def _split_number(runs: list[str]) -> int | None:
    """The place of a run that is likely one number. [100,200,300] is three, but [1,500, 2,500] is two."""
    are_decimals = len(runs) > 1 and all(re.fullmatch(r"[-+]?\d+(?:,\d+)?", run) for run in runs)
    for place, run in enumerate(runs):
        has_padded_part = _DIGITS_AND_COMMAS.fullmatch(run) and re.search(r",0\d", run)
        is_decimal = are_decimals and "," in run and (run.startswith("0,") or all("," in one for one in runs))
        if has_padded_part or is_decimal or (len(runs) > 1 and _THOUSANDS.fullmatch(run)):
            return place
    return None


def _sweep(file: Path, sweep: Any, prefix: str = "") -> dict[str, list[Any]]:
    if not isinstance(sweep, dict):
        raise InputError(f"{file}, sweep: must map settings to lists, as in {{threat.outages: [1, 2, 3]}}")
    lists: dict[str, list[Any]] = {}
    for key, values in sweep.items():
        if isinstance(values, dict):
            lists |= _sweep(file, values, f"{prefix}{key}.")
        elif not isinstance(values, list) or not values:
            raise InputError(f"{file}, sweep.{prefix}{key}: must be a list of one or more values")
        else:
            lists[prefix + key] = list({json.dumps(value): value for value in values}.values())
    if (count := math.prod(map(len, lists.values()))) > MAX_SWEEP_POINTS:
        raise InputError(f"{file}, sweep: {count:,} points is past the limit of {MAX_SWEEP_POINTS:,}")
    return lists


def _assign(file: Path, settings: Any, key: str, value: Any) -> None:
    parts = key.split(".")
    for depth, part in enumerate(parts, 1):
        if isinstance(settings, list) and part.isdecimal() and int(part) < len(settings):
            place: int | str = int(part)
        elif isinstance(settings, dict):
            place = part
            settings.setdefault(part, {})
        else:
            raise InputError(f'{file}, sweep.{key}: {".".join(parts[: depth - 1])} has no "{part}"')
        if depth == len(parts):
            settings[place] = value
        settings = settings[place]


def _problem(file: Path, kind: Kind, problem: Any, swept: dict[str, Any]) -> str:
    path = [str(part) for part in problem["loc"] if not str(part).startswith(KIND)]
    key = ".".join(path)
    where = f"{file}, " + "sweep." * any(f"{one}.".startswith(f"{key}.") for one in swept) + key
    where = where if key else str(file)  # a rule between sections belongs to no one key
    if problem["type"] == "extra_forbidden":
        return f"{where}: unknown key{nearest_hint(path[-1], _keys_beside(kind, path))}"
    if problem["type"] == "missing":
        return f"{where}: is missing"
    if problem["type"] == "value_error":
        return f"{where}: {problem['ctx']['error']}"
    cause = (
        "should be a mapping of keys"
        if problem["type"] == "model_type"
        else problem["msg"].removeprefix("Input ")
    )
    return (
        f"{where}: {cause[0].lower()}{cause[1:]}, not {json.dumps(problem['input'], ensure_ascii=False)[:60]}"
    )


def _keys_beside(kind: Kind, path: list[str]) -> list[str]:
    """The keys allowed in the section that holds this one."""
    schema = kind.settings.model_json_schema()

    def properties(node: dict[str, Any]) -> dict[str, Any]:
        if "$ref" in node:
            return properties(schema["$defs"][node["$ref"].rpartition("/")[2]])
        inner = [*node.get("anyOf", []), *node.get("oneOf", []), *filter(None, [node.get("items")])]
        return node.get("properties") or {
            key: value for part in inner for key, value in properties(part).items()
        }

    keys = properties(schema)
    for part in path[:-1]:
        keys = keys if part.isdecimal() else properties(keys.get(part, {}))
    return [*keys, *["sweep"] * (len(path) == 1)]
