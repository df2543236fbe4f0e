"""Whatever a file holds, reading it ends in a sound result or an InputError."""

import json
import random
import re

import numpy as np
import pytest

from gridward.errors import InputError
from gridward.io.records.curve import read_power_curve
from gridward.io.records.model import Layout, Site
from gridward.io.records.read import describe_record, read_load, read_output
from gridward.uncertainty.load_blocks import duration_blocks

SAMPLES = [
    "# Units: A in kW\ntime,A,B (MW)\n"
    + "".join(f"2021-10-31 0{h}:00,{h}000,{h}.5\n" for h in (0, 1, 2, 2, 3)),
    "Datum;Zeit;A [MWh];B\n" + "".join(f"13.01.2024;00:{m};1,5;-\n" for m in ("00", "15", "30", "45")),
    "Year,Month,Day,Period,7,9\n" + "".join(f"2020,1,1,{p},{p}0,5\n" for p in range(1, 5)),
    "time,farm,value,unit\n" + "".join(f"1/2/24 {h}:00 PM,{f},{h},MW\n" for h in (1, 2) for f in "AB"),
    "date,hour,minute,A\n20240101,1,0,5\n20240101,1,30,6\n20240101,2,0,7\n",
    "timestamp,A\n1716163200,5\n1716166800,6\n1716170400,7\n",
    "A,B\nMW,%\n10,20\n30,40\nTotal,60\n",
    "speed,power\n3,0\n13,2\n25,2\n",
]
PIECES = [
    *',;\t\n"#-.: %é²',
    *[
        "",
        "",
        "0",
        "24",
        "99",
        "1e308",
        "-1e308",
        "9" * 30,
        "n/e",
        "inf",
        "time",
        "hour",
        "bus",
        "period",
        "kWh",
    ],
    *[
        "m/s",
        "Total",
        "2024-02-30",
        "0001-01-01",
        "2299-12-31 24:00",
        "12:00",
        "+14:00",
        "45000.5",
        "May",
        "$5",
    ],
]
SETTINGS = {
    "unit": ["MWh", "percent", "m/s"],
    "decimal": [".", ","],
    "date_order": ["dmy", "mdy"],
    "time_column": ["time", "A", "Day"],
    "name_column": ["farm", "A", "time"],
    "value_column": ["value", "A", "time"],
    "step_minutes": [15, 0, 1e-9, float("nan")],
}


def damaged(chance):
    parts = re.split(r"([,;\n])", chance.choice(SAMPLES))
    for _ in range(chance.randint(0, 5)):
        place = chance.randrange(len(parts) + 1)
        parts[place : place + chance.choice([0, 1, 1, 2, 12])] = [chance.choice(PIECES + parts)]
    return "".join(parts)


def described(path, layout):
    json.dumps(describe_record(path, layout), allow_nan=False)


def as_output(path, layout):
    series = read_output(path, [Site("7", 100, "A")], layout)
    assert len(series.values_mw) and ((series.values_mw >= 0) & (series.values_mw <= 100)).all()
    assert series.times is None or len(series.times) == len(series.values_mw)


def as_load(path, layout):
    load = read_load(path, None, layout)
    assert 0 < duration_blocks(load, load, 1).levels[0] <= 1


def as_curve(path, _):
    shares = read_power_curve(path).share_at(np.arange(30))
    assert ((shares >= 0) & (shares <= 1)).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("reader", [described, as_output, as_load, as_curve])
def test_damaged_records_end_in_a_result_or_an_input_error(save, reader):
    chance, refused, trials = random.Random(reader.__name__), 0, 1000
    for _ in range(trials):
        layout = Layout(
            **{key: chance.choice(some) for key, some in SETTINGS.items() if chance.random() < 0.08}
        )
        try:
            reader(save(damaged(chance)), layout)
        except InputError:
            refused += 1
    assert 0 < refused < trials
