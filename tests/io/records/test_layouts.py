"""One small record, saved in the ways that planners and their sources save it."""

from datetime import datetime, time

import openpyxl
import pytest

from gridward.errors import InputError
from gridward.io.records.model import Layout, Site
from gridward.io.records.read import describe_record, read_output

SITES = [Site("7", 100), Site("9", 2000)]
OUTPUT = [[10.5, 1200], [20, 1500.25], [30, 900]]
T0, T1, T2 = (f"2024-05-20 0{hour}:00" for hour in range(3))
BODY = f"{T0},10.5,1200\n{T1},20,1500.25\n{T2},30,900\n"
KILOWATTS = f"{T0},10500,1200000\n{T1},20000,1500250\n{T2},30000,900000\n"
BARE = "10.5,1200\n20,1500.25\n30,900\n"
LONG = [(when, farm, row[farm]) for when, row in zip((T0, T1, T2), OUTPUT, strict=True) for farm in (0, 1)]

LAYOUTS = {
    "plain": "time,A,B\n" + BODY,
    "titles": "Wind output, 2024\nExported,2024-06-01\n2024\n\ntime,A,B\n" + BODY,
    "site line": "SiteID,55,Data Timezone,0,Longitude,-101.9\ntime,A,B\n" + BODY,
    "comments": '# {"a": "b, c"}\ntime,A,B\n# checked\n' + BODY,
    "commented header": "# time,A,B\n" + BODY,
    "no header": BODY,
    "unnamed times": ",A,B\n" + BODY,
    "footer": "time,A,B\n" + BODY + "Total,60.5,3600.25\nSource: our meters\n",
    "unlabelled totals": "time,A,B\n" + BODY + ",60.5,3600.25\n",
    "unit in headings": "time,A (kW),B_kw\n" + KILOWATTS,
    "unit row": "time,A,B\n,kW,[kW]\n" + KILOWATTS,
    "unit row with a zone": "time,A,B\nUTC,kW,kW\n" + KILOWATTS,
    "row of dashes": "time,A,B\n,-,-\n" + BODY,
    "unit in a title": "All values in kW\ntime,A,B\n" + KILOWATTS,
    "rating in a title": "Turbines of 3000 kW\ntime,A,B\n" + BODY,
    "rating in headings": "time,A (100000 kW),B (2 GW)\n" + BODY,
    "unit in cells": f"time,A,B\n{T0},10.5%,1200 MW\n{T1},20%,1500.25 MW\n{T2},30%,900 MW\n",
    "two header rows": ",A,B\n,Actual,Actual\n" + BODY,
    "index name on its own row": "farm,A,B\ntime,,\n" + BODY,
    "german": "Datum;Uhrzeit;A;B\n20.05.2024;00:00;10,5;1.200\n"
    "20.05.2024;01:00;20;1.500,25\n20.05.2024;02:00;30;900\n",
    "newest first": "time,A,B\n" + "".join(reversed(BODY.splitlines(keepends=True))),
    "two exports joined": ("time,A,B\n" + BODY) * 2,
    "remarks": "time,A,B,note\n" + BODY.replace("\n", ",ok\n"),
    "temperature": "time,A,B,Temperature\n" + BODY.replace("\n", ",12\n"),
    "no times": "A,B\n" + BARE,
    "no times or header": BARE,
    "no times, buses as headings": "9,7\n1200,10.5\n1500.25,20\n900,30\n",
    "no times, title and totals": "Our farms\nA,B\n" + BARE + "Total,\n",
    "hour counter": "hour,A,B\n1,10.5,1200\n2,20,1500.25\n3,30,900\n",
    "unnamed index": ",A,B\n0,10.5,1200\n1,20,1500.25\n2,30,900\n",
    "row ids": "ID,A,B\n1,10.5,1200\n2,20,1500.25\n3,30,900\n",
    "times of day": "time,A,B\n00:00,10.5,1200\n01:00,20,1500.25\n02:00,30,900\n",
    "long": "time,farm,MW\n" + "".join(f"{t},{'AB'[farm]},{mw}\n" for t, farm, mw in LONG),
    "long by bus": "bus,time,value\n" + "".join(f"{'79'[farm]},{t},{mw}\n" for t, farm, mw in LONG[::-1]),
    "long, any headings": "when,where,what\n" + "".join(f"{t},{'AB'[farm]},{mw}\n" for t, farm, mw in LONG),
    "long with ids": "time,Name,PTID,Load\n"
    + "".join(f"{t},{'AB'[f]},{500 + f},{mw}\n" for t, f, mw in LONG),
    "long without times": "farm,MW\n" + "".join(f"{'AB'[farm]},{mw}\n" for _, farm, mw in LONG),
    "long by hour": "hour,bus,MW\n" + "".join(f"{t[12]},{'79'[farm]},{mw}\n" for t, farm, mw in LONG),
    "long with units": "time,farm,value,unit\n"
    + "".join(f"{t},{'AB'[farm]},{mw * 1000**farm},{'Mk'[farm]}W\n" for t, farm, mw in LONG),
    "long, one name mistyped": "time,farm,MW\n"
    + "".join(f"{t},{('ab' if t == T1 else 'AB')[farm]},{mw}\n" for t, farm, mw in LONG),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_output(save, layout):
    values = read_output(save(LAYOUTS[layout]), SITES, Layout()).values_mw
    assert values.tolist() == [pytest.approx(row) for row in OUTPUT]


def test_workbook_with_dates_and_times_in_separate_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Our farms"], [], [None, "Date", "Time", 9, 7]]:
        book.active.append(row)
    for hour, row in enumerate(OUTPUT):
        book.active.append([None, datetime(2024, 5, 20), time(hour), *row[::-1]])
    book.save(tmp_path / "wind.xlsx")
    series = read_output(tmp_path / "wind.xlsx", SITES, Layout())
    assert (series.values_mw.tolist(), str(series.times[2])) == (OUTPUT, "2024-05-20T02:00:00")


def test_row_for_each_day_is_read_hour_by_hour(save):
    lines = [["date", *(f"H{hour}" for hour in range(1, 25))]]
    lines += [[f"2024-05-2{day}", *(str(24 * day + hour) for hour in range(24))] for day in (0, 1)]
    series = read_output(save("\n".join(map(",".join, lines))), SITES[:1], Layout())
    assert (series.values_mw[:, 0].tolist(), series.step_minutes) == (list(range(48)), 60)


def test_long_table_of_mostly_empty_series_is_read(save):
    rows = (
        f"2024-05-{day:02} {hour:02}:00,Type {kind},{12 if kind == 4 else 'n/e'}\n"
        for day in range(1, 10)
        for hour in range(23)
        for kind in range(21)
    )
    assert describe_record(save("MTU,Production Type,MW\n" + "".join(rows)), Layout())["mean_mw"] == {
        "Type 4": 12
    }


def test_long_table_with_two_value_columns_asks_which(save):
    path = save("time,farm,forecast,actual\n" + "".join(f"{t},{'AB'[f]},5,{mw}\n" for t, f, mw in LONG))
    with pytest.raises(InputError, match='set "value_column"'):
        read_output(path, SITES, Layout())
    assert read_output(path, SITES, Layout(value_column="actual")).values_mw.tolist() == OUTPUT


def test_long_table_with_numbers_for_names_asks_for_the_column(save):
    path = save("time,key,MW\n" + "".join(f"{t},{'79'[farm]},{mw}\n" for t, farm, mw in LONG))
    with pytest.raises(InputError, match='set "name_column"'):
        read_output(path, SITES, Layout())
    assert read_output(path, SITES, Layout(name_column="key")).values_mw.tolist() == OUTPUT


def test_doubtful_decimal_mark_is_asked_for(save):
    path = save("hour;A\n1;1.200\n2;1.500\n")
    with pytest.raises(InputError, match='set "decimal"'):
        describe_record(path, Layout())
    assert describe_record(path, Layout(decimal=","))["mean_mw"] == {"A": 1350}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,A,B\n", "has no rows of numbers"),
        (f"farm,{T0},{T1},{T2}\nA,1,2,3\nB,4,5,6\n", "times run across the page"),
        (f"time,A\n{T0},10,5\n{T1},20,5\n", "row 2: has more cells"),
        ("A,B\n#DIV/0!,5\n3,4\n", 'row 2, column "A": "#DIV/0!" is not a number'),
        ("A,B\nlow,5\n3,4\n6,7\n", 'row 2, column "A": "low" is not a number'),
        ("A\ninf\n3\n4\n", 'row 2, column "A": "inf" is not a number'),
        ("time,A,B\nsoon,1,2\n" + BODY, 'row 2, column "time": "soon" is not a date'),
        ("time,A,B\n" + BODY + "2024-05-2,1\n2024-0,1,2\n", 'row 6, column "time"'),
    ],
)
def test_flawed_rows_are_named_and_never_taken_for_titles(save, content, message):
    with pytest.raises(InputError, match=message):
        describe_record(save(content), Layout())


def test_description_counts_rows_and_gaps_and_converts_means(save):
    summary = describe_record(
        save(
            '"Area","MTU","Wind  - Actual [MW]","Solar [MWh]","Marine [MW]","speed (m/s)"\n'
            '"X","13.01.2021 00:00 - 13.01.2021 00:15 (CET/CEST)","10","1","n/e","4"\n'
            '"X","13.01.2021 00:15 - 13.01.2021 00:30 (CET/CEST)","","2","n/e","5"\n'
            '"X","13.01.2021 00:30 - 13.01.2021 00:45 (CET/CEST)","30","-","n/e","9"\n'
        ),
        Layout(),
    )
    assert (summary["rows"], summary["step_minutes"]) == (3, 15)
    assert (summary["start"], summary["end"]) == ("2021-01-13T00:00:00", "2021-01-13T00:30:00")
    assert summary["mean_mw"] == {"Wind  - Actual [MW]": 20, "Solar [MWh]": 6}
    assert summary["other_means"] == {"speed (m/s)": 6}
    assert list(summary["gaps"].values()) == [1, 1, 3, 0]


def test_description_of_a_long_table_counts_distinct_times(save):
    summary = describe_record(save(LAYOUTS["long"]), Layout())
    assert (summary["rows"], list(summary["mean_mw"])) == (3, ["A", "B"])


def test_description_names_every_bad_cell_at_once(save):
    with pytest.raises(
        InputError, match=r'row 3, column "A".*\n.*row 4, column "B": "n/a kW" is not a number'
    ):
        describe_record(save(f"time,A,B\n{T0},1,2\n{T1},x,2\n{T2},1,n/a kW\n"), Layout())
