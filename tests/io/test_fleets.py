import json

import pytest

from gridward.errors import InputError
from gridward.io.fleets.read import read_fleet

PLAIN = (
    "name,bus,min_mw,max_mw,no_load_cost,cost_per_mwh,start_cost,cold_start_cost,cold_after_h,min_up_h,min_down_h,"
    "ramp_mw,start_mw,stop_mw\nA,7,20,100,100,25,300,900,8,4,2,30,20,20\n"
)
RTS_GMLC = (
    "GEN UID,Bus ID,Unit Type,PMax MW,PMin MW,Fuel Price $/MMBTU,HR_avg_0,Output_pct_1,HR_incr_1,VOM,Min Up Time Hr,"
    "Min Down Time Hr,Ramp Rate MW/Min,Start Time Hot Hr,Start Heat Hot MBTU,Start Time Cold Hr,Start Heat Cold MBTU\n"
    "A,7,CT,100,20,2,14500,1,12000,1,4,1.5,0.5,0,150,8,450\nW,7,WIND,50,0,0,0,0,0,0,0,0,0,0,0,0,0\n"
)
THERMAL = {
    "power_output_minimum": 20,
    "power_output_maximum": 100,
    "ramp_up_limit": 30,
    "ramp_down_limit": 30,
    "ramp_startup_limit": 20,
    "ramp_shutdown_limit": 20,
    "time_up_minimum": 4,
    "time_down_minimum": 2,
    "power_output_t0": 0,
    "unit_on_t0": 0,
    "time_up_t0": 0,
    "time_down_t0": 20,
    "startup": [{"lag": 2, "cost": 300}, {"lag": 8, "cost": 900}],
    "piecewise_production": [{"mw": 20, "cost": 600}, {"mw": 100, "cost": 2600}],
}
PGLIB = json.dumps({"time_periods": 2, "demand": [20, 40], "thermal_generators": {"A": THERMAL}})


def read(folder, text):
    (folder / "units").write_text(text)
    return read_fleet(folder / "units")


@pytest.mark.parametrize("text", [PLAIN, RTS_GMLC, PGLIB], ids=["plain", "rts-gmlc", "pglib"])
def test_one_unit_reads_the_same_from_each_format(tmp_path, text):
    (unit,) = read(tmp_path, text).units
    assert (unit.name, unit.min_mw, unit.max_mw, unit.cost_at_min) == ("A", 20, 100, 600)
    assert unit.segments == ((80, 25),)
    assert [unit.start_cost(hours) for hours in (2, 7, 8)] == [300, 300, 900]
    assert (unit.min_up_h, unit.min_down_h, unit.was_on) == (4, 2, False)
    assert (unit.ramp_up_mw, unit.ramp_down_mw, unit.start_mw, unit.stop_mw) == (30, 30, 20, 20)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace(",20,100,", ",120,100,"), "row 2"),
        (PLAIN.replace(",900,8,", ",900,,"), "go together"),
        (PLAIN.replace(",25,", ",cheap,"), "cost_per_mwh"),
        (RTS_GMLC.replace("14500", ""), 'row 2, column "HR_avg_0"'),
        (PGLIB.replace("[20, 40]", "[20]"), "demand: has 1 values"),
        (PGLIB.replace('"ramp_up_limit": 30, ', ""), "thermal_generators.A.ramp_up_limit"),
        (PGLIB[:-3], "is not JSON"),
    ],
)
def test_bad_file_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
