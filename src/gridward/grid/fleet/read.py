"""A file of units, whichever of the three kinds it is."""

from pathlib import Path

from gridward.files.sheet import read_sheet
from gridward.files.text import read_start, read_text
from gridward.grid.fleet.model import Fleet
from gridward.grid.fleet.pglib import read_pglib
from gridward.grid.fleet.plain import read_plain
from gridward.grid.fleet.rts_gmlc import is_rts_gmlc, read_rts_gmlc

_BEFORE_TEXT = b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n"  # byte-order marks and white space


def read_fleet(path: Path, sheet_name: str | None = None) -> Fleet:
    if path.suffix.lower() == ".json" or read_start(path).lstrip(_BEFORE_TEXT).startswith(b"{"):
        return read_pglib(str(path), read_text(path))
    sheet = read_sheet(path, sheet_name)
    return read_rts_gmlc(sheet) if is_rts_gmlc(sheet) else read_plain(sheet)
