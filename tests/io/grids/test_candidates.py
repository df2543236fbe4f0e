import pytest
from oracles.grids import random_case

from gridward.errors import InputError
from gridward.io.grids.candidates import case_candidates, read_candidates
from gridward.io.grids.read import read_grid
from gridward.io.sheet import read_sheet

NE_BRANCH = (
    "mpc.ne_branch = [\n1 2 0 0.05 0 80 0 0 0 0 1 -30 30 2500000;\n1 3 0 0.1 0 80 0 0 0 0 0 -30 30 1;\n];\n"
)


@pytest.fixture
def grid(tmp_path):
    (tmp_path / "grid.m").write_text(random_case(1, buses=4, extra=1).matpower() + "\n" + NE_BRANCH)
    return read_grid(str(tmp_path / "grid.m"))


def from_table(folder, grid, text):
    (folder / "lines.csv").write_text(text)
    return read_candidates(read_sheet(folder / "lines.csv"), grid)


def test_one_line_reads_the_same_from_each_source(tmp_path, grid):
    for found in (
        case_candidates("grid.m", grid, tmp_path),
        from_table(tmp_path, grid, "from_bus,to_bus,reactance_pu,rating_mw,cost\n1,2,0.05,80,2500000\n"),
        from_table(tmp_path, grid, "From;To;susceptance_pu;rating_mw;cost_millions\n1;2;20;80;2,5\n"),
    ):
        assert (found.cost.tolist(), found.lines.rating_mw.tolist()) == ([2.5e6], [80])
        assert found.lines.reactance_rad_per_mw == pytest.approx([0.0005])
        assert found.lines.names[0] not in grid.branches.names


@pytest.mark.parametrize(
    ("row", "message"),
    [("1,9,0.1,5", "row 2.*9"), ("1,1,0.1,5", "one bus"), ("1,2,0,5", "reactance"), ("1,2,0.1,-5", "cost")],
)
def test_bad_line_is_refused_with_its_row(tmp_path, grid, row, message):
    with pytest.raises(InputError, match=message):
        from_table(tmp_path, grid, f"from_bus,to_bus,reactance_pu,cost\n{row}\n")
