import numpy as np
import pytest

from gridward.errors import InputError
from gridward.io.hurdat import read_track
from gridward.io.sheet import read_sheet
from gridward.uncertainty.storms.damage import BOTH, CONDUCTORS, NONE, POLES, Parts, Storm, lines_up
from gridward.uncertainty.storms.fragility import read_curves
from gridward.uncertainty.storms.wind import strongest_landfall, wind_along

TRACKS = """AL011999,            FIRST,      2,
19990801, 0000,  , TS, 20.0N,  60.0W,  40, 1000,
19990801, 0600,  , TS, 21.0N,  61.0W,  45, 1000,
AL021999,           SECOND,      3,
19990901, 0000,  , HU, 25.0N,  78.0W, 100,  950,
19990901, 1200, L, HU, 25.0N,  80.0W, 100,  950,
19990902, 0000,  , HU, 25.0N,  82.0W, 100,  950,
"""


def saved(folder, text):
    (folder / "input.txt").write_text(text)
    return folder / "input.txt"


def test_eye_wall_passes_twice_over_the_landfall(tmp_path):
    track = read_track(saved(tmp_path, TRACKS), "second 1999")
    landfall = strongest_landfall(track)
    assert (landfall.latitude, landfall.longitude) == (25.0, -80.0)
    _, wind = wind_along(track, 25.0, -80.0, 24)
    assert [wind[:12].max(), wind[12:].max()] == pytest.approx([51.44, 51.44], abs=0.1)
    assert wind_along(track, 35.0, -80.0, 24)[1].max() < 10


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (TRACKS, None, 'choose one with "name"'),
        (TRACKS, "Secnd", 'did you mean "Second"'),
        (TRACKS.replace("80.0W", "80.0"), "Second", "row 6.*longitude"),
        (TRACKS.replace("      3,", "      4,"), "Second", "announces 4 rows"),
    ],
)
def test_bad_track_is_refused(tmp_path, text, name, message):
    with pytest.raises(InputError, match=message):
        read_track(saved(tmp_path, text), name)


def test_curves_take_their_units_from_the_headings(tmp_path):
    curves = read_curves(
        read_sheet(saved(tmp_path, "Wind (km/h),Pole %,upgraded pole\n72,0,0\n144,10,0.02\n"))
    )
    assert curves["pole"].at(np.array([10.0, 30.0])) == pytest.approx([0, 0.05])
    assert curves["upgraded_pole"].at(np.array([30.0])) == pytest.approx([0.01])
    with pytest.raises(InputError, match=r"ends at 40\.0 m/s"):
        curves["pole"].at(np.array([45.0]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wind,pole\n10,0\n20,1\n", "needs its unit"),
        ("wind_m_s,pole\n10,0\n20,5\n", "row 3.*not a chance"),
        ("wind_m_s,pole\n10,0.5\n20,0.1\n", "row 3.*lighter wind"),
    ],
)
def test_bad_curves_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_curves(read_sheet(saved(tmp_path, text)))


def test_lines_are_up_as_often_as_their_parts_and_repairs_allow():
    hours, counts = np.ones(6), np.array([3])
    poles, spans = Parts(counts, 0.05 * hours, 0.01 * hours, 4), Parts(counts, 0.04 * hours, 0.02 * hours, 2)
    storms = Storm(hours, np.ones(1), poles, spans).sample(20_000, 1, 0)
    chances = {NONE: (0.05, 0.04), POLES: (0.01, 0.04), CONDUCTORS: (0.05, 0.02), BOTH: (0.01, 0.02)}
    for measure, (pole, span) in chances.items():
        up = lines_up(storms, np.array([measure]))
        expected = [(1 - pole) ** (3 * min(n, 4)) * (1 - span) ** (3 * min(n, 2)) for n in range(1, 7)]
        assert up.mean(axis=0).ravel() == pytest.approx(expected, abs=0.012)
        assert (up >= lines_up(storms, np.array([NONE]))).all()
