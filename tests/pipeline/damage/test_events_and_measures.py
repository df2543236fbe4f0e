from datetime import datetime
from types import SimpleNamespace

import numpy as np
import pytest
from pydantic import ValidationError

from gridward.errors import InputError
from gridward.pipeline.sections import storms as sections
from gridward.uncertainty.storms.sample import EVALUATION, PLANNING, DamageSample, states_of

HEADER = "event,per_year,from_bus,to_bus,circuit,repair_hours\n"
FILES = {"e.csv": HEADER + "ice,0.1,4,3,,48\ngale,0.5,2,1,2,10\nice,,1,2,1,24\n"}
EVENTS = {"events": "e.csv"}
TWO = [{"name": "rebuild", "cost": 5.0, "years": 30.0}, {"name": "bury", "kind": "line", "cost_per_km": 1.0}]


def test_a_table_of_events_is_its_own_exact_sample(build):
    model = build(FILES, EVENTS | {"frequency": 2.0}, hardening={"cost": 7.0})
    sample = model.sample(PLANNING, 1, 1000)
    assert model.is_exact and sample.standard_error(np.array([3.0, 9.0])) == 0
    assert [(event.name, event.per_year) for event in model.events] == [("ice", 0.2), ("gale", 1.0)]
    assert sample.per_year.tolist() == [0.2, 1.0]
    assert [model.assets[asset].name for asset in sample.asset[sample.rows(0)]] == ["1-2", "3-4"]
    assert sample.repair_hours.tolist() == sample.crew_hours.tolist() == [[24, 0], [48, 0], [10, 0]]
    assert not sample.repair_cost.any()
    assert sample.under(sample.fails, states_of(model.options[3:], 4)).tolist() == [True, False, True]
    parts = [model.sample(EVALUATION, 5, 7, part, 3) for part in range(3)]
    assert DamageSample.join(parts).storm.tolist() == [0, 0, 1]


def test_optional_columns_give_dates_costs_substations_and_weaker_measures(build):
    table = (
        "event,per_year,date,from_bus,to_bus,substation,repair_time (days),crew_hours,repair_cost,despite,who\n"
        "a,0.1,2020-02-03,1,2,,2,100,900,rebuild,me\na,0.1,,,,3,1,,,,\na,0.1,,3,4,,0,,,,\n"
    )
    measures = [TWO[0] | {"repair_factor": 0.5}, TWO[1], {"name": "wall", "kind": "substation", "cost": 1.0}]
    model = build(
        {"e.csv": table}, EVENTS, {}, {"measures": measures}, {"substations": {"cost": 5.0, "crews": 2}}
    )
    sample = model.sample(PLANNING, 1, 1)
    site = model.assets[sample.asset[1]]
    assert (site.name, site.buses, site.branches) == ("substation 2", (1, 2), (0, 1, 2, 3))
    assert model.events[0].date == datetime(2020, 2, 3)
    assert sample.repair_hours.tolist() == [[48, 24, 0, 48], [24, 24, 24, 0]]
    assert sample.crew_hours.tolist() == [[100, 50, 0, 100], [48, 48, 48, 0]]
    assert sample.repair_cost.tolist() == [[900, 900, 0, 900], [5, 5, 5, 0]]
    assert "not used: who" in str(model.notes) and "take no time: 4" in str(model.notes)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,0.1,1,2,1,5\na,0.2,3,4,1,5", 'row 3, column "per_year": an earlier row gives "a" the rate 0.1'),
        ("a,,1,2,1,5", 'no row gives "a" a rate'),
        ("a,0.1,1,4,1,5", 'row 2: .* has no branch "1-4"'),
        ("a,0.1,1,2,1,5\na,0.1,2,1,1,6", "already breaks this in row 2"),
        ("a,0.1,1,2,1,soon", '"soon" is not a number'),
        ("a,-1,1,2,1,5", "is not between"),
        (",0.1,1,2,1,5", 'column "event": is empty'),
    ],
)
def test_a_bad_row_of_events_is_named(build, rows, message):
    with pytest.raises(InputError, match=message):
        build({"e.csv": HEADER + rows}, EVENTS)


def test_a_date_may_have_the_day_first_only_where_that_is_evident(build):
    table = "date," + HEADER + "{} 06:30,a,0.1,1,2,1,5\n"
    assert build({"e.csv": table.format("25/11/2021")}, EVENTS).events[0].date == datetime(
        2021, 11, 25, 6, 30
    )
    with pytest.raises(InputError, match="day or the month first; write the year first"):
        build({"e.csv": table.format("03/02/2020")}, EVENTS)


def test_a_strength_is_refused_where_there_is_no_intensity(build):
    with pytest.raises(InputError, match=r"measures\.0: a table of events has no intensities"):
        build(FILES, EVENTS, hardening={"measures": [TWO[0] | {"strength": 1.2}]})


def test_cost_per_km_follows_coordinates_and_never_makes_a_transformer_free(build):
    model = build(FILES, EVENTS, hardening={"cost_per_km": 10.0})
    assert [asset.kind for asset in model.assets] == ["line", "line", "transformer", "line"]
    # On WGS 84 a degree is 111.319 km along the equator and 110.574 km across it.
    assert {o.asset: o.cost for o in model.options} == pytest.approx(
        {0: 1113.19, 1: 1113.19, 3: 552.87}, abs=0.01
    )
    both = build(FILES, EVENTS, hardening={"cost_per_km": 10.0, "cost": 1.0})
    assert [option.cost for option in both.options] == pytest.approx([1114.19, 1114.19, 1, 553.87], abs=0.01)


def test_a_stated_length_comes_before_a_route_and_a_route_before_a_straight_line(build):
    detour = {"type": "LineString", "coordinates": [[50, 0], [50, 0.5], [50, 0], [51, 0]]}
    route = {"type": "Feature", "properties": {"From Bus": 2, "to_bus": "1"}, "geometry": detour}
    files = FILES | {
        "branches.csv": "from_bus,to_bus,x,rating,length (miles)\n1,2,.1,9,\n1,2,.1,9,\n2,3,.1,9,\n3,4,.1,9,50\n",
        "r.geojson": {"type": "FeatureCollection", "features": [route, route]},
        "b.csv": "from_bus,to_bus,circuit,length_km\n1,2,2,300\n",
    }
    model = build(files, EVENTS | {"routes": "r.geojson"}, {"branches": "b.csv"})
    assert [asset.length_km for asset in model.assets] == pytest.approx([221.893, 300, 0, 80.467], abs=0.002)
    detour["coordinates"] = [[0, 50], [0, 51]]
    assert "GeoJSON has longitude first: 1-2, 1-2#2" in str(
        build(files, EVENTS | {"routes": "r.geojson"}).notes
    )


def test_cost_per_km_needs_a_length_for_what_can_break(build):
    buses = "bus,load_mw,x,y\n1,0,500,7000\n2,0,900,7000\n3,5,900,7100\n4,5,800,7100\n"
    with pytest.raises(
        InputError, match=r"(?s)have no length.*1-2, 1-2#2, 3-4.*\(500, 7000\) is not a longitude"
    ):
        build(FILES | {"buses.csv": buses}, EVENTS, hardening={"cost_per_km": 1.0})


def test_a_table_of_costs_offers_only_what_it_lists(build):
    model = build(FILES | {"c.csv": "from_bus,to_bus,cost\n4,3,12\n"}, EVENTS, hardening={"cost": "c.csv"})
    assert [(option.asset, option.cost) for option in model.options] == [(3, 12)]
    assert "no measure has a price for them: 1-2, 1-2#2" in str(model.notes)


def test_projects_group_options_and_can_be_forced(build):
    corridor = {"name": "corridor", "assets": ["1-2", "2-1#2"], "measure": "bury"}
    hardening = {"measures": TWO, "projects": [corridor], "force_in": ["corridor"], "force_out": ["4-3"]}
    model = build(FILES, EVENTS, hardening=hardening)
    assert [(one.name, len(one.options), one.forced) for one in model.projects] == [
        ("corridor", 2, True),
        ("1-2 (rebuild)", 1, None),
        ("1-2#2 (rebuild)", 1, None),
        ("2-3", 1, None),
        ("3-4 (rebuild)", 1, False),
        ("3-4 (bury)", 1, False),
    ]
    assert [option.years for option in model.options[:2]] == [30, None]
    assert model.projects_named(["3-2", "2-1 (bury)", "1-2#2 (bury)"], "plan") == [0, 3]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"force_in": ["3-4"]}, r"say which measure: 3-4 \(rebuild\), 3-4 \(bury\)"),
        ({"force_in": ["3-4 (bury)", "3-4 (rebuild)"]}, "two measures: 3-4"),
        ({"force_in": ["2-3"], "force_out": ["3-2"]}, "also forced out: 2-3"),
        ({"force_in": ["2-3"], "budget": 4.0}, "cost 5, which is over the budget of 4"),
        ({"force_in": ["2-3 (bury)"]}, '2-3 has no price for the measure "bury"'),
        ({"force_in": ["1-2 (bury)"]}, 'only part of the project "corridor"'),
        ({"force_in": ["coridor"]}, 'did you mean "corridor"'),
        ({"force_out": ["substation 1"]}, "no curve or event breaks a substation"),
        ({"projects": [{"name": n, "assets": ["2-3"]} for n in "ab"]}, '2-3 is already in "a"'),
    ],
)
def test_a_plan_that_cannot_be_is_refused(build, more, message):
    corridor = {"name": "corridor", "assets": ["1-2", "1-2#2"], "measure": "bury"}
    with pytest.raises(InputError, match=message):
        build(FILES, EVENTS, hardening={"measures": TWO, "projects": [corridor]} | more)


@pytest.mark.parametrize(
    ("section", "keys", "message"),
    [
        (sections.HazardSection, {}, "needs one of"),
        (sections.HazardSection, {"tracks": "a", "events": "b"}, "exclude each other"),
        (sections.HazardSection, {"events": "b", "intensity": 1.1}, "no intensities"),
        (sections.HazardSection, {"footprints": "b", "shift_km": 5.0}, "about a catalogue"),
        (sections.HazardSection, {"tracks": "a", "years": [2000, 1990]}, "first year"),
        (sections.FragilityCurve, {"median": 50.0}, "log_sd"),
        (sections.Measure, {"name": "a"}, "cost"),
        (sections.Measure, {"name": "a", "kind": "substation", "cost_per_km": 1.0}, "no length"),
        (sections.HardeningSection, {"measures": TWO, "cost": 1.0}, "exclude each other"),
        (sections.HardeningSection, {"measures": TWO + TWO}, 'have the name "rebuild"'),
    ],
)
def test_settings_that_contradict_themselves_are_refused(section, keys, message):
    with pytest.raises(ValidationError, match=message):
        section(**keys)


def test_a_sample_depends_on_effects_but_not_on_prices_or_crews():
    def read(crews=None, **measure):
        hardening = sections.HardeningSection(measures=[TWO[0] | measure])
        repair = sections.RepairSection(crews=crews)
        return sections.read_by_sampling(
            SimpleNamespace(hazard=1, fragility=2, repair=repair, hardening=hardening)
        )

    assert read() == read(crews=3, cost=9.0, years=5.0) != read(strength=1.1)


def test_a_stored_sample_opens_again_and_a_damaged_one_says_so(build, tmp_path):
    sample, path = build(FILES, EVENTS).sample(PLANNING, 1, 1), tmp_path / "sample.npz"
    sample.save(path)
    np.testing.assert_equal(vars(DamageSample.load(path)), vars(sample))
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="damaged"):
        DamageSample.load(path)
    np.savez(path, format=2)
    with pytest.raises(InputError, match="reads format 1, not 2"):
        DamageSample.load(path)
