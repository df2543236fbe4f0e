"""Any study from Python, with DataFrames in and out. docs/python.md shows its use."""

import json
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridward.errors import InputError
from gridward.io.grids.save import save_net
from gridward.io.stored import atomically, read_json, write_text
from gridward.pipeline.jobs import Jobs
from gridward.pipeline.schema import FileName
from gridward.pipeline.stages import run_stage
from gridward.pipeline.study_file import DEFAULT_NAME, load_study
from gridward.report.labels import flattened

_GUARD = re.compile(r"^'(?=[=+\-@\t\r])")
_SAVED = b"# Saved by gridward.Result.save, which may write over it.\n"


@dataclass(frozen=True, eq=False)
class Result:
    """`runs` has a row per sweep point and method, and `tables` each of the report's CSV files by name."""

    headlines: list[str]
    runs: pd.DataFrame = field(repr=False)
    tables: dict[str, pd.DataFrame] = field(repr=False)
    records: list[dict[str, Any]] = field(repr=False)
    notes: list[str] = field(repr=False)
    _files: dict[Path, bytes] = field(repr=False)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Writes the whole report there, with the study file that gives it, and returns the path of its page.

        A params.yaml of the user's own is kept, and the study is saved as saved.yaml beside it.
        """
        files, study = dict(self._files), Path(folder) / DEFAULT_NAME
        name = "saved.yaml" if study.exists() and not study.read_bytes().startswith(_SAVED) else DEFAULT_NAME
        files[Path(name)] = _SAVED + files.pop(Path(DEFAULT_NAME))
        for page in map(Path, ("report.html", "summary.md")):
            files[page] = files[page].replace(
                f"gridward run {DEFAULT_NAME}".encode(), f"gridward run {name}".encode()
            )
        for file, content in files.items():
            with atomically(Path(folder) / file) as partial:
                partial.write_bytes(content)
        return Path(folder) / "report.html"


def run_study(study: str, grid: Any = None, **sections: Any) -> Result:
    """Solves a study in this process. The arguments are the study file's keys.

    `grid` is a pandapower net, a case name, a path, or the whole section with one of those as its `source`.
    Only a commitment study may have none.
    A DataFrame may stand wherever a file may.
    """
    is_section = type(grid) is dict  # a pandapower net is a dict too
    with tempfile.TemporaryDirectory(prefix="gridward-") as name, _naming_arguments(folder := Path(name)):
        section = {} if grid is None else {"grid": grid if is_section else {"source": grid}}
        content = {"study": study, **section, **sections}
        file = _study_file(_plain(content, "", folder), folder)
        jobs, given = (
            Jobs(load_study(file)),
            {Path(path.name): path.read_bytes() for path in folder.iterdir()},
        )
        for stage in (*(stage.name for stage in jobs.study.kind.stages), "report"):
            run_stage(file, stage)
        return _result(jobs, given)


@contextmanager
def _naming_arguments(folder: Path) -> Iterator[None]:
    """Rewords errors to name the call, since the caller never saw the temporary study file."""
    try:
        yield
    except InputError as error:
        message = str(error).replace(str(folder / DEFAULT_NAME), "run_study")
        raise InputError(message.replace(f"{folder}{os.sep}", "")) from None


def _plain(value: Any, key: str, folder: Path) -> Any:
    """Turns an argument into a study-file value. Nets and DataFrames become files, named after their keys."""
    if isinstance(value, pd.DataFrame | pd.Series):
        value.to_csv(folder / f"{key}.csv", index=any(value.index.names) or value.index.dtype.kind == "M")
        return f"{key}.csv"
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        return str(Path(value).absolute())
    if value is None or isinstance(value, str | int | float):
        return value
    if key == "grid.source" or key.startswith("sweep.grid.source."):
        save_net(value, folder / f"{key}.json", f"run_study, {key}")
        return f"{key}.json"
    if isinstance(value, dict):
        return {
            str(name): _plain(inner, f"{key}.{name}".lstrip("."), folder) for name, inner in value.items()
        }
    if isinstance(value, list | tuple | range):
        return [_plain(inner, f"{key}.{place}", folder) for place, inner in enumerate(value)]
    raise InputError(f"run_study, {key}: a {type(value).__name__} cannot be a setting")


def _study_file(content: Any, folder: Path) -> Path:
    """Writes the temporary study file, with the caller's relative paths made absolute."""
    file, made = folder / DEFAULT_NAME, {path.name for path in folder.iterdir()}
    write_text(file, json.dumps(content, ensure_ascii=False))
    paths = {
        name: str(Path(name).absolute())
        for point in load_study(file).points
        for name in _file_names(point.settings.model_dump())
        if name not in made and name.parts(Path())
    }

    def moved(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: moved(inner) for key, inner in value.items()}
        return list(map(moved, value)) if isinstance(value, list) else paths.get(value, value)

    write_text(file, json.dumps(moved(content), ensure_ascii=False, indent=1) + "\n")
    return file


def _file_names(value: Any) -> Iterator[FileName]:
    if isinstance(value, FileName):
        yield value
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _file_names(inner)


def _result(jobs: Jobs, given: dict[Path, bytes]) -> Result:
    built, kind = jobs.path(jobs.report), jobs.study.kind
    results, report = read_json(built / "results.json"), kind.report
    rows = [
        {
            **run["settings"],
            **{key: run[key] for key in ("method", "status", "lower_bound", "upper_bound", "objective")},
            **{key: run[key] for key in kind.named_lists if key in run},
            **flattened(report.figures(run)),
            "seconds": run["seconds"],
        }
        for run in results["runs"]
    ]
    return Result(
        report.headlines(results["runs"]),
        pd.DataFrame(rows),
        {file.stem: _table(file) for file in sorted(built.glob("*.csv"))},
        results["runs"],
        results["notes"],
        given
        | {file.relative_to(built): file.read_bytes() for file in built.rglob("[!.]*") if file.is_file()},
    )


def _table(file: Path) -> pd.DataFrame:
    """Reads a report table. Names stay text, even "NA" or "007", and lose the apostrophe that guards a spreadsheet."""
    names = [name for name in pd.read_csv(file, nrows=0) if name.endswith(("bus", "unit", "name"))]
    table = pd.read_csv(file, dtype=dict.fromkeys(names, str), keep_default_na=False, na_values=[""])
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(lambda cell: _GUARD.sub("", cell) if isinstance(cell, str) else cell)
    return table.drop(columns="format", errors="ignore")
