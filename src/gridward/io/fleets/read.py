"""A file of units, whichever of the three kinds it is."""

from pathlib import Path

from gridward.grid.fleet import Fleet
from gridward.io.fleets.pglib import read_pglib
from gridward.io.fleets.plain import read_plain
from gridward.io.fleets.rts_gmlc import is_rts_gmlc, read_rts_gmlc
from gridward.io.sheet import read_sheet
from gridward.io.text import read_bytes, read_text

_BEFORE_TEXT = b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n"  # byte-order marks and white space


def read_fleet(path: Path, sheet_name: str | None = None) -> Fleet:
    if path.suffix.lower() == ".json" or read_bytes(path, 8).lstrip(_BEFORE_TEXT).startswith(b"{"):
        return read_pglib(str(path), read_text(path))
    sheet = read_sheet(path, sheet_name)
    return read_rts_gmlc(sheet) if is_rts_gmlc(sheet) else read_plain(sheet)
