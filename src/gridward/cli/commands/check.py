"""What was understood of a file, and what kind of file it is."""

from argparse import Namespace
from contextlib import suppress
from dataclasses import fields
from pathlib import Path

from gridward.cli.commands.output import print_json, print_lines
from gridward.cli.flags import GRID_FLAGS, allow_only, allow_record_flags
from gridward.errors import InputError, listing
from gridward.grid.describe import describe_grid
from gridward.io.grids.read import is_grid_source, read_grid
from gridward.io.text import read_text
from gridward.report.answers import Record, amount
from gridward.report.progress import printable
from gridward.report.records import rounded

_LARGEST_TABLE = 5_000_000  # bytes; a larger file is taken for a record, and not read twice


def check(options: Namespace) -> None:
    if options.file.lower().endswith((".yaml", ".yml")):
        raise InputError(f'{options.file}: is a study file, which "gridward run" checks before it starts')
    kind = _kind(options)
    title, describe = _KINDS[kind]
    if kind not in ("grid", "record"):
        allow_only(options, (), title)
    found, lines = describe(options)
    if options.json:
        print_json({"kind": kind} | found)
        return
    print_lines({"Kind": title} | lines)
    for note in found["notes"]:
        print(printable(f"Note: {note}"))


def _kind(options: Namespace) -> str:
    from gridward.io.catalogue import is_ibtracs
    from gridward.io.hurdat import is_hurdat

    path = Path(options.file)
    if options.feeder or path.suffix.lower() == ".dss":
        return "feeder"
    if path.suffix.lower() == ".geojson":
        return "geojson"
    if not is_grid_source(options.file):
        return "storm_tracks" if is_hurdat(path) else "ibtracs" if is_ibtracs(path) else _table_kind(options)
    if path.suffix.lower() == ".json" and not path.is_dir() and '"thermal_generators"' in read_text(path):
        return "commitment_day"
    return "grid"


def _table_kind(options: Namespace) -> str:
    from gridward.io.event_table import open_events
    from gridward.io.sheet import read_sheet
    from gridward.uncertainty.storms.fragility import open_curve

    path = Path(options.file)
    with suppress(InputError, OSError):  # the record's reader says what is wrong
        if not getattr(options, "given", ()) and path.stat().st_size <= _LARGEST_TABLE:
            sheet = read_sheet(path)
            for kind, open_table in (("events", open_events), ("fragility_curve", open_curve)):
                with suppress(InputError):
                    open_table(sheet)
                    return kind
    return "record"


def _grid(options: Namespace) -> tuple[Record, dict[str, str]]:
    from gridward.cli.commands.questions import shed_record
    from gridward.solve.clock import Clock

    allow_only(options, GRID_FLAGS, "a grid")
    grid = read_grid(options.file, options.capacity, options.rating)
    found = describe_grid(grid) | {"shed_mw": shed_record(grid, (), Clock())["shed_mw"]}
    capacity = "unlimited" if found["capacity_mw"] is None else f"{amount(found['capacity_mw'])} MW"
    return found, {
        "Buses": f"{found['buses']:,}",
        "Branches": f"{found['branches']:,}, of which {found['unrated_branches']:,} unrated",
        "Islands": f"{found['islands']:,}",
        "Load": f"{amount(found['load_mw'])} MW",
        **({"Negative load": f"{amount(found['negative_load_mw'])} MW"} if found["negative_load_mw"] else {}),
        "Capacity": f"{capacity} from {found['units']:,} units",
        "Shed with nothing out": f"{amount(found['shed_mw'])} MW",
    }


def _feeder(options: Namespace) -> tuple[Record, dict[str, str]]:
    import numpy as np

    from gridward.grid.feeder.voltages import voltages_pu
    from gridward.io.feeders.read import read_feeder
    from gridward.operation.feeder.lindistflow import LinDistFlow
    from gridward.solve.clock import Clock

    feeder = read_feeder(options.file)
    operator = LinDistFlow(feeder, np.ones(len(feeder.bus_names)), "island", Clock())
    found: Record = rounded(
        {
            "buses": len(feeder.bus_names),
            "lines": len(feeder.lines),
            "overhead_lines": feeder.lines.builds.count("overhead"),
            "substations": [feeder.bus_names[one.bus] for one in feeder.substations],
            "generators": len(feeder.generators),
            "load_mw": float(feeder.load_mw.sum()),
            "load_mvar": float(feeder.load_mvar.sum()),
            "lowest_voltage_pu": float(np.nanmin(voltages_pu(feeder))),
            "shed_mw": float(operator.shed_by_bus((), 1.0).sum()),
            "notes": list(feeder.notes),
        }
    )
    return found, {
        "Buses": f"{found['buses']:,}",
        "Lines": f"{found['lines']:,}, of which {found['overhead_lines']:,} overhead",
        "Substations at": listing(found["substations"]),
        "Generators": f"{found['generators']:,}",
        "Load": f"{amount(1000 * found['load_mw'])} kW, {amount(1000 * found['load_mvar'])} kvar",
        "Lowest voltage": f"{found['lowest_voltage_pu']:.3f} pu",
        "Shed with nothing out": f"{amount(1000 * found['shed_mw'])} kW",
    }


def _record(options: Namespace) -> tuple[Record, dict[str, str]]:
    from gridward.io.records.model import Layout
    from gridward.io.records.read import describe_record

    allow_record_flags(options)
    layout = Layout(**{field.name: getattr(options, field.name) for field in fields(Layout)})
    found = describe_record(Path(options.file), layout)
    lines = {"Rows": f"{found['rows']:,}, in {found['form']} form"}
    if found["start"]:
        lines["Time"] = f"{found['start']} to {found['end']}" + " UTC" * found["utc"]
    if found["step_minutes"]:
        lines["Step"] = f"{found['step_minutes']:g} minutes"
    for name, mean in (found["mean_mw"] | found["other_means"]).items():
        is_power = name in found["mean_mw"]
        figures = f"mean {amount(mean)}" + (
            f" MW, peak {amount(found['peak_mw'][name])} MW" if is_power else ""
        )
        lines[f'"{name}"'] = figures + (f", {found['gaps'][name]:,} gaps" if found["gaps"][name] else "")
    return found, lines


def _storm_tracks(options: Namespace) -> tuple[Record, dict[str, str]]:
    from gridward.io.hurdat import read_track, storm_names

    path = Path(options.file)
    storms = storm_names(path)
    notes = []
    if len(storms) == 1:
        read_track(path)
    else:
        notes.append(
            'a study checks the rows: a storm study takes all storms, and a feeder study one by its "name"'
        )
    years = sorted(storm[4:8] for storm in storms)
    return {"storms": storms, "notes": notes}, {
        "Storms": f"{len(storms):,}: {listing(storms)}",
        "Years": " to ".join(dict.fromkeys((years[0], years[-1]))),
    }


def _ibtracs(options: Namespace) -> tuple[Record, dict[str, str]]:
    from gridward.io.catalogue import read_catalogue

    catalogue = read_catalogue(Path(options.file))
    storms, spans = [track.name for track in catalogue.tracks], sorted(catalogue.spans().items())
    return {"kind": "storm_tracks", "storms": storms, "notes": catalogue.notes}, {
        "Storms": f"{len(storms):,}: {listing(storms)}",
        "Years": ", ".join(f"{first} to {last} in basin {basin}" for basin, (first, last) in spans),
    }


def _geojson(options: Namespace) -> tuple[Record, dict[str, str]]:
    from gridward.io.geojson import LINES, POLYGONS, read_features, read_footprints

    path = Path(options.file)
    features = read_features(path, *POLYGONS, *LINES)
    if features[0].shape.geom_type in LINES:
        notes = ["a study matches routes to its branches, and their buses are checked then"]
        return {"routes": len(features), "notes": notes}, {"Routes": f"{len(features):,}"}
    events, by_peril = read_footprints(path), dict[str, list[float]]()
    for area in (area for event in events for area in event.areas):
        by_peril.setdefault(area.peril, []).append(area.intensity)
    names, per_year = [event.name for event in events], sum(event.per_year for event in events)
    return {"events": names, "per_year": per_year, "notes": []}, {
        "Events": f"{len(names):,}: {listing(names)}",
        "A year": f"{per_year:g}",
        "Intensity": ", ".join(f"{peril} {min(x):g} to {max(x):g}".strip() for peril, x in by_peril.items()),
    }


def _events(options: Namespace) -> tuple[Record, dict[str, str]]:
    from gridward.io.event_table import event_rates, open_events
    from gridward.io.sheet import read_sheet

    table = open_events(read_sheet(Path(options.file)))
    rates = event_rates(table)
    table.raise_problems()
    per_year = float(sum(rates.values()))
    notes = ["a study matches the rows to its branches, and their other columns are checked then"]
    return {"events": list(rates), "per_year": per_year, "rows": len(table), "notes": notes}, {
        "Events": f"{len(rates):,}: {listing(rates)}",
        "A year": f"{per_year:g}",
        "Rows": f"{len(table):,}",
    }


def _fragility_curve(options: Namespace) -> tuple[Record, dict[str, str]]:
    from gridward.io.sheet import read_sheet
    from gridward.uncertainty.storms.fragility import read_curve

    curve = read_curve(read_sheet(Path(options.file)))
    intensity, chance = curve.wind_m_s, curve.chance
    return {"rows": len(chance), "notes": []}, {
        "Rows": f"{len(chance):,}",
        "Intensity": f"{intensity[0]:.4g} to {intensity[-1]:.4g} {curve.unit.strip()}".strip(),
        "Probability": f"{chance[0]:g} to {chance[-1]:g}",
    }


def _commitment_day(options: Namespace) -> tuple[Record, dict[str, str]]:
    from gridward.io.fleets.read import read_fleet

    fleet = read_fleet(Path(options.file))
    assert fleet.demand_mw is not None
    found: Record = rounded(
        {
            "hours": len(fleet.demand_mw),
            "units": len(fleet.units),
            "capacity_mw": sum(unit.max_mw for unit in fleet.units),
            "plants": len(fleet.plants),
            "load_mw": float(fleet.demand_mw.max()),
            "notes": list(fleet.notes),
        }
    )
    return found, {
        "Hours": f"{found['hours']:,}",
        "Peak load": f"{amount(found['load_mw'])} MW",
        "Capacity": f"{amount(found['capacity_mw'])} MW from {found['units']:,} thermal units",
        "Renewable plants": f"{found['plants']:,}",
    }


_KINDS = {
    "grid": ("grid", _grid),
    "feeder": ("feeder", _feeder),
    "record": ("record", _record),
    "storm_tracks": ("storm tracks (HURDAT2)", _storm_tracks),
    "ibtracs": ("storm tracks (IBTrACS)", _ibtracs),
    "geojson": ("footprints or routes (GeoJSON)", _geojson),
    "events": ("table of events", _events),
    "fragility_curve": ("fragility curve", _fragility_curve),
    "commitment_day": ("units and demand for commitment (PGLib-UC)", _commitment_day),
}
