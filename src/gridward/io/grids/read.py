"""One door for every grid source: picks the reader, then checks what it read.

Each reader is imported when needed, as pandas and pandapower take seconds to load.
"""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gridward.errors import InputError
from gridward.grid.model import Capacity, Grid, Rating
from gridward.io.grids.draft import Draft
from gridward.io.text import require_file

_WORKBOOKS = (".xlsx", ".xlsm")
_DELIMITED = (".csv", ".tsv")
_READ = (
    "a grid is a MATPOWER .m or .mat file, pandapower JSON or Excel, PSS/E RAW, a PyPSA CSV folder, "
    "or plain tables in a folder or a workbook"
)
_NOT_READ = {
    **dict.fromkeys(
        (".p", ".pkl", ".pickle"), "a pickle runs code when opened; save it with pandapower.to_json"
    ),
    **dict.fromkeys((".nc", ".h5"), "save it with PyPSA's export_to_csv_folder"),
    **dict.fromkeys((".sav", ".rawx"), "save it from PSS/E as a RAW file"),
    ".dss": "OpenDSS describes an unbalanced three-phase feeder, which only the feeder studies read",
}


def is_case_name(source: str, folder: Path = Path()) -> bool:
    """Whether a source names a pandapower case rather than a file or folder."""
    return source.isidentifier() and (len(source) > 200 or not (folder / source).exists())


def is_grid_source(source: str, folder: Path = Path()) -> bool:
    """Whether a source is meant as a grid, readable or not, rather than as a wind or load record."""
    path = folder / source
    suffix = path.suffix.lower()
    if (
        is_case_name(source, folder)
        or _is_folder(path)
        or suffix in (".m", ".mat", ".json", ".raw", *_NOT_READ)
    ):
        return True
    from gridward.io.spellings import table_kind

    if suffix in _WORKBOOKS:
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
    """Only `as_feeder` is OpenDSS read, and are plain tables asked for a feeder's further columns."""
    if is_case_name(source, folder):
        from gridward.io.grids.formats.pandapower_cases import read_case

        return read_case(source)
    path = folder / source
    if _is_folder(path):
        return _read_folder(path, as_feeder)
    require_file(path)
    match path.suffix.lower():
        case ".m":
            from gridward.io.grids.formats.matpower import read_m as read
        case ".mat":
            from gridward.io.grids.formats.matpower_mat import read_mat as read
        case ".json":
            from gridward.io.grids.formats.pandapower_files import read_json as read
        case ".raw":
            from gridward.io.grids.formats.psse import read_raw as read
        case ".dss" if as_feeder:
            from gridward.io.grids.formats.opendss import read_opendss as read
        case suffix if suffix in _WORKBOOKS:
            return _read_workbook(path, as_feeder)
        case suffix:
            if _is_one_of_the_tables(path):
                raise InputError(f'{path}: is one table of a grid; give its folder, "{path.parent}"')
            raise InputError(f"{path}: this kind of file is not read: {_NOT_READ.get(suffix, _READ)}")
    return read(path)


def _read_folder(path: Path, as_feeder: bool) -> Draft:
    from gridward.io.grids.formats.pypsa import is_pypsa, read_pypsa
    from gridward.io.grids.formats.tables import read_tables
    from gridward.io.sheet import read_sheet
    from gridward.io.spellings import table_kind

    files = _delimited_files(path)
    has_buses = any(table_kind(file.name) == "buses" for file in files)
    if not has_buses and any(file.suffix.lower() == ".dss" for file in path.iterdir()):
        raise InputError(f"{path}: {_NOT_READ['.dss']}; give them its master file, not its folder")
    if not files:
        raise InputError(f"{path}: holds no CSV files; {_READ}")
    if is_pypsa(path):
        return read_pypsa(path)
    return read_tables(str(path), {file.name: partial(read_sheet, file) for file in files}, as_feeder)


def _read_workbook(path: Path, as_feeder: bool) -> Draft:
    from gridward.io.grids.formats.tables import read_tables
    from gridward.io.sheet import read_workbook

    sheets = {title: sheet for title, sheet in read_workbook(path).items() if sheet.rows}
    if "bus" in sheets and "vn_kv" in sheets["bus"].rows[0] and not sheets["bus"].rows[0][0]:
        from gridward.io.grids.formats.pandapower_files import read_excel

        return read_excel(path, sheets)
    return read_tables(str(path), {title: partial(sheets.__getitem__, title) for title in sheets}, as_feeder)


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _delimited_files(folder: Path) -> list[Path]:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    return [
        file for file in files if file.suffix.lower() in _DELIMITED and not file.name.startswith((".", "~"))
    ]


def _is_one_of_the_tables(path: Path) -> bool:
    from gridward.io.spellings import table_kind

    if table_kind(path.name) not in ("buses", "branches", "generators") or not path.exists():
        return False
    return "buses" in (table_kind(file.name) for file in _delimited_files(path.parent))


def _sheet_titles(path: Path) -> list[str]:
    import warnings

    import openpyxl

    from gridward.io.sheet import workbook_bytes

    try:
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(workbook_bytes(path), read_only=True).sheetnames
    except Exception:  # whichever reader is then tried says what is wrong with it
        return []
