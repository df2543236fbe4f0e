import numpy as np
import pandas as pd
import pytest

from gridward.grid.read import read_grid
from gridward.studies.harden.stages.history import load_history


def test_the_networks_tables_read_back_as_the_same_grid_and_the_wind_is_all_there(folder):
    folder.case.lines[0][3], folder.case.lines[-1][4], folder.case.load[1] = 0.0, 3.0, -20.0
    folder.write("data/grid.m", folder.case.matpower())
    folder.results(compare=[], explain=False, sweep={"wind.history.seed": [1, 2]})
    read, written = (
        read_grid(str(path)) for path in (folder.path / "data/grid.m", folder.report / "inputs/network")
    )
    assert written.branches.names == read.branches.names
    assert written.branches.reactance_rad_per_mw == pytest.approx(read.branches.reactance_rad_per_mw)
    assert written.branches.shift_rad == pytest.approx(read.branches.shift_rad)
    assert written.branches.rating_mw == pytest.approx(read.branches.rating_mw)
    assert written.buses.load_mw == pytest.approx(read.buses.load_mw)
    assert written.buses.negative_load_mw == pytest.approx(read.buses.negative_load_mw)
    assert written.units.capacity_mw == pytest.approx(read.units.capacity_mw)

    jobs = folder.jobs(compare=[], explain=False, sweep={"wind.history.seed": [1, 2]})
    drawn_mw = load_history(jobs.path(jobs.of_stage("history")[1])).planning_mw
    wind = pd.read_csv(folder.report / "inputs" / "history-2" / "wind.csv")
    assert wind["load_block"].tolist() == [1] * 100 + [2] * 100
    assert wind.filter(like="(MW)").to_numpy() == pytest.approx(np.vstack(drawn_mw), abs=1e-6)
