import math

import pytest

from gridward.errors import InputError
from gridward.io.feeders.build import feeder_from_draft
from gridward.io.grids.draft import Draft, DraftBranch, DraftBus, DraftLoad, DraftUnit, Wire


def feeder_of(lines, substations):
    """Buses are letters, and a line is a pair of them."""
    draft = Draft("feeder")
    for bus in sorted(set(lines) - {" "}):
        draft.buses.append(DraftBus("", bus))
        draft.loads.append(DraftLoad("", bus, 0.1, 0.0))
    for start, end in lines.split():
        draft.branches.append(DraftBranch("", start, end, 0.01, math.nan, wire=Wire(0.01, 0.01)))
    for bus in substations:
        draft.units.append(DraftUnit("", bus, bus, math.inf, held_voltage_pu=1.0))
    return feeder_from_draft(draft)


def test_lines_run_depth_first_from_each_substation_or_else_from_the_first_bus():
    feeder = feeder_of("ab cb cd ea gf ih", "cg")
    names = feeder.bus_names
    assert " ".join(names[start] + names[end] for _, start, end in feeder.preorder) == "cb ba ae cd gf hi"


@pytest.mark.parametrize(
    ("lines", "substations", "message"),
    [
        ("ab bc cd de eb ef", "a", "the lines e-b, d-e, c-d, b-c form a loop;"),
        ("ab bc cd be", "ad", "the lines a-b, b-c, c-d form a loop through the substations at a and d;"),
        ("ab cd de ec", "a", "the lines c-d, d-e, e-c form a loop;"),
    ],
)
def test_a_loop_is_refused_with_just_its_own_lines(lines, substations, message):
    with pytest.raises(InputError, match=message):
        feeder_of(lines, substations)
