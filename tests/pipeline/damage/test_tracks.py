from datetime import datetime

import numpy as np
import pytest
from scipy.stats import lognorm

from gridward.errors import InputError
from gridward.io.catalogue import read_catalogue
from gridward.io.hurdat import read_track
from gridward.uncertainty.storms.exposure import Exposure
from gridward.uncertainty.storms.sample import EVALUATION, PLANNING, DamageSample
from gridward.uncertainty.storms.tracks import TrackHazard
from gridward.uncertainty.storms.wind import wind_along

KNOT, KM_PER_DEGREE = 1852 / 3600, 111.195
TRACKS = {"tracks": "h.txt"}


def northward(code, east, knots, radius_nm=20):
    """A storm that runs up a meridian, and crosses the equator at noon."""
    rows = (
        f"{code[4:]}0901, {hour:02}00, , HU, {north}, {east}E, {knots}, 950{', 0' * 12}, {radius_nm}\n"
        for hour, north in ((2, "3.0S"), (12, "0.0N"), (22, "3.0N"))
    )
    return f"{code}, TEST, 3,\n" + "".join(rows)


FILES = {
    "h.txt": northward("AL011991", 50.2, 90) + northward("AL011995", 52, 120) + northward("AL012010", 90, 140)
}


def holland(peak, km, radius=20 * 1.852):
    """The most that a passing storm brings to a place this far from its track."""
    closeness = (radius / np.maximum(km, radius)) ** 1.3
    return peak * np.sqrt(closeness * np.exp(1 - closeness))


def hazard_at(tmp_path, text, east, north, shift_km=0.0, intensity=1.0):
    (tmp_path / "one.txt").write_text(text)
    points = Exposure(np.arange(len(east)), np.array(east), np.array(north), np.ones(len(east)))
    return TrackHazard([read_track(tmp_path / "one.txt")], [1.0], points, shift_km, intensity, least_m_s=10.0)


def test_the_wind_at_hand_worked_points(tmp_path):
    # 100 knots is 51.44 m/s, at 37.04 km. At twice that, 0.5^1.3 = 0.4061, and √(0.4061 e^0.5939) = 0.8576.
    # At four times, 0.25^1.3 = 0.1649, and √(0.1649 e^0.8351) = 0.6166. The eyewall crosses all within 37 km.
    km = np.array([0, 20, 37.04, 74.08, -74.08, 148.16, 2000])
    hazard = hazard_at(tmp_path, northward("AL012000", 50, 100), 50 + km / KM_PER_DEGREE, 0 * km)
    points, wind = hazard.intensities(0, 0.5)
    assert points.tolist() == [0, 1, 2, 3, 4, 5]
    assert wind["wind"][:2] == pytest.approx([51.44, 51.44], rel=0.006)
    assert wind["wind"][2:] == pytest.approx([51.44, 44.12, 44.12, 31.72], rel=0.001)


def test_a_shift_moves_the_track_across_its_heading_and_intensity_scales_the_wind(tmp_path):
    east = 50 + np.array([-124.08, 124.08]) / KM_PER_DEGREE
    hazard = hazard_at(tmp_path, northward("AL012000", 50, 100), east, [0.0, 0.0], 50.0, 1.1)
    near, far = 1.1 * 44.12, 1.1 * holland(100 * KNOT, 174.08)
    assert hazard.intensities(0, 1.0)[1]["wind"] == pytest.approx([far, near], rel=0.001)
    assert hazard.intensities(0, 0.0)[1]["wind"] == pytest.approx([near, far], rel=0.001)
    assert hazard.events[0].date == datetime(2000, 9, 1, 12)


def test_the_wind_agrees_with_the_feeder_study_on_a_bending_storm_over_the_date_line(tmp_path):
    text = "WP012000, BEND, 3,\n" + "".join(
        f"20000901, {hour}, , TY, {north}N, {east}, {knots}\n"
        for hour, north, east, knots in (
            ("0000", 20, "179E", 120),
            ("1200", 21, "179.5W", 100),
            ("2300", 23, "179W", 60),
        )
    )
    east, north = [179.5, -179.0, 178.6, -178.0], [20.0, 21.2, 22.0, 23.0]
    wind = hazard_at(tmp_path, text, east, north).intensities(0, 0.5)[1]["wind"]
    track = read_track(tmp_path / "one.txt")
    feeder = [wind_along(track, y, x, 24)[1].max() for x, y in zip(east, north, strict=True)]
    assert wind == pytest.approx(feeder, rel=0.006)


def test_weighted_storms_estimate_the_integral_over_shifts_and_towers(build):
    measures = [{"name": "rebuild", "cost": 1.0, "strength": 1.2}]
    model = build(FILES, TRACKS, {}, {"measures": measures}, {"towers": {"cost": 1.0}})
    assert [(event.name, event.per_year) for event in model.events] == [
        ("Test (AL011991)", 0.05),
        ("Test (AL011995)", 0.05),
    ]
    sample, shifts = model.sample(PLANNING, 1, 1500), np.linspace(-49.75, 49.75, 200)[:, None]
    assert sample.per_year.sum() == pytest.approx(0.1, rel=0.005)
    for asset, towers in ((0, 50 + (np.arange(484) + 0.5) / 484), (3, np.full(240, 51.0))):
        winds = [
            holland(knots * KNOT, abs((towers - east) * KM_PER_DEGREE - shifts))
            for east, knots in ((50.2, 90), (52, 120))
        ]
        for state, strength in enumerate((1, 1.2)):
            chance = lognorm.cdf(winds, 0.24, scale=82 * strength)
            for table, exact in (
                (sample.fails, 1 - (1 - chance).prod(axis=2)),
                (sample.repair_cost, chance.sum(axis=2)),
            ):
                by_storm = np.bincount(sample.storm, table[:, state] * (sample.asset == asset), len(sample))
                error, expected = sample.standard_error(by_storm), 0.05 * exact.mean(axis=1).sum()
                assert abs(sample.per_year @ by_storm - expected) < 3.5 * error < 0.4 * expected
    assert 2 not in sample.asset, "a transformer does not stand in the wind"
    assert (sample.crew_hours[:, 1] <= sample.crew_hours[:, 0]).all() and sample.fails[:, 0].all()


def test_storms_are_the_same_however_they_are_split_and_differ_by_stream(build):
    model = build(FILES, TRACKS)
    whole = model.sample(PLANNING, 3, 21)
    np.testing.assert_equal(
        vars(DamageSample.join([model.sample(PLANNING, 3, 21, p, 4) for p in range(4)])), vars(whole)
    )
    assert sorted(np.bincount(whole.stratum)) == [2] * 9 + [3] and not whole.fails[:, 1].any()
    for other in (model.sample(EVALUATION, 3, 21), model.sample(PLANNING, 4, 21)):
        assert other.crew_hours.sum() != whole.crew_hours.sum()


def test_a_gust_curve_at_height_equals_its_sustained_curve(build):
    def crew_hours(**curve):
        return build(FILES, TRACKS, {"curves": [curve | {"log_sd": 0.2}]}).sample(PLANNING, 1, 30).crew_hours

    gusts = crew_hours(median=70 * 1.23 * 3 ** (1 / 9.5), wind="gust", height_m=30.0)
    assert gusts.any() and np.array_equal(gusts, crew_hours(median=70.0, wind="sustained"))
    assert np.array_equal(gusts, crew_hours(median=70 * 2 ** (1 / 7), height_m=20.0))


def test_years_choose_the_storms_and_the_span(build):
    model = build(FILES, TRACKS | {"years": [1993, 2002], "frequency": 1.5, "shift_km": 0.0})
    assert [(event.name, event.per_year) for event in model.events] == [("Test (AL011995)", 0.15)]
    assert all(words in str(model.notes) for words in ("so short a history", "not shifted", "illustrative"))
    with pytest.raises(InputError, match="no storm then; it runs from 1991 to 2010"):
        build(FILES, TRACKS | {"years": [1900, 1950]})


def test_harmless_storms_give_an_empty_sample_and_a_note(build):
    model = build(FILES, TRACKS | {"intensity": 0.2})
    assert len(model.sample(PLANNING, 1, 10)) == 0 and "could break anything" in str(model.notes)


@pytest.mark.parametrize(
    ("places", "message"),
    [
        ("0,50 0,51 0,51 0.5,51", "never comes within 600 km.*swapped it would"),
        (
            "1,2 3,4 5,6 7,8",
            "never comes within 600 km of the grid, which lies at longitudes 1.0.* to 7.9+[0-9]*$|latitudes",
        ),
        ("30,-97 31,-97 31,-97 32,-98", "not a longitude and a latitude in degrees; are the two swapped"),
        ("50,0 51,0 51,0 ,", "grid.coordinates: .* for: 4"),
    ],
)
def test_coordinates_that_cannot_be_right_are_refused(build, places, message):
    buses = "bus,load_mw,lon,lat\n" + "".join(f"{bus},5,{at}\n" for bus, at in enumerate(places.split(), 1))
    with pytest.raises(InputError, match=message):
        build(FILES | {"buses.csv": buses}, TRACKS)


def test_a_storm_that_is_listed_twice_is_refused(build):
    with pytest.raises(InputError, match="row 5: AL011991 is already in row 1"):
        build({"h.txt": northward("AL011991", 50, 90) * 2}, TRACKS)


IBTRACS = """SID,SEASON,BASIN,NAME,ISO_TIME,LAT,LON,WMO_WIND,WMO_AGENCY,TRACK_TYPE,DIST2LAND,USA_WIND,USA_RMW
 ,Year, , , ,degrees_north,degrees_east,kts, , ,km,kts,nmile
A,1901,NA,OLD,1901-09-01 00:00:00,20,-60,80,hurdat_atl,main,5, ,
A,1901,NA,OLD,1901-09-01 06:00:00,21,-61,80,hurdat_atl,main,5, ,
B,1950,NI,CALM,1950-09-01 00:00:00,0,50, , ,main,5, ,
C,1991,NI,ONE,1991-09-01 00:00:00,-1,50.5,70,newdelhi,main,5,100,20
C,1991,NI,ONE,1991-09-01 03:00:00,0,50.5, , ,main,5, ,
C,1991,NI,ONE,1991-09-01 06:00:00,1,50.5,70,newdelhi,main,5,100,20
D,1991,NI,ONE,1991-09-01 00:00:00,-1,50.6, , ,spur,5,100,20
D,1991,NI,ONE,1991-09-01 06:00:00,1,50.6, , ,spur,5,100,20
E,2000,NI,TWO,2000-09-01 00:00:00,-1,50,93,reunion,main,5, ,
E,2000,NI,TWO,2000-09-01 06:00:00,1,50,93,reunion,main,5, ,
"""


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_ibtracs_gives_one_minute_winds_and_a_span_for_each_basin(build, tmp_path, delimiter):
    model = build({"h.txt": IBTRACS.replace(",", delimiter)}, TRACKS)
    assert [(event.name, event.per_year) for event in model.events] == [("One (C)", 0.1), ("Two (E)", 0.1)]
    catalogue = read_catalogue(tmp_path / "h.txt")
    assert [track.fixes[0].wind_m_s / KNOT for track in catalogue.tracks] == pytest.approx([80, 100, 100])
    assert catalogue.tracks[1].fixes[1].radius_km == pytest.approx(37.04)
    assert [note[:8] for note in catalogue.notes] == ["1 storms", "1 storms"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1901-09-01 06:00:00", "dawn", 'row 4, column "ISO_TIME": "dawn" is not a date'),
        (",21,", ",121,", 'row 4, column "LAT": 121 is not between'),
        ("_WIND", "_PRES", 'no column is headed "USA_WIND" or "WMO_WIND"'),
    ],
)
def test_a_bad_cell_of_ibtracs_is_named(build, old, new, message):
    with pytest.raises(InputError, match=message):
        build({"h.txt": IBTRACS.replace(old, new)}, TRACKS)
