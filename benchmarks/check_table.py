"""The 60 cells of Table 2 in Yuan (2015) against Gridward's, with the transformers' taps and without."""

import argparse
import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
from matpowercaseframes import CaseFrames

from gridward.grid.model import Grid
from gridward.interdiction.generation import Instance, Limits, Plan
from gridward.interdiction.recourse import Recourse
from gridward.interdiction.subproblem.attacker import Attacker
from gridward.io.grids.read import read_grid
from gridward.solve.clock import Clock
from gridward.solve.hitting_set_problem import Choices
from gridward.studies.harden import solve
from gridward.uncertainty.outages import OutageSet


def solve_cells(grid: Grid, cells: list[tuple[int, int]]) -> list[Plan]:
    attacker, count = Attacker(Recourse.in_mw(grid, Clock())), len(grid.branches)
    threats = ((OutageSet(outages, frozenset(range(count))), budget) for outages, budget in cells)
    return solve(
        [Instance(attacker, threat, Choices(np.zeros(count), most=budget)) for threat, budget in threats],
        Limits(),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", type=Path, required=True, help="MATPOWER's case24_ieee_rts.m")
    parser.add_argument("--table", type=Path, required=True, help="a CSV of outages, budget and shed_mw")
    options = parser.parse_args()
    with options.table.open() as file:
        printed = {
            (int(row["outages"]), int(row["budget"])): float(row["shed_mw"]) for row in csv.DictReader(file)
        }
    grid = read_grid(str(options.case), "dispatch")
    taps = CaseFrames(str(options.case)).branch["TAP"].replace(0, 1).to_numpy(float)
    untapped = replace(grid.branches, reactance_rad_per_mw=grid.branches.reactance_rad_per_mw / taps)
    for name, one in (("with taps", grid), ("without taps", replace(grid, branches=untapped))):
        plans = dict(zip(printed, solve_cells(one, list(printed)), strict=True))
        apart = {cell: plan for cell, plan in plans.items() if abs(plan.lower_bound - printed[cell]) > 0.5}
        proven = sum(plan.status == "proven" for plan in plans.values())
        print(f"{name}: {len(plans) - len(apart)} of {len(plans)} cells within 0.5 MW; {proven} proven")
        for (outages, budget), plan in apart.items():
            print(
                f"  K = {outages}, R = {budget}: {plan.lower_bound:.1f} ({plan.status}), "
                f"printed {printed[outages, budget]:g}"
            )


if __name__ == "__main__":
    main()
