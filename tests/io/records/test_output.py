import pytest

from gridward.errors import InputError
from gridward.io.records.headings import unit_of
from gridward.io.records.model import Layout, Site
from gridward.io.records.read import read_output

FARM = Site("7", 100)


@pytest.fixture
def read(save):
    def read(content, *sites, **layout):
        return read_output(save(content), sites or [FARM], Layout(**layout))

    return read


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Wind Onshore [MWh] Originalauflösungen", "MWh"),
        ("PowerKW", "kW"),
        ("farm_1_kw", "kW"),
        ("Farm 2 kW", "kW"),
        ("Output/kW", "kW"),
        ("GW Park (kW)", "kW"),
        ("Farm (150 MW)", None),
        ("Farm 150MW [kW]", "kW"),
        ("Farm W", None),
        ("Kwinana", None),
        ("wind_cf", "capacity_factor"),
        ("Capacity factor (%)", "percent"),
        ("wind speed at 100m (m/s)", "m/s"),
        ("relative humidity (%)", "other"),
        ("Price Hill (MW)", "MW"),
        ("Price [€/MWh]", "other"),
    ],
)
def test_unit_is_read_from_the_heading(heading, unit):
    assert unit_of(heading) == unit


@pytest.mark.parametrize(
    ("unit", "cell"),
    [
        ("MW", 40),
        ("kW", 40000),
        ("GW", 0.04),
        ("MWh", 10),
        ("kWh", 10000),
        ("capacity_factor", 0.4),
        ("percent", 40),
    ],
)
def test_unit_converts_alike_from_heading_or_setting(read, unit, cell):
    assert read(f"A ({unit})\n{cell}\n", step_minutes=15).values_mw[0, 0] == pytest.approx(40)
    assert read(f"A\n{cell}\n", unit=unit, step_minutes=15).values_mw[0, 0] == pytest.approx(40)


def test_missing_unit_is_taken_as_megawatts_and_said(read):
    assert any("MW was assumed" in note for note in read("A\n40\n60\n").notes)


@pytest.mark.parametrize(
    ("content", "layout", "message"),
    [
        ("A\n0.4\n0.9\n", {}, 'within 0 to 1.*set "unit"'),
        ("# Units: electricity in kW\nelectricity\n0.4\n0.9\n", {}, 'within 0 to 1.*set "unit"'),
        ("A (kW)\n0.4\n0.9\n", {}, 'within 0 to 1.*set "unit"'),
        ("North 100 MW\n0.4\n0.9\n", {}, 'within 0 to 1.*set "unit"'),
        ("A (%)\n0.4\n0.9\n", {}, 'set "unit"'),
        ("A\n40000\n60000\n", {}, 'far above.*set "unit"'),
        ("A (MW)\n400\n600\n", {}, 'far above.*"scale"'),
        ("A (MWh)\n40\n", {}, 'set "step_minutes"'),
        ("A (MW)\n40\n", {"unit": "kW"}, '"unit" is kW, but the file gives "A \\(MW\\)" in MW'),
        ("wind_speed\n7\n", {}, 'set "power_curve"'),
        ("A\n40\n-9999\n50\n", {}, 'row 3, column "A": "-9999" is far below 0'),
        ("A\n40\n400\n50\n", {}, 'row 3, column "A": "400" is far above the 100 MW'),
    ],
)
def test_implausible_output_asks_for_the_setting_or_names_the_row(read, content, layout, message):
    with pytest.raises(InputError, match=message):
        read(content, **layout)


@pytest.mark.parametrize("heading", ["A (kW)", "A (%)", "North 100 MW"])
def test_output_of_a_unit_turbine_can_be_stated_as_a_capacity_factor(read, heading):
    assert read(f"{heading}\n0.4\n", unit="capacity_factor").values_mw[0, 0] == 40


def test_small_excursions_are_clipped_and_counted(read):
    series = read("A (MW)\n-0.4\n-1\n50\n103\n")
    assert series.values_mw[:, 0].tolist() == [0, 0, 50, 100]
    assert all(part in " ".join(series.notes) for part in ("clipped 2 negative values", "clipped 1 value"))


def test_only_gaps_and_bad_cells_in_use_count(read):
    series = read("A,B,C\n10,20,x\nn/e,21,5\n12,22,\n", Site("1", 50, "A"), Site("2", 50, "B"))
    assert series.values_mw.tolist() == [[10, 20], [12, 22]]
    assert 'left out 1 of 3 rows for gaps: 1 in "A"' in series.notes


def test_scale_lets_one_series_stand_for_several_farms(read):
    sites = Site("1", 50, "onshore", scale=0.01), Site("2", 100, "onshore", scale=0.02)
    assert read("Wind Onshore [MW],Wind Offshore [MW]\n4000,1\n", *sites).values_mw.tolist() == [[40, 80]]


@pytest.mark.parametrize(
    ("header", "sites", "columns"),
    [
        ("309_WIND_1,30_WIND_1", [("30", None), ("309", None)], ("30_WIND_1", "309_WIND_1")),
        ("309_WIND_1,30_WIND_1", [("1", None), ("2", None)], ("309_WIND_1", "30_WIND_1")),
        ("bus9,bus7", [("7", None)], ("bus7",)),
        ("North,South", [("7", None), ("9", None)], ("North", "South")),
        ("7_A,7_B", [("7", None), ("7", None)], ("7_A", "7_B")),
        ("Farm 12,Farm 1 (MW)", [("7", "farm_1")], ("Farm 1 (MW)",)),
        ("Wind  Onshore - Actual,Solar", [("7", "wind onshore")], ("Wind  Onshore - Actual",)),
        ("electricity,wind_speed", [("7", None)], ("electricity",)),
    ],
)
def test_farms_find_their_columns(read, header, sites, columns):
    assert read(f"{header}\n10,20\n", *(Site(bus, 50, column) for bus, column in sites)).columns == columns


@pytest.mark.parametrize(
    ("header", "sites", "message"),
    [
        ("North,South", [("7", None)], 'set "column" for the farm at bus 7'),
        ("Farm 9,Other", [("7", None), ("9", None)], 'set "column" for the farm at bus 7'),
        ("North,South", [("7", "South"), ("9", None)], 'set "column" for the farm at bus 9'),
        ("7_A,8_B", [("7", None), ("7", None), ("8", None)], 'set "column" for the farm at bus 7'),
        ("Wind On,Wind Off", [("7", "wind")], "fits 2 columns"),
        ("Farm 12,Other", [("7", "Farm 1")], 'no such column; did you mean "Farm 12"'),
    ],
)
def test_doubtful_column_is_asked_for(read, header, sites, message):
    with pytest.raises(InputError, match=message):
        read(f"{header}\n10,20\n", *(Site(bus, 50, column) for bus, column in sites))


@pytest.mark.parametrize(
    "curve",
    [
        "speed,power\n3,0\n13,2000\n25,2000\n",
        "Turbine X\nPower [kW];Cp;Wind speed [km/h]\n0;0;10,8\n2000;0,4;46,8\n2000;0,1;90\n",
        "3,0\n13,1\n25,1\n",
    ],
)
def test_speed_goes_through_the_power_curve_scaled_to_capacity(read, save, curve):
    site = Site("7", 100, power_curve=save(curve, "curve.csv"))
    series = read("wind speed at 100m (m/s),direction\n2,5\n8,5\n20,5\n26,5\n", site)
    assert series.values_mw[:, 0] == pytest.approx([0, 50, 100, 0])


def test_power_curve_is_not_applied_to_power(read, save):
    site = Site("7", 100, power_curve=save("speed,power\n3,0\n13,1\n", "curve.csv"))
    with pytest.raises(InputError, match="needs a wind speed"):
        read("A (MW)\n8\n", site)
