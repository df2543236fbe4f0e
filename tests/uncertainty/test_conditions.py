import numpy as np
import pytest

from gridward.errors import InputError
from gridward.pipeline.records import read_conditions
from gridward.pipeline.sections.records import LoadFile, RecordedWind
from gridward.uncertainty.conditions import Conditions, day_of_year

WIND = RecordedWind.model_validate(
    {"farms": [{"bus": 1, "capacity_mw": 50}], "history": {"file": "wind.csv"}}
)


def write(path, heading, first_hour, values):
    rows = [f"2020-03-01 {hour:02}:00,{value}" for hour, value in enumerate(values, first_hour)]
    path.write_text("\n".join([f"time,{heading} (MW)", *rows]))


def test_load_and_wind_are_paired_by_time(tmp_path):
    write(tmp_path / "load.csv", "load", 0, [100, 80, 60, 50])
    write(tmp_path / "wind.csv", "farm", 2, [7, 8, 9])
    notes = []
    found = read_conditions(WIND, LoadFile(file="load.csv"), 0.5, tmp_path, notes)
    assert found.level == pytest.approx([0.3, 0.25])
    assert found.wind_mw.tolist() == [[7], [8]]
    assert "load.csv: no load is known for 1 of 3 wind rows" in notes


def test_records_that_share_no_time_are_refused(tmp_path):
    write(tmp_path / "load.csv", "load", 0, [100, 80])
    write(tmp_path / "wind.csv", "farm", 5, [7, 8])
    with pytest.raises(InputError, match=r"load\.csv: .* share no time"):
        read_conditions(WIND, LoadFile(file="load.csv"), 1, tmp_path, [])


def test_without_records_every_event_meets_the_stated_level(tmp_path):
    level, wind_mw = read_conditions(RecordedWind(), None, 0.8, tmp_path, []).draw(
        np.ones(2), np.array([0, 0.9])
    )
    assert level.tolist() == [0.8, 0.8]
    assert wind_mw.shape == (2, 0)


def test_an_event_meets_its_own_season_across_the_new_year():
    times = np.arange("2021-01-01", "2022-01-01", dtype="datetime64[D]").astype("datetime64[s]")
    days, uniform = day_of_year(times), np.arange(730) / 730
    conditions = Conditions(days, days[:, None], times)
    level, wind_mw = conditions.draw(np.full(730, 5.0), uniform)
    assert set(level) == {*range(1, 21), *range(355, 366)}
    assert (wind_mw[:, 0] == level).all()
    assert len(set(conditions.draw(np.full(730, np.nan), uniform)[0])) == 365
