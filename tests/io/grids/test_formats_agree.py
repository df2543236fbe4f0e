import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandapower
import pandas as pd
import pytest
from oracles.grid_files import (
    MATPOWER,
    PYPSA,
    RAW_33,
    RAW_35,
    TABLES,
    assert_is_the_sample,
    note,
    pandapower_sample,
    refusal,
    write,
)
from pandapower.io_utils import to_dict_of_dfs
from scipy.io import savemat

from gridward.grid.describe import describe_grid
from gridward.io.grids.read import is_grid_source, read_grid
from gridward.io.grids.store import grid_from_json, grid_to_json

TEXTS = {"a.m": MATPOWER, "v33.raw": RAW_33, "v35.RAW": RAW_35, "tables": TABLES, "pypsa": PYPSA}


def matpower_tables():
    bodies = [part.split("]")[0].replace(";", "") for part in MATPOWER.split("[\n")[1:]]
    tables = [np.loadtxt(body.splitlines()) for body in bodies]
    return dict(zip(("bus", "gen", "branch"), tables, strict=True), baseMVA=100)


def write_workbook(path, tables):
    book = openpyxl.Workbook()
    for name, text in tables.items():
        sheet = book.create_sheet(name.removesuffix(".csv").title())
        for line in text.splitlines():
            sheet.append([float(cell) if cell[:1].isdigit() else cell for cell in line.split(",")])
    book.save(path)
    return str(path)


@pytest.mark.parametrize("name", TEXTS)
def test_each_text_format_gives_the_same_grid(tmp_path, name):
    source = write(tmp_path / name, TEXTS[name])
    assert is_grid_source(source)
    assert_is_the_sample(read_grid(source))
    assert read_grid(source, "dispatch").supply_mw == pytest.approx([120, 0, 30, 0])


@pytest.mark.parametrize("name", ["a.m", "v33.raw", "v35.RAW", "tables"])
def test_emergency_rating_falls_back_to_the_normal_one_and_says_so(tmp_path, name):
    grid = read_grid(write(tmp_path / name, TEXTS[name]), rating="emergency")
    assert grid.branches.rating_mw == pytest.approx([120, 90, np.inf, 65])
    assert note(grid, "no emergency rating").endswith("(1): 2-1#2")


@pytest.mark.parametrize("struct", ["mpc", "my_case", None])
def test_mat_file_gives_the_same_grid(tmp_path, struct):
    tables = matpower_tables() | {"genfuel": np.array([["coal"], ["wind"], ["ng"]], dtype=object)}
    savemat(tmp_path / "a.mat", {struct: tables} if struct else tables)
    grid = read_grid("a.mat", folder=tmp_path)
    assert_is_the_sample(grid)
    assert grid.units.is_weather_driven.tolist() == [False, True]


@pytest.mark.parametrize("name", ["a.json", "a.xlsx"])
def test_pandapower_file_gives_the_same_grid(tmp_path, name):
    source = str(tmp_path / name)
    if name.endswith("json"):
        pandapower.to_json(pandapower_sample(), source)
    else:  # as pandapower.to_excel does, which needs a writer that is not installed
        with pd.ExcelWriter(source, engine="openpyxl") as writer:
            for title, table in to_dict_of_dfs(pandapower_sample(), include_empty_tables=False).items():
                table.to_excel(writer, sheet_name=title)
    assert is_grid_source(source)
    assert_is_the_sample(read_grid(source))


def test_workbook_of_plain_tables_gives_the_same_grid(tmp_path):
    source = write_workbook(tmp_path / "a.xlsx", TABLES)
    assert is_grid_source(source)
    assert_is_the_sample(read_grid(source))


def test_records_are_told_from_grids(tmp_path):
    record = "time,farm\n1,20\n"
    assert is_grid_source("case9")
    assert not is_grid_source(write(tmp_path / "wind.csv", record))
    assert not is_grid_source(write_workbook(tmp_path / "wind.xlsx", {"load": record}))
    assert not is_grid_source(write(tmp_path / "broken.xlsx", record))


def test_one_table_alone_points_to_its_folder(tmp_path):
    table = str(Path(write(tmp_path / "tables", TABLES)) / "branches.csv")
    assert is_grid_source(table)
    assert "give its folder" in refusal(table)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("net.p", "pickle runs code"),
        ("feeder.dss", "three-phase"),
        ("a.mat", "not a readable .mat"),
        ("a.json", "is not JSON"),
        ("a.m", "not a MATPOWER case"),
        ("a.raw", "states no version"),
        ("a.doc", "this kind of file is not read"),
    ],
)
def test_file_that_is_no_grid_is_refused_with_the_cause(tmp_path, name, cause):
    assert cause in refusal(write(tmp_path / name, "a=1"))


def test_description_counts_what_is_in_service(tmp_path):
    facts = describe_grid(read_grid(write(tmp_path / "a.m", MATPOWER)))
    expected = {"buses": 4, "branches": 4, "units": 2, "load_mw": 175.5, "capacity_mw": 260, "islands": 1}
    assert facts.items() >= (expected | {"unrated_branches": 1, "negative_load_mw": 0}).items()


def test_stored_grid_comes_back_the_same(tmp_path):
    grid = read_grid(write(tmp_path / "a.m", MATPOWER))
    again = grid_from_json(json.loads(json.dumps(grid_to_json(grid), allow_nan=False)))
    assert_is_the_sample(again)
    assert describe_grid(again) == describe_grid(grid)


def test_matpower_file_loads_no_heavy_library(tmp_path):
    code = "import sys; from gridward.io.grids.read import read_grid; read_grid(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, write(tmp_path / "a.m", MATPOWER)]
    modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not {"pandas", "scipy", "pandapower", "openpyxl"} & set(modules)
