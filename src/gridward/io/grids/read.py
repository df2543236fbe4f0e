"""Reads any grid source: picks the reader for its format, then checks what it read.

Each reader is imported when needed, as pandas and pandapower take seconds to load.
"""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gridward.errors import InputError
from gridward.grid.model import Capacity, Grid, Rating
from gridward.io.grids.draft import Draft
from gridward.io.grids.formats.matpower import MatpowerCase, draft_from_case, read_m
from gridward.io.text import file_errors, require_file

if TYPE_CHECKING:
    from gridward.io.sheet import Sheet

WORKBOOKS = (".xlsx", ".xlsm", ".xls")
_DELIMITED = (".csv", ".tsv")
_READ = (
    "a grid is a MATPOWER .m or .mat file, pandapower JSON or Excel, PSS/E RAW, PyPSA CSV or NetCDF, "
    "PowerWorld .aux, UCTE .uct, CGMES in a zip or a folder, or plain tables in a folder or a workbook"
)
_THROUGH_LIBRARIES = (".aux", ".rawx", ".uct", ".ucte", ".zip")
_NOT_READ = {
    **dict.fromkeys(
        (".p", ".pkl", ".pickle"), "a pickle runs code when opened; save it with pandapower.to_json"
    ),
    ".h5": "save it with PyPSA's export_to_netcdf or export_to_csv_folder",
    ".sav": "save it from PSS/E as a RAW file",
    ".pwb": "its units in service cannot be read reliably; save it from PowerWorld as an .aux file",
    ".xml": "for CGMES, give the folder or the zip that holds all its profiles",
    ".dss": "OpenDSS describes an unbalanced three-phase feeder, which only the feeder studies read",
}


def is_case_name(source: str, folder: Path = Path()) -> bool:
    """Whether a source names a pandapower case rather than a file or folder."""
    return source.isidentifier() and (len(source) > 200 or not (folder / source).exists())


def is_grid_source(source: str, folder: Path = Path()) -> bool:
    """Whether a source is meant as a grid, readable or not, rather than as a wind or load record."""
    path = folder / source
    suffix = path.suffix.lower()
    is_grid_file = suffix in (".m", ".mat", ".json", ".raw", ".nc", *_THROUGH_LIBRARIES, *_NOT_READ)
    if is_case_name(source, folder) or _is_folder(path) or is_grid_file:
        return True
    from gridward.io.spellings import table_kind

    if suffix in WORKBOOKS:
        return "buses" in map(table_kind, _sheet_titles(path))
    return _is_one_of_the_tables(path)


def read_grid(
    source: str, capacity: Capacity = "max", rating: Rating = "normal", folder: Path = Path()
) -> Grid:
    """A pandapower case by name, or a file or folder, relative to `folder`."""
    with np.errstate(all="ignore"):  # an overflow or a division by zero is refused by its result
        return read_draft(source, folder).finish(capacity, rating)


def grid_from_pandapower(net: Any, capacity: Capacity = "max", rating: Rating = "normal") -> Grid:
    """A network held in memory, which is left unchanged."""
    from gridward.io.grids.formats.pandapower_net import draft_from_net

    return draft_from_net(net, net.get("name") or "the pandapower network").finish(capacity, rating)


def read_draft(source: str, folder: Path, as_feeder: bool = False) -> Draft:
    """The grid as its file has it. `as_feeder` also reads OpenDSS, and a feeder's columns of plain tables."""
    if is_case_name(source, folder):
        from gridward.io.grids.formats.pandapower_cases import build_case
        from gridward.io.grids.formats.pandapower_net import draft_from_net

        return draft_from_net(build_case(source), source)
    path = folder / source
    if _is_folder(path):
        return _read_folder(path, as_feeder)
    require_file(path)
    if (case := read_matpower(path)) is not None:
        return draft_from_case(case)
    match path.suffix.lower():
        case ".json":
            from gridward.io.grids.formats.pandapower_files import draft_from_tables, json_tables

            return draft_from_tables(str(path), json_tables(path))
        case ".nc":
            from gridward.io.grids.formats.pypsa import read_pypsa

            return read_pypsa(path)
        case ".raw":
            from gridward.io.grids.formats.psse import read_raw

            return read_raw(path)
        case ".dss" if as_feeder:
            from gridward.io.grids.formats.opendss import read_opendss

            return read_opendss(path)
        case suffix if suffix in _THROUGH_LIBRARIES:
            return _read_through_library(path)
        case suffix if suffix in WORKBOOKS:
            return _read_workbook(path, as_feeder)
        case suffix:
            if _is_one_of_the_tables(path):
                raise InputError(f'{path}: is one table of a grid; give its folder, "{path.parent}"')
            raise InputError(f"{path}: this kind of file is not read: {_NOT_READ.get(suffix, _READ)}")


def read_matpower(path: Path) -> MatpowerCase | None:
    """All the fields of a .m or .mat file; None for any other source."""
    if path.suffix.lower() not in (".m", ".mat") or path.is_dir():
        return None
    if path.suffix.lower() == ".m":
        return read_m(path)
    from gridward.io.grids.formats.matpower_mat import read_mat

    return read_mat(path)


def is_pandapower_workbook(sheets: "dict[str, Sheet]") -> bool:
    return "bus" in sheets and "vn_kv" in sheets["bus"].rows[0] and not sheets["bus"].rows[0][0]


def _read_through_library(path: Path) -> Draft:
    from gridward.io.grids.formats.powerworld import read_aux
    from gridward.io.grids.formats.powsybl import read_cgmes, read_ucte
    from gridward.io.grids.formats.rawx import read_rawx

    readers = {
        ".aux": read_aux,
        ".rawx": read_rawx,
        ".uct": read_ucte,
        ".ucte": read_ucte,
        ".zip": read_cgmes,
    }
    return readers[path.suffix.lower()](path)


def _read_folder(path: Path, as_feeder: bool) -> Draft:
    from gridward.io.grids.formats.powsybl import is_cgmes_folder, read_cgmes
    from gridward.io.grids.formats.pypsa import read_pypsa
    from gridward.io.grids.formats.pypsa_folder import is_pypsa
    from gridward.io.grids.formats.tables import read_tables
    from gridward.io.sheet import read_sheet
    from gridward.io.spellings import table_kind

    files = delimited_files(path)
    has_buses = any(table_kind(file.name) == "buses" for file in files)
    if not has_buses and any(file.suffix.lower() == ".dss" for file in path.iterdir()):
        raise InputError(f"{path}: {_NOT_READ['.dss']}; give them its master file, not its folder")
    if not has_buses and is_cgmes_folder(path):
        return read_cgmes(path)
    if not files:
        raise InputError(f"{path}: holds no CSV files; {_READ}")
    if is_pypsa(path):
        return read_pypsa(path)
    return read_tables(str(path), {file.name: partial(read_sheet, file) for file in files}, as_feeder)


def _read_workbook(path: Path, as_feeder: bool) -> Draft:
    from gridward.io.grids.formats.tables import read_tables
    from gridward.io.sheet import read_workbook

    sheets = read_workbook(path)
    if is_pandapower_workbook(sheets):
        from gridward.io.grids.formats.pandapower_files import draft_from_tables, excel_tables

        return draft_from_tables(str(path), excel_tables(sheets))
    return read_tables(str(path), {title: partial(sheets.__getitem__, title) for title in sheets}, as_feeder)


def _is_folder(path: Path) -> bool:
    with file_errors(path):
        return path.is_dir()


def delimited_files(folder: Path) -> list[Path]:
    with file_errors(folder):
        files = sorted(file for file in folder.iterdir() if not file.name.startswith((".", "~")))
    return [file for file in files if file.suffix.lower() in _DELIMITED]


def _is_one_of_the_tables(path: Path) -> bool:
    from gridward.io.spellings import table_kind

    if table_kind(path.name) not in ("buses", "branches", "generators") or not path.exists():
        return False
    return "buses" in (table_kind(file.name) for file in delimited_files(path.parent))


def _sheet_titles(path: Path) -> list[str]:
    import warnings

    import openpyxl

    from gridward.io.sheet import is_old_workbook, read_workbook, workbook_bytes

    try:
        if is_old_workbook(path):
            return list(read_workbook(path))
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(workbook_bytes(path), read_only=True).sheetnames
    except Exception:  # whichever reader is then tried says what is wrong with it
        return []
