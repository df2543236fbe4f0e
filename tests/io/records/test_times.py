import random
from datetime import datetime, timedelta

import pytest

from gridward.errors import InputError
from gridward.io.records.model import Layout, Site
from gridward.io.records.read import read_output


@pytest.fixture
def read(save):
    def read(times, heading="time", values=None, unit="MW", **layout):
        values = range(2, 2 + len(times)) if values is None else values
        rows = "".join(f"{when};{value}\n" for when, value in zip(times, values, strict=True))
        return read_output(save(f"{heading};A ({unit})\n{rows}"), [Site("1", 1000)], Layout(**layout))

    return read


def steps(start, count, minutes=60):
    return [datetime.fromisoformat(start) + timedelta(minutes=minutes * step) for step in range(count)]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M",
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y-%m-%dT%H",
        "%Y/%m/%d %H:%M:%S",
        "%d.%m.%y %H:%M",
        "%d/%m/%Y %H.%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%y %H:%M",
        "%b %d, %Y %I:%M %p",
        "%A, %d %B %Y %H:%M",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%Y%m%d%H",
        "%Y%m%d%H%M",
        "%Y%m%d:%H%M",
        "%d/%m/%Y %H:%M:%S - %d/%m/%Y 23:59:00 (CET)",
        "%d.%m.%Y %H:%M - %H:59",
        "%Y;%m;%d;%H;%M",
        "%Y;%b;%d;%H;%M",
    ],
)
def test_times_come_back_from_any_usual_spelling(read, form):
    chance = random.Random(form)
    times = steps(f"{chance.randint(1995, 2040)}-{chance.randint(1, 12):02}-27", 150)
    heading = "Year;Month;Day;Hour;Minute" if ";" in form else "time"
    assert read([when.strftime(form) for when in times], heading).times.tolist() == times


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("time", ["45432", "45432.04167", "45432.08333"]),
        ("timestamp", ["1716163200", "1716166800", "1716170400"]),
        ("timestamp", ["1716163200000", "1716166800000", "1716170400000"]),
        ("time", ["2024-05-20 02:00+02:00", "2024-05-20 03:00+02:00", "2024-05-19T21:00:00-0500"]),
        ("time", ["5/20/2024", "5/20/2024 1:00", "2024-05-20 01:59:59.999"]),
        ("Interval end", ["2024-05-20 01:00", "2024-05-20 02:00", "2024-05-20 03:00"]),
        ("Date;Hour Ending", ["05/20/2024;1", "05/20/2024;2", "05/20/2024;3"]),
        ("Date;Hour", ["20240520;0", "20240520;1", "20240520;2"]),
        ("Date;Hours", ["20-05-2024;00 - 01", "20-05-2024;01 - 02", "20-05-2024;02 - 03"]),
        ("bis;von", [f"20.05.2024 {hour + 1}:00;20.05.2024 {hour}:00" for hour in range(3)]),
    ],
)
def test_counts_offsets_and_ends_give_the_start_of_each_row(read, heading, cells):
    assert read(cells, heading).times.tolist() == steps("2024-05-20", 3)


@pytest.mark.parametrize("a_day", [24, 48, 288])
def test_period_is_as_long_as_the_day_allows(read, a_day):
    cells = [f"2020;1;{day};{period + 1}" for day in (1, 2) for period in range(a_day)]
    assert read(cells, "Year;Month;Day;Period").times.tolist() == steps("2020-01-01", 2 * a_day, 1440 / a_day)


def test_periods_of_no_whole_day_ask_for_the_step(read):
    cells = [f"2020;1;1;{period}" for period in range(1, 41)]
    with pytest.raises(InputError, match='set "step_minutes"'):
        read(cells, "Year;Month;Day;Period")
    assert read(cells, "Year;Month;Day;Period", step_minutes=5).times.tolist() == steps("2020-01-01", 40, 5)


@pytest.mark.parametrize(
    ("heading", "form"), [("time", "2024-05-20 {:02}:00"), ("date;hour", "2024-05-20;{}")]
)
def test_hours_from_1_to_24_end_their_rows(read, heading, form):
    assert read([form.format(hour) for hour in range(1, 25)], heading).times.tolist() == steps(
        "2024-05-20", 24
    )


def test_date_that_reads_both_ways_asks_for_the_order(read):
    cells = ["01/02/2024 00:00", "01/02/2024 01:00"]
    with pytest.raises(InputError, match=r'row 2, column "time".*set "date_order"'):
        read(cells)
    assert str(read(cells, date_order="dmy").times[0]).startswith("2024-02-01")
    assert str(read(cells, date_order="mdy").times[0]).startswith("2024-01-02")


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
def test_days_that_follow_on_settle_the_order(read, form):
    times = steps("2024-02-01", 72)
    assert read([when.strftime(form) for when in times]).times.tolist() == times


def test_impossible_date_is_named(read):
    with pytest.raises(InputError, match='row 3, column "time": "2023-02-29 00:00" is not a date'):
        read(["2023-02-28 23:00", "2023-02-29 00:00"])


@pytest.mark.parametrize("direction", [1, -1])
def test_repeated_autumn_hour_is_kept_in_order(read, direction):
    times = steps("2021-10-31 01:30", 6, 15) + steps("2021-10-31 02:00", 6, 15)
    series = read(times[::direction], values=range(12)[::direction])
    assert (series.times.tolist(), series.values_mw[:, 0].tolist()) == (times, list(range(12)))
    assert series.step_minutes == 15


def test_repeated_autumn_hour_is_kept_even_if_equally_calm(read):
    times = [f"2021-10-31 0{hour}:00" for hour in (1, 2, 2, 3)]
    assert len(read(times, values=[5, 0, 0, 5]).times) == 4


def test_other_repeated_time_with_other_values_is_refused(read):
    with pytest.raises(InputError, match="row 4: has the time of row 3"):
        read([f"2021-06-01 {hour}:00" for hour in (11, 12, 12, 13)])


def test_shuffled_rows_are_sorted_and_missing_steps_reported(read):
    times = steps("2024-05-20", 20)
    order = random.Random(1).sample([step for step in range(20) if step not in (7, 8)], 18)
    series = read([times[step] for step in order], values=order)
    assert series.values_mw[:, 0].tolist() == sorted(order)
    assert {"rows were sorted by time", "the times skip 2 steps, first after 2024-05-20T06:00:00"} <= {
        *series.notes
    }


def test_change_of_step_in_mid_file_keeps_energy_and_weights_right(read):
    times = steps("2024-05-20", 6) + steps("2024-05-20 06:00", 8, 15)
    series = read(times, values=[40] * 6 + [5] * 8, unit="MWh")
    assert series.values_mw[:, 0].tolist() == [40] * 24 + [20] * 8
    assert series.times.tolist() == steps("2024-05-20", 32, 15)


def test_dates_that_lost_their_hours_are_spread_over_the_day(read):
    assert read(["2024-05-20"] * 24 + ["2024-05-21"] * 24).times.tolist() == steps("2024-05-20", 48)


def test_stated_time_column_is_used(read):
    cells = ["2024-05-19 23:00;2024-05-20 00:00", "2024-05-20 00:00;2024-05-20 01:00"]
    assert read(cells, "time;local_time", time_column="local time").times.tolist() == steps("2024-05-20", 2)


def test_stated_step_may_not_contradict_the_times(read):
    with pytest.raises(InputError, match='"step_minutes" is 15'):
        read(steps("2024-05-20", 3), step_minutes=15)
