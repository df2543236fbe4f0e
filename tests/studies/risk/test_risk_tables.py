import numpy as np
import pytest
from oracles.grids import Case

from gridward.errors import InputError
from gridward.io.sheet import read_sheet
from gridward.studies.risk.inputs.log import LogLayout, read_log
from gridward.studies.risk.inputs.tables import read_chances, read_contingencies

# 1-2, 1-2#2, 2-3 and 1-3
GRID = Case(
    np.full(3, 10.0), np.full(3, 20.0), [[a, b, 0.1, 50, 0] for a, b in ((0, 1), (0, 1), (1, 2), (0, 2))]
).grid()


@pytest.fixture
def sheet(tmp_path):
    def read(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return read_sheet(tmp_path / "table.csv")

    return read


def periods(sheet, **layout):
    history = read_log(sheet, GRID, LogLayout(**layout), [])
    return [history.outages[place] for place in history.by_period]


@pytest.mark.parametrize(
    "text",
    [
        "from_bus,to_bus,circuit,probability\n1,2,1,0.001\n2,1,2,0.02\n",
        "From;To;Probability\n1;2;0,001\n1;2;0,020\n",
        "Outage data\nBranch,Unavailability (%)\n1-2,0.1\n1-2#2,2\n",
        "line,probability\n1-2,0.1%\n2-1#2,2 %\n",
        f"From Bus,To Bus,Perm OutRate,Duration\n1,2,1,{8760 / 999}\n1,2,2,{8760 / 98}\n",
        f"branch,Failure rate (1/yr),Repair time (days)\n1-2,1,{365 / 999}\n1-2#2,2,{365 / 98}\n",
    ],
)
def test_rates_give_the_chance_of_being_out(sheet, text):
    assert read_chances(sheet(text), GRID, []) == pytest.approx({0: 0.001, 1: 0.02})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("branch,failure_rate\n1-2,0.3\n", 'or both "failures_per_year" and "duration_hours"'),
        ("branch,probability\n1-2,1.5\n", 'row 2, column "probability": 1.5 is not a probability'),
        ("branch,probability\n1-2,1\n", "always out"),
        ("branch,probability\n1-2,0.1\n2-1,0.1\n", "row 3: branch 1-2 is already in row 2"),
        ("branch,probability\n1-9,0.1\n", 'has no branch "1-9"'),
        ("a,b\n1,2\n", 'no column is headed "from_bus"'),
        ("branch,probability\n", "has no rows"),
    ],
)
def test_bad_rates_are_refused_by_cell(sheet, text, message):
    with pytest.raises(InputError, match=message):
        read_chances(sheet(text), GRID, [])


@pytest.mark.parametrize(
    "text",
    [
        "contingency,from_bus,to_bus,probability\nA,1,2,0.01\nA,1,2,0.01\nB,3,2,0.05\n",
        "contingency,from_bus,to_bus,circuit,probability\nA,1,2,1,0.01\n,1,2,2,\nB,3,2,1,0.05\n",
        "outage,probability\n1-2 1-2#2,0.01\n2-3,0.02\n3-2,0.03\n",
        'branches,probability\n"1-2, 1-2#2",0.01\n2 - 3,0.05\n',
    ],
)
def test_listed_contingencies_keep_their_probabilities(sheet, text):
    assert read_contingencies(sheet(text), GRID, []) == pytest.approx({(0, 1): 0.01, (2,): 0.05})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,1-2,0.6\nB,2-3,0.6", "adds up to 1.2"),
        ("A,none,0.6\nB,2-3,0.1", "adds up to 0.7"),
        ("A,1-2,0.1\nA,2-3,0.2", "already has 0.1"),
        ("A,1-2,0.1\nB,2-3,", 'row 3, column "probability": is empty'),
    ],
)
def test_probabilities_that_are_no_distribution_are_refused(sheet, rows, message):
    with pytest.raises(InputError, match=message):
        read_contingencies(sheet(f"contingency,branch,probability\n{rows}\n"), GRID, [])


@pytest.mark.parametrize(
    "text",
    [
        "start,end,branch\n2021-03-13 23:10,2021-03-14 02:00,1-2\n2021-03-14 01:30,2021-03-14 02:15,2-3\n",
        "Out Datetime;From;To;Duration (minutes)\n14.03.2021 01:30;2;3;45\n13.03.2021 23:10;1;2;170\n",
        "event,date,time,branch,hours\n7,3/13/2021,11:10 PM,1-2,2.5\n8,3/14/2021,1:30 AM,2-3,0.75\n",
        "tripped on,branch,duration_h\n2021-03-13T23:10Z,1-2,2.5\n2021-03-14T02:30+01:00,2-3,0.75\n",
        "Start (UTC),End (UTC),branch\n2021-03-13 23:10,2021-03-14 02:00,1-2\n2021-03-14 01:30,2021-03-14 02:15,2-3\n",
        "year,month,day,hour,branch,duration\n2021,3,13,23,1-2,3\n2021,3,14,1,2-3,2\n",
        "start,end,branch\n44268.96528,44269.08333,1-2\n44269.0625,44269.09375,2-3\n",
    ],
)
def test_outages_that_share_an_hour_are_one_contingency(sheet, text):
    assert periods(sheet(text)) == [(0,), (0,), (0, 2), (2,)]
    assert periods(sheet(text), periods=4, period_hours=24) == [(0,), (0, 2), (), ()]


def test_dates_alone_make_daily_periods_and_an_open_outage_lasts_to_the_end(sheet):
    text = "start,end,branch\n2021-01-01,2021-01-02,1-3\n2021-01-04,,2-3\n2021-01-05,2021-01-05,1-3\n"
    assert periods(sheet(text)) == [(3,), (3,), (), (2,), (2, 3)]


def test_a_log_by_event_is_filled_up_with_quiet_periods(sheet):
    assert periods(sheet("event,from,to\n1,1,2\n1,1,2\n2,1,2\n3,,\n"), periods=4) == [(0, 1), (0,), (), ()]
    assert periods(sheet("outage,count\n1-3+2-3,2\n1-2,0\nnone,1\n")) == [(2, 3), (2, 3), ()]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end,branch\n2021-01-02,2021-01-01,1-2\n", "is before the outage's start"),
        ("start,branch\n01/02/2021,1-2\n03/04/2021,1-2\n", "date_order"),
        ("start,branch\n2021-01-01,1-2\nsoon,1-2\n", '"soon" is not a date'),
        ("start,branch\n2021-01-01,1-2\n2021-02-01,1-2\n", "covers 32 periods, more than the 9"),
        ("event,branch\nn/a,1-2\nn/a,2-3\n", '"n/a" does not say which event'),
        ("a,b,branch\n2021-01-01,2021-01-02,1-2\n", 'head two of them "start" and "end"'),
    ],
)
def test_bad_logs_are_refused(sheet, text, message):
    with pytest.raises(InputError, match=message):
        periods(sheet(text), periods=9)


def test_a_parallel_circuit_that_a_row_leaves_open_is_noted(sheet):
    notes = []
    read_log(sheet("event,from,to\n1,1,2\n2,2,3\n"), GRID, LogLayout(9), notes)
    assert notes == ["parallel circuits are taken in turn from the first, in 1 of its rows"]


@pytest.mark.parametrize("seed", range(5))
def test_periods_agree_with_checking_every_hour(sheet, seed):
    random = np.random.default_rng(seed)
    rows = [
        (int(random.integers(4)), int(start := random.integers(3000)), int(start + random.integers(1, 400)))
        for _ in range(12)
    ]
    zero = np.datetime64("2021-05-01T00:00")
    text = "".join(f"{GRID.branches.names[one]},{zero + start},{zero + end}\n" for one, start, end in rows)
    hours = [
        tuple(sorted({one for one, start, end in rows if start < 60 * (hour + 1) and end > 60 * hour}))
        for hour in range(60)
    ]
    busy = [hour for hour, out in enumerate(hours) if out]
    assert periods(sheet("branch,start,end\n" + text)) == hours[busy[0] : busy[-1] + 1]
