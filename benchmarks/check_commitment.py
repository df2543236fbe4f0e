"""Commitment with a budget of zero against PyPSA, which must be installed in the Python given."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import pandas as pd

import gridward
from gridward.io.grids.read import read_grid

PROFILE = [0.6, 0.55, 0.5, 0.55, 0.7, 0.9, 1.0, 0.95, 0.9, 1.0, 0.8, 0.6]
RATING_SHARE = 0.6  # so that lines bind
_IN_PYPSA = """
import json, sys, pandas as pd, pypsa
folder, profile = sys.argv[1], pd.Series(json.loads(sys.argv[2]))
buses, lines, units = (pd.read_csv(f"{folder}/{name}.csv") for name in ("buses", "branches", "generators"))
net = pypsa.Network()
net.set_snapshots(profile.index)
for bus in buses.itertuples():
    net.add("Bus", str(bus.bus))
    net.add("Load", str(bus.bus), bus=str(bus.bus), p_set=bus.load_mw * profile)
    net.add("Generator", f"short {bus.bus}", bus=str(bus.bus), p_nom=bus.load_mw, p_max_pu=profile, marginal_cost=1000)
for one in lines.itertuples():
    ends = {"bus0": str(one.from_bus), "bus1": str(one.to_bus)}
    net.add("Line", str(one.Index), **ends, x=one.reactance_pu, s_nom=one.rating_mw)
for one in units.itertuples():
    net.add(
        "Generator", one.name, bus=str(one.bus), committable=True, p_nom=one.max_mw, p_min_pu=one.min_mw / one.max_mw,
        marginal_cost=one.cost_per_mwh, stand_by_cost=one.no_load_cost, start_up_cost=one.start_cost,
        min_up_time=one.min_up_h, min_down_time=one.min_down_h, up_time_before=0, down_time_before=100,
        ramp_limit_up=one.ramp_mw / one.max_mw, ramp_limit_down=one.ramp_mw / one.max_mw,
        ramp_limit_start_up=one.start_mw / one.max_mw, ramp_limit_shut_down=one.stop_mw / one.max_mw,
    )
assert net.optimize(mip_rel_gap=1e-7, output_flag=False)[1] == "optimal"
print(f"PyPSA {pypsa.__version__}: {net.objective:,.2f}")
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", required=True)
    python, grid = parser.parse_args().python, read_grid("case24_ieee_rts")
    names, lines = pd.Series(grid.buses.names).to_numpy(), grid.branches
    units = pd.read_csv(Path(__file__).parents[1] / "examples/commitment/units.csv", comment="#")
    units = units.drop(
        columns=["quadratic_cost", "cold_start_cost", "cold_after_h", "initial_h"]
    )  # not in its MILP
    # PyPSA's ramp rows also force output of start_mw − ramp_mw before a stop; this keeps that within the minimum.
    units["start_mw"] = units["stop_mw"] = units[["min_mw", "ramp_mw"]].max(axis=1)
    tables = {
        "generators": units,
        "buses": pd.DataFrame({"bus": names, "load_mw": grid.buses.load_mw}),
        "branches": pd.DataFrame({"from_bus": names[lines.from_bus], "to_bus": names[lines.to_bus]}).assign(
            reactance_pu=100 * lines.reactance_rad_per_mw, rating_mw=RATING_SHARE * lines.rating_mw
        ),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            table.to_csv(f"{folder}/{name}.csv", index=False)
        settings = {
            "load": {"profile": PROFILE},
            "uncertainty": {"budget": 0},
            "solver": {"gap": 0},
            "compare": [],
        }
        (run,) = gridward.run_study("commitment", {"source": folder}, units=units, **settings).records
        print(f"Gridward: {run['objective']:,.2f}, {run['status']}", flush=True)
        subprocess.run([python, "-c", _IN_PYPSA, folder, json.dumps(PROFILE)], check=True)


if __name__ == "__main__":
    main()
