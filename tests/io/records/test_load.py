import numpy as np
import pytest

from gridward.errors import InputError
from gridward.io.records.model import Layout, Series, Site
from gridward.io.records.read import read_load, read_output
from gridward.uncertainty.load_blocks import duration_blocks


def series(values, minutes=60, start="2024-01-01"):
    times = None if minutes is None else np.datetime64(start, "s") + np.arange(len(values)) * minutes * 60
    return Series(("x",), np.array(values, float)[:, None], times, minutes, ())


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("North,South\n10,20\n15,30\n", None),
        ("North (kW),South (MW)\n10000,20\n15000,30\n", None),
        ("North,South,East\n10,20,7\n15,30,7\n", ["north", "South"]),
        ("hour,1,2,3\n1,10,7,20\n2,15,7,30\n", ["1", "3"]),
        ("North,South,Total\n10,20,30\n15,30,45\n", None),
        ("Day-ahead Total Load Forecast [MW],Actual Total Load [MW]\n33,30\n44,45\n", None),
        ("Demand,Wind,Temperature\n30,5,12\n45,6,13\n", None),
        ("hour,zone,MW\n1,N,10\n1,S,20\n2,N,15\n2,S,30\n", None),
    ],
)
def test_load_is_counted_once(save, content, columns):
    assert read_load(save(content), columns, Layout()).values_mw.tolist() == [[30], [45]]


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        ("North,South,Total\n10,20,70\n15,30,90\n", None, 'set "columns"'),
        ("Load,Farm A\n10,20\n", None, 'set "columns"'),
        ("North,South\n10,20\n", ["North", "north"], "twice"),
        ("North,South\n10,2000\n-999,2000\n", None, 'row 3, column "North"'),
        ("North\n0\n0\n", None, "never above 0"),
    ],
)
def test_doubtful_load_is_refused(save, content, columns, message):
    with pytest.raises(InputError, match=message):
        read_load(save(content), columns, Layout())


@pytest.mark.parametrize("count", [1, 2, 3, 10, 500])
def test_blocks_keep_the_energy_and_fall_from_the_peak(count):
    load = np.random.default_rng(1).uniform(50, 200, 500)
    blocks = duration_blocks(series(load), None, count)
    assert blocks.levels @ blocks.shares * blocks.peak_mw == pytest.approx(load.mean())
    assert blocks.shares.sum() == pytest.approx(1)
    assert len(blocks.levels) == count and (np.diff(blocks.levels) < 0).all()
    assert blocks.shares[0] == blocks.shares.min() > 0


def test_calm_peak_hours_fall_in_the_short_peak_block():
    load = np.random.default_rng(1).permutation(1000) + 1000.0
    wind = np.where(load >= 1900, 0, 80)
    blocks = duration_blocks(series(load), series(wind), 3)
    assert blocks.shares[0] < 0.1 and not wind[blocks.wind_block == 0].any()
    assert np.bincount(blocks.wind_block) / 1000 == pytest.approx(blocks.shares)


def test_finer_wind_takes_the_block_of_its_hour_and_none_beyond_the_load():
    blocks = duration_blocks(series([10, 90, 20]), series([0] * 8, 30, "2023-12-31T23:30"), 3)
    assert blocks.wind_block.tolist() == [-1, 2, 2, 0, 0, 1, 1, -1]


def test_coarser_wind_takes_the_block_of_the_load_within_it():
    load = series([10, 11, 90, 91, 20, 21, 22, 23, 24, 25, 12, 13], 30)
    assert duration_blocks(load, series([0] * 7), 2).wind_block.tolist() == [1, 0, 1, 1, 1, 1, -1]


def test_records_without_times_stay_paired_across_gaps(save):
    load = read_load(save("load\n10\nn/a\n90\n20\n", "load.csv"), None, Layout())
    wind = read_output(save("A\nn/a\n5\n6\n7\n"), [Site("1", 10)], Layout())
    assert duration_blocks(load, wind, 3).wind_block.tolist() == [-1, 0, 1]


@pytest.mark.parametrize(
    ("wind", "count", "message"),
    [
        (series([1, 2], None), 2, "cannot be paired"),
        (series([1, 2], start="2012-01-01"), 2, "share no time"),
        (None, 4, '"blocks" must be from 1 to the 3 rows'),
    ],
)
def test_records_that_cannot_be_joined_or_cut_are_refused(wind, count, message):
    with pytest.raises(InputError, match=message):
        duration_blocks(series([1, 2, 3]), wind, count)
