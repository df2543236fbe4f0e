import csv
import io
import math

import pytest

from gridward.report.page import (
    Bars,
    BranchLayer,
    Bullets,
    BusLayer,
    GridMap,
    HeatMap,
    Lines,
    Network,
    Page,
    Section,
    Series,
    Status,
    Table,
    Tile,
    bounds_chart,
    notes_section,
    provenance_section,
    write_page,
)
from gridward.report.tables import csv_text

HOSTILE = '<script>alert(1)</script><img src=x>"{{7*7}}|[a](b)' + "W" * 150


def every_part(name):
    network = Network(
        [name, "2", "3", "4"], [(name, "2"), ("2", "3"), ("2", "3", 2), ("3", "4"), ("4", name)]
    )
    run = {
        "iterations": [{"lower_bound": 0.0, "upper_bound": None}, {"lower_bound": 2.0, "upper_bound": 9.0}],
        "lower_bound": 5.0,
        "upper_bound": 5.0,
        "all_settings": {"grid": {"source": name}},
    }
    results = {"runs": [run], "inputs_sha256": {name: "ab" * 32}, "code_version": "1"}
    layers = [BranchLayer(name, [("2", name)]), BranchLayer("built", [("2", "4"), ("3", "4")], "new")]
    layers.append(BranchLayer("lost", [("3", "2", 2)], "lost"))
    blocks = [
        name,
        Bullets([name]),
        Table(
            [name, "MW", "status"], [[name, 1234.56, Status("limit")], ["1-2", None, Status("proven")]], name
        ),
        GridMap(
            name, network, layers, [BusLayer(name, {name: 5.0, "3": 20.0}), BusLayer("own", ["4"], "source")]
        ),
        Lines(name, name, name, [Series(name, [name, "b"], [1, math.inf]), Series("other", ["b"], [2])]),
        Bars(
            name,
            name,
            [name, "b"],
            {name: [1, None], "other": [-2, 3]},
            intervals={"other": [(-3, 0), (2, 4)]},
        ),
        HeatMap(name, name, name, [name, "b"], [1, 2, 3], [[0, 1, None], [2, 2, 5]]),
        bounds_chart(run),
    ]
    sections = [Section(name, blocks), notes_section([]), provenance_section(results, name)]
    return Page(name, name, name, "assumed", sections, [Tile(name, name, name)], [name], "if pigs fly")


@pytest.mark.parametrize("width", [1100, 380])
def test_a_users_words_stay_text_in_every_part(tmp_path, open_page, width):
    write_page(every_part(HOSTILE), tmp_path)
    page = open_page(tmp_path / "report.html", width)
    assert page.locator("script, img").count() == 0
    assert page.locator("h1").text_content() == HOSTILE
    assert page.locator(".status").inner_text() == "assumed If pigs fly."
    assert page.locator("figure").count() == 5
    lines = (tmp_path / "summary.md").read_text().splitlines()
    assert not [line for line in lines if ("<" in line or "[a](b)" in line) and not line.startswith("    ")]


def test_markdown_has_the_words_and_tables_but_no_empty_section():
    summary = every_part("North").markdown()
    assert "| North | 1,234.6 | limit |\n| 1-2 | – | proven in this model |" in summary
    assert "    gridward run North" in summary
    assert "assumed about the inputs" not in summary


def test_csv_keeps_formulas_inert_and_numbers_plain():
    text = csv_text(["=a", "b"], [["=1+1", -1e-07], [" @x", None], ["a,\nb", -3]])
    assert list(csv.reader(io.StringIO(text))) == [
        ["'=a", "b", "format"],
        ["'=1+1", "-1e-07", "1"],
        ["' @x", "", "1"],
        ["a,\nb", "-3", "1"],
    ]
