import numpy as np
import pytest

from gridward.errors import InputError
from gridward.uncertainty.storms.sample import PLANNING
from gridward.uncertainty.storms.sampling import failed_parts
from gridward.uncertainty.storms.vulnerability import Risk

FOOTPRINTS = {"footprints": "f.geojson"}
LINEAR = {"c.csv": "intensity,probability\n0,0\n1,1\n"}  # so that an intensity is its own probability
TOWERS = {"curves": [{"table": "c.csv"}], "span_m": 10_000.0}  # 11 towers from bus 1 to bus 2


def box(west, east, south=-0.01, north=0.01, **properties):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }


def files(*features, **more):
    return LINEAR | {"f.geojson": {"type": "FeatureCollection", "features": list(features), **more}}


def a_year(sample, table, asset, state=0):
    by_storm = np.bincount(sample.storm, table[:, state] * (sample.asset == asset), len(sample))
    return sample.per_year @ by_storm, sample.standard_error(by_storm)


def test_estimates_are_unbiased_and_their_standard_errors_are_right(build):
    # Five towers lie in the rare event, two of them in its core. The common one covers all eleven.
    rare = [
        box(50, 50.45, event="rare", per_year=0.01, intensity=0.2),
        box(50, 50.2, event="rare", intensity=0.6),
    ]
    model = build(
        files(*rare, box(49, 52, return_period=2, intensity=0.01)),
        FOOTPRINTS,
        TOWERS,
        {},
        {"towers": {"cost": 1.0}},
    )
    exact = {
        "fails": 0.01 * (1 - 0.8**3 * 0.4**2) + 0.5 * (1 - 0.99**11),
        "repair_cost": 0.01 * 1.8 + 0.5 * 0.11,
    }
    samples = [model.sample(PLANNING, seed, 41) for seed in range(250)]
    for table, expected in exact.items():
        means, errors = np.array([a_year(sample, getattr(sample, table), 0) for sample in samples]).T
        assert abs(means.mean() - expected) < 3 * means.std() / 250**0.5
        assert np.sqrt(np.mean(errors**2)) == pytest.approx(means.std(), rel=0.15)


def test_the_number_of_failed_parts_has_the_exact_mean_and_falls_with_a_measure():
    draws = (np.arange(20_000) + 0.5) / 20_000
    row = np.ones((len(draws), 1))
    failed = failed_parts(Risk(row, row, np.full(len(draws), 40), row * [0.9, 0.3], row * [2.5, 0.36]), draws)
    assert failed.mean(axis=0) == pytest.approx([2.5, 0.36], abs=1e-3)
    assert (failed > 0).mean(axis=0) == pytest.approx([0.9, 0.3]) and (failed[:, 1] <= failed[:, 0]).all()


def test_parts_classes_perils_and_measures_each_act_where_they_should(build):
    everywhere = {"south": -1, "north": 1, "event": "storm", "per_year": 0.1}
    given = files(
        box(49, 52, peril="Ice", intensity=1, **everywhere),
        box(50.9, 52, peril="flood", intensity=1, **everywhere),
    )
    given |= {
        "never.csv": "intensity,probability (%)\n0,0\n9,0\n",
        "s.csv": "bus,substation,class\n2,Bay,low\n3,Bay,\n",
    }
    fragility = {
        "span_m": 10_000.0,
        "classes": [{"name": "wood", "from_kv": 0.0, "span_m": 5000.0}, {"name": "steel", "from_kv": 200.0}],
        "substations": "s.csv",
        "curves": [
            {"peril": "ice", "classes": ["wood"], "table": "c.csv"},
            {"peril": "ice", "classes": ["wood"], "table": "never.csv", "measure": "poles"},
            {"peril": "ice", "part": "conductor", "table": "c.csv"},
            {"peril": "flood", "part": "substation", "classes": ["low"], "table": "c.csv"},
            {"peril": "fire", "table": "c.csv"},
        ],
    }
    measures = [
        {"name": "poles", "classes": ["wood"], "cost": 1.0},
        {"name": "wires", "parts": ["conductor"], "failure_factor": 0.0, "cost": 1.0},
        {"name": "wall", "kind": "substation", "protects_to": 1.5, "perils": ["flood"], "cost": "w.csv"},
        {"name": "low wall", "kind": "substation", "protects_to": 0.5, "repair_factor": 0.5, "cost": 1.0},
    ]
    repair = {
        "towers": {"hours": 50.0, "crews": 2},
        "by_class": [{"classes": ["wood"], "hours": 20.0, "cost": 3.0}],
    }
    model = build(
        given | {"w.csv": "substation,cost\nBay,8\n"}, FOOTPRINTS, fragility, {"measures": measures}, repair
    )
    sample = model.sample(PLANNING, 1, 2)
    rows = sample.rows(0)
    assert sample.per_year.tolist() == [0.05, 0.05]
    assert [model.assets[asset].name for asset in sample.asset[rows]] == [
        "1-2",
        "1-2#2",
        "3-4",
        "substation Bay",
    ]
    assert sample.repair_hours[rows][1:].tolist() == [
        [12, 12, 0, 12, 12],
        [20, 12, 20, 20, 20],
        [168, 168, 168, 0, 84],
    ]
    assert sample.crew_hours[2].tolist() == [11 * 52, 11 * 12, 11 * 40, 11 * 52, 11 * 52]
    assert sample.repair_cost[2].tolist() == [33, 0, 33, 33, 33]
    (wall,) = model.projects_named(["substation Bay (wall)"], "plan")
    assert model.options[model.projects[wall].options[0]].cost == 8
    assert 'no peril "fire"' in str(model.notes)


def test_a_curve_for_a_measure_never_breaks_what_would_have_stood(build):
    curves = [{"median": 9.0, "log_sd": 1.0}, {"table": "c.csv", "measure": "odd"}]
    hardening = {"measures": [{"name": "odd", "cost": 1.0}]}
    model = build(
        files(box(49, 52, per_year=1, intensity=1)), FOOTPRINTS, TOWERS | {"curves": curves}, hardening
    )
    sample = model.sample(PLANNING, 1, 50)
    assert len(sample.asset) and np.array_equal(sample.crew_hours[:, 0], sample.crew_hours[:, 1])


def test_a_line_is_exposed_on_its_route_unless_it_is_underground(build):
    north = {"type": "MultiLineString", "coordinates": [[[50, 0], [50.5, 1]], [[50.5, 1], [51, 0]]]}
    route = {"type": "Feature", "properties": {"from_bus": 1, "to_bus": 2, "circuit": 2}, "geometry": north}
    given = files(box(49, 52, 0.3, 2, per_year=1, intensity=0.5)) | {
        "r.json": route,
        "b.csv": "from,to,underground\n3,4,yes\n",
    }
    hazard = FOOTPRINTS | {"routes": "r.json", "intensity": 2.0}
    assert set(build(given, hazard, TOWERS).sample(PLANNING, 1, 2).asset) == {1, 3}
    assert set(build(given, hazard, TOWERS | {"branches": "b.csv"}).sample(PLANNING, 1, 2).asset) == {1}


def test_a_projected_file_that_names_its_system_is_converted(build):
    metres = box(50 * 111_319.49, 50.45 * 111_319.49, -1000, 1000, per_year=1, intensity=1)
    model = build(
        files(metres, crs={"type": "name", "properties": {"name": "EPSG:3857"}}), FOOTPRINTS, TOWERS
    )
    assert model.sample(PLANNING, 1, 2).crew_hours[0, 0] == 5 * 72


GOOD = {"per_year": 1, "intensity": 0.5}


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([], "is not a GeoJSON FeatureCollection"),
        ([box(50, 51, per_year=1, depth=2)], 'feature 1: has no "intensity"; it has peryear, depth'),
        ([box(50, 51, intensity=1, name="a")], '"a" has no "per_year"'),
        ([box(50, 51, per_year="often", intensity=1)], '"per_year": "often" is not a number'),
        ([box(50, 51, date="3 May", **GOOD)], "is not a date"),
        (
            [box(50, 51, event=1, **GOOD), box(50, 51, event=1, per_year=2, intensity=1)],
            "feature 2: an earlier one",
        ),
        ([box(5e6, 6e6, **GOOD)], "not a longitude and a latitude in degrees"),
        ([box(-1, 1, 50, 51, **GOOD)], "covers nothing that can fail.*swapped it would"),
        ([{"geometry": {"type": "Point", "coordinates": [50, 0]}}], "its geometry is Point, not a Polygon"),
        ([{"geometry": {"type": "Polygon", "coordinates": [[[50, 0]]]}}], "do not make a Polygon"),
        ([box(50, 51, peril="ice", **GOOD), box(50, 51, **GOOD)], "some have none"),
        ([box(50, 51, peril="ice", **GOOD), box(50, 51, peril="fire", **GOOD)], 'needs a "peril"'),
    ],
)
def test_a_bad_footprint_is_named(build, features, message):
    with pytest.raises(InputError, match=message):
        build(files(*features), FOOTPRINTS, TOWERS)


@pytest.mark.parametrize(
    ("curves", "measure", "message"),
    [
        ([], {"strength": 2.0}, "nothing can fail under the footprints"),
        ([{"table": "c.csv"}], {}, "has no effect"),
        ([{"table": "c.csv"}] * 2, {}, "an earlier curve is for the same"),
        ([{"table": "c.csv", "classes": ["wod"]}], {}, 'no asset has the class "wod"'),
        ([{"table": "c.csv", "measure": "b"}], {}, '"b" is none of the measures: a'),
        ([{"table": "c.csv", "wind": "gust"}], {}, 'need footprints whose "peril" is "wind"'),
    ],
)
def test_curves_that_fit_nothing_are_refused(build, curves, measure, message):
    with pytest.raises(InputError, match=message):
        build(
            files(box(50, 51, **GOOD)),
            FOOTPRINTS,
            {"curves": curves},
            {"measures": [{"name": "a", "cost": 1.0} | measure]},
        )


def test_a_table_takes_its_unit_of_wind_and_is_not_extended_past_its_end(build):
    given = files(box(49, 52, per_year=1, intensity=44.704, peril="wind"))
    model = build(given | {"c.csv": "Wind (mph),Probability\n99,0\n100,100%\n"}, FOOTPRINTS, TOWERS)
    assert model.sample(PLANNING, 1, 2).crew_hours[0, 0] == 11 * 72
    with pytest.raises(InputError, match=r"ends at 40\.2 m/s, but the storm reaches 44\.7"):
        build(given | {"c.csv": "wind_mph,probability\n50,0\n90,0.5\n"}, FOOTPRINTS, TOWERS).sample(
            PLANNING, 1, 2
        )
