import json

import pytest
from oracles.grid_files import MATPOWER, write

from gridward.cli import main

TRACK = """AL012001,  ANNA,  2,
20010801, 0000,  , HU, 25.0N,  80.0W,  90,  960,
20010801, 0600,  , HU, 26.0N,  81.0W,  95,  955,
"""
UNIT = {
    **dict.fromkeys(("power_output_minimum", "power_output_t0", "unit_on_t0", "time_up_t0"), 0),
    **dict.fromkeys(("time_up_minimum", "time_down_minimum", "time_down_t0"), 1),
    **{f"ramp_{what}_limit": 9 for what in ("up", "down", "startup", "shutdown")},
    "power_output_maximum": 9,
    "startup": [{"lag": 1, "cost": 0}],
    "piecewise_production": [{"mw": 0, "cost": 0}, {"mw": 9, "cost": 9}],
}
DAY = {
    "time_periods": 2,
    "demand": [5, 8],
    "thermal_generators": {"g": UNIT},
    "renewable_generators": {"w": {"power_output_minimum": [0, 0], "power_output_maximum": [9, 9]}},
}
IBTRACS = "SID,ISO_TIME,LAT,LON,USA_WIND\nA,2001-09-01 00:00,20,-60,80\nA,2001-09-01 06:00,21,-61,80\n"
EVENTS = "event;per_year;from_bus;to_bus;repair_hours\nice;0,25;1;2;5\nice;0,25;2;3;5\ngale;0,5;1;2;5\n"
RING = [[0, 0], [1, 0], [1, 1], [0, 0]]


def feature(kind, coordinates):
    properties = {"event": "fire", "per_year": 0.1, "intensity": 1}
    geometry = {"type": kind, "coordinates": coordinates}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.m", MATPOWER, {"kind": "grid", "buses": 4}),
        ("a.csv", "time,wind_mw\n2020-01-01 00:00,1\n2020-01-01 01:00,2\n", {"kind": "record", "rows": 2}),
        ("a.txt", TRACK, {"kind": "storm_tracks", "storms": ["AL012001 (Anna)"]}),
        ("b.csv", f"A title\n{TRACK}{TRACK.replace('AL01', 'AL02')}", {"kind": "storm_tracks"}),
        ("a.json", json.dumps(DAY), {"kind": "commitment_day", "hours": 2, "load_mw": 8, "plants": 1}),
        ("c.csv", IBTRACS, {"kind": "storm_tracks", "storms": ["Unnamed (A)"]}),
        ("a.geojson", feature("Polygon", [RING]), {"kind": "geojson", "events": ["fire"], "per_year": 0.1}),
        ("b.geojson", feature("LineString", RING), {"kind": "geojson", "routes": 1}),
        ("d.csv", EVENTS, {"kind": "events", "events": ["ice", "gale"], "per_year": 0.75, "rows": 3}),
        ("e.csv", "wind_mph,probability\n50,0\n200,1\n", {"kind": "fragility_curve", "rows": 2}),
    ],
    ids=range(10),
)
def test_check_names_the_kind_of_file(tmp_path, capsys, name, text, expected):
    source = write(tmp_path / name, text)
    assert main(["check", source, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert {key: found[key] for key in expected} == expected
    assert main(["check", source]) == 0
    assert capsys.readouterr().out.startswith("Kind ")


def test_check_reads_the_rows_of_a_lone_storm(tmp_path, capsys):
    assert main(["check", write(tmp_path / "a.txt", TRACK.replace("26.0N", "north"))]) == 2
    assert "row 3" in capsys.readouterr().err


def test_check_refuses_an_event_with_two_rates(tmp_path, capsys):
    assert main(["check", write(tmp_path / "a.csv", EVENTS.replace("gale", "ice"))]) == 2
    assert 'an earlier row gives "ice" the rate 0.25' in capsys.readouterr().err
