import math
from xml.etree import ElementTree

import matplotlib
import pytest

from gridward.report.page import Bars, HeatMap, Lines, Series
from gridward.report.page.export import write_png


def drawn(chart):
    return ElementTree.fromstring(chart.html()).find("svg")


def texts(chart, element):
    return [one.text for one in drawn(chart).iter(element)]


def each_kind(name):
    return [
        Lines("Lines", name, "MW", [Series(name, [1, 2], [12.5, None]), Series("b", [1, 2], [3, 4])]),
        Bars("Bars", "MW", ["x", "y"], {name: [12.5, math.inf], "b": [-3, 4]}, name),
        HeatMap("Heat", name, "MW", [name, "b"], [1, 2, 3], [[12.5, 12.5, 0], [None, 3, 4]]),
    ]


@pytest.mark.parametrize("values", [[], [None], [7], [0, 0], [5e-9, 5e-9], [-3, 1e15], [100, 100]])
@pytest.mark.parametrize("is_log", [False, True])
def test_chart_of_odd_values_stays_inside_its_frame(values, is_log):
    chart = drawn(Lines("", "", "", [Series("s", range(len(values)), values)], log_y=is_log))
    markers = chart.findall("g[title]")
    assert len(markers) == sum(value is not None and (value > 0 or not is_log) for value in values)
    for marker in (one[1] for one in markers):
        x, y = (
            (marker.get("x"), marker.get("y"))
            if marker.tag == "use"
            else marker.get("d")[1:].split("C")[0].split()
        )
        assert 58 <= float(x) <= 442 and 6 <= float(y) <= 222


def test_every_drawn_value_shows_on_hover():
    lines, bars, heat_map = (sorted(texts(chart, "title")) for chart in each_kind("a"))
    assert lines == ["a, 1: 12.5", "b, 1: 3", "b, 2: 4"]
    assert bars == ["a, x: 12.5", "b, x: -3", "b, y: 4"]
    assert heat_map == ["a: 12.5 MW", "b: 3 MW", "b: 4 MW"]


@pytest.mark.parametrize("name", [r"$x^{$ \y", "_north", "風力 Ωμέγα", "<b>&amp; 1.234", "bell\a"])
@pytest.mark.filterwarnings("error::UserWarning")
def test_names_stay_text_in_the_page_and_do_not_break_a_png(name, tmp_path):
    shown = name.replace("\a", r"\x07")
    for chart in each_kind(name):
        assert shown in texts(chart, "text")
        assert any(hint.startswith(shown) for hint in texts(chart, "title"))
    write_png("Heading", each_kind(name), tmp_path / "charts.png")
    assert (tmp_path / "charts.png").read_bytes().startswith(b"\x89PNG")


def test_a_users_matplotlib_settings_change_nothing_and_are_kept():
    plain = [chart.html() for chart in each_kind("a")]
    with matplotlib.rc_context({"text.usetex": True, "lines.marker": "x", "svg.fonttype": "path"}):
        assert [chart.html() for chart in each_kind("a")] == plain
        assert matplotlib.rcParams["svg.fonttype"] == "path"


def test_a_point_that_is_not_final_is_hollow():
    chart = drawn(Lines("", "", "", [Series("s", [1, 2, 3], [4, 5, 6], hollow=[1])]))
    assert [one[0].text for one in chart.findall("g[title]") if "fill:#ffffff" in one[1].get("style")] == [
        "s, 2: 5"
    ]


@pytest.mark.parametrize(
    "chart",
    [
        Lines("", "hour", "", []),
        Bars("", "", [], {}, "hour"),
        HeatMap("", "hour", "", [], [], []),
        HeatMap("", "hour", "", ["a"], [1], [[None]]),
    ],
)
def test_chart_without_values_is_an_empty_frame(chart):
    assert "hour" in texts(chart, "text")
    assert not texts(chart, "title")
