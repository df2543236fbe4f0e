"""What was understood of a grid or a record."""

from argparse import Namespace
from dataclasses import fields
from pathlib import Path

from gridward.commands.output import print_json, print_lines
from gridward.errors import InputError
from gridward.grid.describe import describe_grid
from gridward.grid.read import is_grid_source, read_grid
from gridward.report.answers import Record, amount
from gridward.report.progress import printable


def check(options: Namespace) -> None:
    if options.file.lower().endswith((".yaml", ".yml")):
        raise InputError(f'{options.file}: is a study file, which "gridward run" checks before it starts')
    found, lines = _grid(options) if is_grid_source(options.file) else _record(options)
    if options.json:
        print_json(found)
        return
    print_lines(lines)
    for note in found["notes"]:
        print(printable(f"Note: {note}"))


def _grid(options: Namespace) -> tuple[Record, dict[str, str]]:
    from gridward.commands.questions import shed_record
    from gridward.solve.clock import Clock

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


def _record(options: Namespace) -> tuple[Record, dict[str, str]]:
    from gridward.uncertainty.records.model import Layout
    from gridward.uncertainty.records.read import describe_record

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
