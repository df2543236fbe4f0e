"""The network as it was read, in tables that a person can open."""

import math

from gridward.io.stored import read_json
from gridward.pipeline.jobs import Job, Jobs
from gridward.report.tables import csv_text

_BASE_MVA = 100.0


def tables(jobs: Jobs, job: Job) -> dict[str, str]:
    """CSV text by file name, from a stored grid or feeder. An empty rating or capacity is unlimited."""
    stored = read_json(jobs.path(job))
    buses, units, branches = stored["buses"], stored["units"], stored["branches"]
    x, y = zip(*buses["coordinates"], strict=True)
    net_load_mw = [
        load - negative for load, negative in zip(buses["load_mw"], buses["negative_load_mw"], strict=True)
    ]
    starts, ends, circuits = ([label[part] for label in branches["labels"]] for part in range(3))
    by_name = {
        "buses": {"bus": buses["names"], "load_mw": net_load_mw, "x": x, "y": y},
        "generators": {
            "name": units["names"],
            "bus": [buses["names"][bus] for bus in units["bus"]],
            "max_mw": units["capacity_mw"],
        },
        "branches": {
            "from_bus": starts,
            "to_bus": ends,
            "circuit": circuits,
            "reactance_pu": [_BASE_MVA * reactance for reactance in branches["reactance_rad_per_mw"]],
            "shift_deg": list(map(math.degrees, branches["shift_rad"])),
            "rating_mw": branches["rating_mw"],
        },
    }
    if feeder := stored.get("feeder"):
        by_name["buses"] |= {
            key: feeder[key] for key in ("load_mvar", "capacitor_mvar", "min_voltage_pu", "max_voltage_pu")
        }
        lines = feeder["lines"]
        by_name["branches"] |= {
            key: lines[key] for key in ("resistance_pu", "reactance_pu", "rating_mva", "length_km")
        }
        by_name["branches"]["build"] = lines["builds"]
    return {
        f"{name}.csv": csv_text(list(columns), zip(*columns.values(), strict=True))
        for name, columns in by_name.items()
    }
