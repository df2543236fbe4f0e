import sys
from pathlib import Path

import openpyxl
import pytest

from gridward.errors import InputError
from gridward.io import sheet
from gridward.io.grids.read import is_grid_source, read_grid
from gridward.io.sheet import read_sheet


def workbook(path, **pages):
    book = openpyxl.Workbook()
    for title, rows in pages.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("content", "last_row"),
    [
        ("a,b\n1.5,2\n", ("1.5", "2")),
        ("a;b\n1,5;2,5\n", ("1,5", "2,5")),
        ("a\tb\n1,5\t2\n", ("1,5", "2")),
        ("a | b\n1 | 2\n", ("1", "2")),
        ("sep=:\na:b\n1:2\n", ("1", "2")),
        ("a  b\n1.5  2.5\n3.5  4.5\n", ("3.5", "4.5")),
        ("output\n1 500\n2 500\n", ("2 500",)),
        ("output\n1,5\n2,5\n", ("2,5",)),
        ('# a 5" mast\na,b\n"1,5",2\n', ("1,5", "2")),
        ("```csv\na,b\n1,2\n```\n", ("1", "2")),
    ],
)
def test_delimiter_is_found(save, content, last_row):
    assert read_sheet(save(content)).rows[-1] == last_row


def test_empty_rows_are_skipped_but_counted(save):
    assert read_sheet(save("a,b\n\n,\n1,2\n")).row_numbers == [1, 4]


def test_open_quote_is_refused_instead_of_swallowing_rows(save):
    with pytest.raises(InputError, match="row 2: a quote is left open"):
        read_sheet(save('a,b\n1,"remark\n2,x\n3,y\n'))


def test_sheet_of_notes_needs_no_choice(tmp_path):
    path = workbook(tmp_path / "book.xlsx", About=[["Made for a study"], ["Ask us"]], Data=[["a"], [1.5]])
    assert read_sheet(path).rows == [("a",), ("1.5",)]


def test_two_sheets_of_data_need_a_name(tmp_path):
    path = workbook(tmp_path / "book.xlsx", Old=[["a"], [1]], New=[["a"], [2]])
    with pytest.raises(InputError, match=r'Old, New.*"sheet"'):
        read_sheet(path)
    assert read_sheet(path, "new").rows[1] == ("2",)
    with pytest.raises(InputError, match='no sheet "Newer"'):
        read_sheet(path, "Newer")


def test_content_decides_the_format_and_not_the_name(save, tmp_path):
    assert read_sheet(save("a\tb\n1\t2\n", "export.xls")).rows[1] == ("1", "2")
    assert read_sheet(workbook(tmp_path / "book.csv", Data=[["a"], [7]])).rows[1] == ("7",)
    with pytest.raises(InputError, match=r"save it as \.xlsx"):
        read_sheet(save(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old.xls"))
    with pytest.raises(InputError, match="not a readable Excel workbook"):
        read_sheet(save(b"PK\x03\x04 cut short", "cut.xlsx"))


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_COLUMNS"])
def test_text_past_a_limit_is_refused(save, monkeypatch, limit):
    monkeypatch.setattr(sheet, limit, 2)
    with pytest.raises(InputError, match="limit of 2"):
        read_sheet(save("1,2,3\n" * 1100))


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_UNPACKED_BYTES"])
def test_workbook_past_a_limit_is_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(sheet, limit, 2)
    with pytest.raises(InputError, match="limit of 2"):
        read_sheet(workbook(tmp_path / "book.xlsx", Data=[[1], [2], [3]]))


@pytest.mark.parametrize(
    ("name", "code_page"), [("Северная", "cp1251"), ("北风电场", "gbk"), ("Αθήνα", "cp1253")]
)
def test_names_in_another_alphabets_code_page_are_refused_not_garbled(tmp_path, name, code_page):
    path = tmp_path / "buses.csv"
    path.write_bytes(f"bus,load\n{name},5\n".encode(code_page))
    with pytest.raises(InputError, match=r"row 2: .* save the file as UTF-8"):
        read_sheet(path)
    path.write_bytes(f"# {name}\nbus,load\n".encode(code_page) + "Jääääre Süd,5\n".encode("cp1252"))
    assert read_sheet(path).rows[-1] == ("Jääääre Süd", "5")


OLD_EXCEL = Path(__file__).with_name("old_excel.xls")  # written with xlwt


def test_old_workbook_reads_as_a_new_one_does():
    pytest.importorskip("xlrd")
    kinds = read_sheet(OLD_EXCEL, "kinds")
    assert (kinds.rows[1], kinds.row_numbers) == (("2030-01-02 03:00:00", "#N/A", "Zürich"), [1, 3])
    assert is_grid_source(str(OLD_EXCEL))
    grid = read_grid(str(OLD_EXCEL))
    assert (grid.buses.load_mw.tolist(), grid.branches.reactance_rad_per_mw.tolist()) == (
        [0, 80.5],
        [0.00125],
    )


def test_old_workbook_names_the_extra_that_it_needs(monkeypatch):
    monkeypatch.setitem(sys.modules, "xlrd", None)
    with pytest.raises(InputError, match=r"pip install 'gridward\[xls\]'"):
        read_grid(str(OLD_EXCEL))
