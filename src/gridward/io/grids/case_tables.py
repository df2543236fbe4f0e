"""A grid file's own tables, for what a Grid leaves out. Call these only on a source that `read_grid` accepted."""

import io
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gridward.io.grids.formats.matpower import MatpowerCase
from gridward.io.grids.matlab.script import MatlabScript
from gridward.io.grids.read import is_case_name
from gridward.io.sheet import Sheet, read_sheet, read_workbook
from gridward.io.spellings import table_kind
from gridward.io.text import read_bytes, read_text

_WORKBOOKS = (".xlsx", ".xlsm")


def matpower_case(source: str, folder: Path) -> MatpowerCase | None:
    """All the fields of a .m or .mat file; None for any other source."""
    path = folder / source
    if is_case_name(source, folder) or path.is_dir() or path.suffix.lower() not in (".m", ".mat"):
        return None
    if path.suffix.lower() == ".mat":
        return _mat_case(path)
    script = MatlabScript.read(read_text(path), str(path))
    structs = [name.removesuffix("bus") for name in script.variables if name.endswith(".bus")]
    returned = [f"{name}." for name in script.outputs] if len(script.outputs) == 1 else []
    prefix = next(iter(returned + structs), "")
    names = [name.removeprefix(prefix) for name in script.variables if name.startswith(prefix)]
    return MatpowerCase(
        str(path),
        {name: script.variables[prefix + name] for name in names},
        {name: script.row_lines.get(prefix + name, []) for name in names},
    )


def pandapower_tables(source: str, folder: Path, wanted: tuple[str, ...]) -> Mapping[str, Any] | None:
    """Those of the wanted tables that a pandapower case or file has; None for any other source."""
    path = folder / source
    if is_case_name(source, folder):
        from gridward.io.grids.formats.pandapower_cases import build_case

        return build_case(source)
    if path.is_dir() or path.suffix.lower() not in (".json", *_WORKBOOKS):
        return None
    from gridward.io.grids.formats.pandapower_files import _json_frame, _parsed, _sheet_frame

    if path.suffix.lower() in _WORKBOOKS:
        sheets = {title: sheet for title, sheet in read_workbook(path).items() if sheet.rows}
        if "bus" not in sheets or "vn_kv" not in sheets["bus"].rows[0] or sheets["bus"].rows[0][0]:
            return None
        return {name: _sheet_frame(sheets[name]) for name in wanted if name in sheets}
    content, tables = _parsed(read_text(path), str(path)), {}
    content = _parsed(content.get("_object", content), str(path))
    for name in (name for name in wanted if name in content):
        try:
            tables[name] = _json_frame(content[name], f"{path}, {name}")
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError):
            continue  # its units then count as having no cost
    return tables


def generator_sheet(source: str, folder: Path) -> Sheet | None:
    """The generators among plain tables or in a PyPSA folder."""
    path = folder / source
    if path.is_dir():
        files = (file for file in sorted(path.iterdir()) if file.suffix.lower() in (".csv", ".tsv"))
        return next((read_sheet(file) for file in files if table_kind(file.name) == "generators"), None)
    sheets = read_workbook(path) if path.suffix.lower() in _WORKBOOKS else {}
    return next((sheet for title, sheet in sheets.items() if table_kind(title) == "generators"), None)


def _mat_case(path: Path) -> MatpowerCase:
    from scipy.io import loadmat

    from gridward.io.grids.formats.matpower_mat import _members, _plain

    with warnings.catch_warnings(action="ignore"):
        variables = loadmat(io.BytesIO(read_bytes(path)))
    if cases := {name: value for name, value in variables.items() if "bus" in _members(value)}:
        case = cases.get("mpc", next(iter(cases.values())))
        variables = {member: case.flat[0][member] for member in _members(case)}
    return MatpowerCase(str(path), {name: _plain(value) for name, value in variables.items()})
