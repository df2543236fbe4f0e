"""The cells of a CSV file or an Excel sheet, as text, with their row numbers."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from gridward.errors import InputError, listing
from gridward.io.text import read_bytes, read_text

MAX_ROWS = 10_000_000
MAX_COLUMNS = 100_000
MAX_UNPACKED_BYTES = 1_000_000_000
_DELIMITERS = "\t;|,"  # a tie goes to the first, since commas also stand in numbers
_ROOM_FOR_TITLES = 1000
_MAX_EXCEL_CELLS = 100_000_000  # empty ones count: they take no room in the file, but do in memory
_OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
_ZIP_START = b"PK\x03\x04"
_SPACED_NUMBERS = re.compile(r"(?:[+-]?[0-9.]++(?:[eE][+-]?[0-9]++)?(?: ++|$)){2,}")


class ExcelNumber(str):
    """A cell that the workbook stores as a number, so that its point is a decimal point in any locale."""

    __slots__ = ()


@dataclass(frozen=True)
class Sheet:
    """The rows that hold anything. `label` is how messages name the file; Excel has no `delimiter`."""

    label: str
    rows: list[tuple[str, ...]]
    row_numbers: list[int]
    delimiter: str = ""


def read_sheet(path: Path, name: str | None = None) -> Sheet:
    """A CSV file, or one sheet of a workbook; its name may be left out if only one holds a table."""
    if not is_workbook(path):
        return _read_delimited(path)
    sheets = read_workbook(path)
    if not sheets:
        raise InputError(f"{path}: is empty")
    if name is not None:
        titles = [title for title in sheets if title.strip().casefold() == name.strip().casefold()]
        if not titles:
            raise InputError(f'{path}: has no sheet "{name}", only {listing(sheets)}')
        return sheets[name if name in titles else titles[0]]
    tables = [title for title, sheet in sheets.items() if _holds_a_table(sheet)] or list(sheets)
    if len(tables) > 1:
        raise InputError(f'{path}: has the sheets {listing(tables)}; keep one, or name it with "sheet"')
    return sheets[tables[0]]


def _holds_a_table(sheet: Sheet) -> bool:
    """Whether a sheet is more than notes, which are a few lines of text with no number."""
    cells = [[cell for cell in row if cell] for row in sheet.rows[:50]]
    numbered = any(re.fullmatch(r"[-+0-9.,]+", cell) for row in cells for cell in row)
    return len(cells) == 50 or (len(cells) > 1 and (numbered or sum(len(row) > 1 for row in cells) > 1))


def read_workbook(path: Path) -> dict[str, Sheet]:
    """Every sheet that is not empty, by its title. Formulas give their stored values; nothing is computed."""
    if is_old_workbook(path):
        return _read_old_workbook(path)
    import warnings

    import openpyxl

    data = workbook_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
            sheets = {}
            for page in book.worksheets:
                page.reset_dimensions()  # some writers state a wrong size
                label = f'{path}, sheet "{page.title}"'
                sheets[page.title] = _collect(label, _excel_rows(label, page.iter_rows(values_only=True)), "")
            return {title: sheet for title, sheet in sheets.items() if sheet.rows}
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds on a damaged workbook
        raise InputError(f"{path}: is not a readable Excel workbook ({error})") from None


def is_workbook(path: Path) -> bool:
    return read_bytes(path, 8).startswith((_ZIP_START, _OLD_EXCEL_START))


def is_old_workbook(path: Path) -> bool:
    """Whether a file is an Excel 97-2003 workbook. A newer one with a password looks the same."""
    return read_bytes(path, 8).startswith(_OLD_EXCEL_START)


def _read_old_workbook(path: Path) -> dict[str, Sheet]:
    try:
        import xlrd
    except ImportError:
        raise InputError(
            f"{path}: to read .xls, pip install 'gridward[xls]', or save it as .xlsx or CSV with no password"
        ) from None
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    def value(cell: xlrd.sheet.Cell) -> object:
        """As openpyxl gives it. xlrd has a number for each of these, and #N/A would be read as 42."""
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return from_excel(cell.value, MAC_EPOCH if book.datemode else WINDOWS_EPOCH)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    data, sheets = read_bytes(path), {}
    try:
        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
        for page in book.sheets():
            label, rows = f'{path}, sheet "{page.name}"', (tuple(map(value, row)) for row in page.get_rows())
            sheets[page.name] = _collect(label, _excel_rows(label, rows), "")
    except InputError:
        raise
    except Exception:  # xlrd raises many kinds on a damaged workbook
        raise InputError(
            f"{path}: is not a readable Excel workbook; if it has a password, save it as .xlsx without one"
        ) from None
    return {title: sheet for title, sheet in sheets.items() if sheet.rows}


def workbook_bytes(path: Path) -> io.BytesIO:
    """A workbook's content, once it is known to unpack within the limit."""
    import zipfile

    data = io.BytesIO(read_bytes(path))
    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(data).infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{path}: is not a readable Excel workbook") from None
    if unpacked > MAX_UNPACKED_BYTES:
        raise InputError(f"{path}: unpacks to {unpacked:,} bytes, past the limit of {MAX_UNPACKED_BYTES:,}")
    return data


def _excel_rows(label: str, rows: Iterable[tuple[object, ...]]) -> Iterator[tuple[int, Iterable[str]]]:
    cells = 0
    for number, row in enumerate(rows, 1):
        cells += len(row)
        if number > MAX_ROWS or cells > _MAX_EXCEL_CELLS:
            raise InputError(f"{label}: is past the limit of {MAX_ROWS:,} rows or {_MAX_EXCEL_CELLS:,} cells")
        yield number, map(_excel_cell, row)


def _excel_cell(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return ExcelNumber(int(value) if float(value).is_integer() else value)
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())


def _read_delimited(path: Path) -> Sheet:
    text = unicodedata.normalize("NFC", read_text(path, words_matter=True))
    if text.count("\n") > MAX_ROWS + _ROOM_FOR_TITLES:
        raise InputError(f"{path}: has more rows than the limit of {MAX_ROWS:,}")
    lines = text.split("\n")
    del text
    sample = [line[:10_000] for line in lines[:200] if line.strip() and line[0] != "#"]
    if declared := re.fullmatch(r'"?sep=([^"])"?\s*', lines[0]):  # Excel's own hint
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _likeliest_delimiter(sample)
    if max(line.count(delimiter) for line in lines[:200]) >= MAX_COLUMNS:
        raise InputError(f"{path}: has more columns than the limit of {MAX_COLUMNS:,}")
    # A comment may hold a stray quote, which would swallow the lines after it.
    safe = (line + "\n" if line[:1] not in "#`" else _without_markup(line) for line in lines)
    reader = csv.reader(safe, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = ((reader.line_num, map(str.strip, row)) for row in reader)
        sheet = _collect(str(path), rows, delimiter)
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}; is a quote left open?") from None
    if not sheet.rows:
        raise InputError(f"{path}: is empty")
    # A quote that never closes takes every later row into one cell, the last.
    if sheet.rows[-1][-1].count("\n") and sum(line.count('"') for line in lines if line[:1] != "#") % 2:
        row = max(number for number, line in enumerate(lines, 1) if line.count('"') % 2)
        raise InputError(f"{path}, row {row}: a quote is left open")
    return sheet


def _without_markup(line: str) -> str:
    return "\n" if line.startswith("```") else line.replace('"', "") + "\n"


def _likeliest_delimiter(lines: list[str]) -> str:
    """The delimiter that splits most lines into the same number of cells, a header among them."""

    def agreeing_lines(delimiter: str) -> int:
        unquoted = [re.sub(r'"[^"]*"', "a", line) for line in lines]
        widths = Counter(line.count(delimiter) for line in unquoted if delimiter in line)
        if not widths:
            return 0
        # If no line with words has it, it is no delimiter: commas are then one column's decimal marks.
        worded = [line for line in unquoted if re.search(r"[^\W\d_]", line)]
        return widths.most_common(1)[0][1] if not worded or any(delimiter in line for line in worded) else 0

    counts = {delimiter: agreeing_lines(delimiter) for delimiter in _DELIMITERS}
    most = max(counts.values())
    # Spaces also group thousands, so they count as the delimiter only where they cannot be doing that.
    spaced = [line.strip() for line in lines if _SPACED_NUMBERS.fullmatch(line.strip())]
    if (
        not most
        and len(spaced) > len(lines) / 2
        and any(re.search(r"\.\d+ | (?!\d{3}\b)", line) for line in spaced)
    ):
        return " "
    return next(delimiter for delimiter in _DELIMITERS if counts[delimiter] >= 0.6 * most)


def _collect(label: str, numbered_rows: Iterable[tuple[int, Iterable[str]]], delimiter: str) -> Sheet:
    rows, numbers = [], []
    for number, cells in numbered_rows:
        row = tuple(cells)
        if any(row):
            rows.append(row)
            numbers.append(number)
    return Sheet(label, rows, numbers, delimiter)
