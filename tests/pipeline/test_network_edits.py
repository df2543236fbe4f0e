import pandas as pd
import pytest
from oracles.grids import shed_cost, subsets

from gridward.errors import InputError
from gridward.io.feeders.store import feeder_from_json
from gridward.io.stored import read_json
from gridward.pipeline.stages import run_stage

PLAIN = {"wind": {}, "compare": [], "explain": False, "threat": {"outages": 1}, "evaluation": {"samples": 1}}


def test_a_study_opens_and_closes_branches_and_places_its_buses(folder):
    names, text = folder.case.grid().branches.names, folder.case.matpower()
    head, _, last = text.rpartition(" 1 -360 360")
    folder.write("data/grid.m", f"{head} 0 -360 360{last}")
    folder.write(
        "places.csv", "bus,lat,lon\n" + "".join(f"{bus},{50 + bus},{bus * bus}\n" for bus in range(1, 6))
    )
    start, end = names[0].split("-")
    grid = {
        "source": "data/grid.m",
        "open": [f"{end} - {start}"],
        "close": [names[-1]],
        "coordinates": "places.csv",
    }
    results = folder.results(**PLAIN, grid=grid, hardening={"cost": 1e9})
    worst = max(shed_cost(folder.case, (0, *outage)) for outage in subsets(range(1, len(names)), 1))
    assert results["runs"][0]["worst_shed"]["mw"] == pytest.approx(worst)
    assert f"branches that the study closes (1): {names[-1]}" in results["notes"]
    tables = {
        name: pd.read_csv(folder.report / f"inputs/network/{name}.csv") for name in ("buses", "branches")
    }
    assert len(tables["branches"]) == len(names) - 1
    assert tables["buses"][["x", "y"]].to_numpy().tolist() == [[bus * bus, 50 + bus] for bus in range(1, 6)]
    assert "schematic" not in (folder.report / "summary.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"open": ["1-9"]}, r'params.yaml, grid.open: .* has no branch "1-9"'),
        ({"open": ["1-2"], "close": ["2-1"]}, "grid.close: 2-1 is also under open"),
        ({"coordinates": "places.csv"}, r'places.csv, row 2, column "bus": .* has no bus "9"'),
    ],
)
def test_an_edit_that_does_not_fit_is_refused(folder, edit, message):
    folder.write("places.csv", "bus,x,y\n9,1,1\n")
    with pytest.raises(InputError, match=message):
        run_stage(folder.save(grid={"source": "data/grid.m", **edit}), "network")


def test_a_feeder_can_be_fed_through_a_tie(folder):
    folder.settings = {
        "study": "feeder-hurricane",
        "grid": {"source": "case33bw", "open": ["16-17"], "close": ["17-32"]},
    }
    jobs = folder.jobs()
    run_stage(jobs.study.file, "network")
    lines = feeder_from_json(read_json(jobs.path(jobs.of_stage("network")[0]))).line_names
    assert (len(lines), "17-32" in lines, "16-17" in lines) == (32, True, False)
