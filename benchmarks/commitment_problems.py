"""The commitment problems that the product and the baseline are both given."""

import numpy as np

from benchmarks.problems import case_file
from gridward.grid.fleet import Unit
from gridward.io.grids.read import read_grid
from gridward.studies.commitment.model.day import Day, Source
from gridward.studies.commitment.uncertainty_set import BudgetSet

PROFILE = (67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95, 95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63)
PEAK = 1.2  # of the case's load

# The thesis prints no unit data, so these are made up: how many, least and most MW, cost per MWh, minimum hours.
_CLASSES = (
    (10, 120, 350, 12.0, 8),
    (6, 60, 200, 16.0, 6),
    (22, 30, 100, 22.0, 4),
    (16, 10, 40, 38.0, 1),
)


def ieee118(seed: int, budget: int, rise: float = 0.15) -> tuple[Day, BudgetSet]:
    """PGLib's 118 buses and ratings, a unit at each of its 54 generators, and every load uncertain."""
    random, grid = np.random.default_rng(seed), read_grid(case_file("pglib_opf_case118_ieee"))
    buses = grid.units.bus[np.argsort(-grid.units.capacity_mw, kind="stable")]
    units = []
    for least, most, price, hours in (kind[1:] for kind in _CLASSES for _ in range(kind[0])):
        price *= random.uniform(0.85, 1.15)
        ramp_mw = most if hours == 1 else 0.35 * most
        units.append(
            Unit(
                f"unit {len(units) + 1}",
                None,
                least,
                most,
                1.4 * price * least,
                tuple(((most - least) / 3, price * step) for step in (0.95, 1.05, 1.2)),
                ((0, 1.5 * hours * most), (2 * hours, 3.0 * hours * most)),
                min_up_h=hours,
                min_down_h=hours,
                ramp_up_mw=ramp_mw,
                ramp_down_mw=ramp_mw,
                start_mw=max(1.2 * least, ramp_mw),
                stop_mw=max(1.2 * least, ramp_mw),
                initial_h=24 if hours > 4 else -24,
            )
        )
    load_mw = np.outer(PROFILE, grid.buses.load_mw) * PEAK / 100
    loaded = np.flatnonzero(grid.buses.load_mw).tolist()
    sources = tuple(Source(grid.buses.names[bus], shares=((bus, 1.0),)) for bus in loaded)
    nothing = np.zeros((24, 0))
    day = Day(
        grid, tuple(units), tuple(buses.tolist()), load_mw, (), nothing, nothing, sources, 1000.0, 1000.0
    )
    rise_mw = rise * load_mw[:, loaded]
    return day, BudgetSet(rise_mw, 0 * rise_mw, np.full(24, budget))
