"""Print what is understood of public records, and measure that reading grows in proportion to the rows."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from gridward.errors import InputError
from gridward.io.records.model import Layout, Site
from gridward.io.records.read import describe_record, read_output
from gridward.uncertainty.synthesiser import fit_summary, synthesise_like

SITES = [Site(bus, 2000) for bus in ("1", "2", "3", "4")]
FORMS = ("wide", "long", "german")
MOST_GROWTH = 20  # for ten times the rows
SECONDS_ALLOWED = 300


def describe_folder(folder: Path) -> bool:
    """Every file under `records/`, and every other CSV file named for wind or load."""
    named = (path for path in folder.rglob("*.csv") if path.stem.lower().endswith(("_wind", "_load")))
    paths = sorted({*folder.glob("records/*"), *named})
    refused = 0
    for path in paths:
        try:
            summary = describe_record(path, Layout())
        except InputError as error:
            print(f"REFUSED {error}")
            refused += 1
            continue
        span = f"{summary['start']} to {summary['end']}, every {summary['step_minutes']} minutes"
        print(f"{path.relative_to(folder)}: {summary['rows']:,} rows, {span}")
        for name, mean in summary["mean_mw"].items():
            print(f"  {mean:12.3f} MW  {name}")
        for name, mean in summary["other_means"].items():
            if summary["units"][name] == "m/s":
                print(f"  {mean:11.4f} m/s  {name}")
        for note in summary["notes"]:
            print(f"  note: {note}")
    return bool(paths) and not refused


def write_record(path: Path, form: str, rows: int) -> None:
    count = rows // len(SITES) if form == "long" else rows
    times = np.datetime_as_string(np.datetime64("2000-01-01T00:00") + np.arange(count) * 5)
    values = np.random.default_rng(1).uniform(0, 2000, (count, len(SITES))).tolist()
    with path.open("w") as file:
        file.write({"wide": "time,1,2,3,4\n", "long": "time,bus,MW\n", "german": "Datum;1;2;3;4\n"}[form])
        for when, row in zip(times.tolist(), values, strict=True):
            if form == "wide":
                file.write(f"{when},{','.join(f'{mw:.2f}' for mw in row)}\n")
            elif form == "long":
                file.writelines(f"{when},{bus},{mw:.2f}\n" for bus, mw in enumerate(row, 1))
            else:
                cells = ";".join(f"{mw:_.2f}" for mw in row).replace(".", ",").replace("_", ".")
                file.write(f"{when[8:10]}.{when[5:7]}.{when[:4]} {when[11:]};{cells}\n")


def peak_megabytes() -> float:
    """Linux only. The figure from getrusage would start at the parent's peak."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 1024


def measure(path: Path) -> None:
    before, start = peak_megabytes(), time.process_time()
    read_output(path, SITES, Layout())
    print(json.dumps([time.process_time() - start, peak_megabytes() - before]))


def grows_in_proportion(rows: int) -> bool:
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for form in FORMS:
            costs = []
            for size in (rows, 10 * rows):
                write_record(path := Path(folder) / "record.csv", form, size)
                command = [sys.executable, __file__, "--measure", str(path)]
                costs.append(json.loads(subprocess.check_output(command, timeout=SECONDS_ALLOWED)))
                print(f"{form:7} {size:>10,} rows  {costs[-1][0]:6.2f} s  {costs[-1][1]:6.0f} MB")
            worst = max(worst, *np.divide(costs[1], np.maximum(costs[0], 1e-3)))
    print(f"ten times the rows cost at most {worst:.1f} times as much")
    return worst <= MOST_GROWTH


def show_synthesiser(path: Path, rows: int) -> None:
    peaks = describe_record(path, Layout())["peak_mw"]
    record = read_output(path, [Site("", peak, name) for name, peak in peaks.items()], Layout()).values_mw
    synthesise_like(record, 1, 1)  # so that imports are not timed
    start = time.process_time()
    synthetic = synthesise_like(record, rows, 1)
    print(f"{rows:,} rows like {path.name} in {time.process_time() - start:.2f} s; largest differences:")
    fit = fit_summary(record, synthetic)
    for name in ("mean_mw", "quantiles_mw", "correlation", "autocorrelation"):
        print(f"  {name}: {np.abs(np.subtract(fit['record'][name], fit['synthetic'][name])).max():.3f}")
    calm = [np.quantile(values.sum(axis=1), 0.05) for values in (record, synthetic)]
    print(f"  5% quantile of total output: {calm[0]:.1f} MW in the record, {calm[1]:.1f} MW synthesised")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=Path, help="a folder of public records to describe")
    parser.add_argument("--like", type=Path, help="a wind record on which to try the synthesiser")
    parser.add_argument("--rows", type=int, default=100_000, help="the smaller of the two sizes measured")
    parser.add_argument("--measure", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        measure(options.measure)
        return 0
    understood = options.files is None or describe_folder(options.files)
    if options.like:
        show_synthesiser(options.like, options.rows)
    return 0 if grows_in_proportion(options.rows) and understood else 1


if __name__ == "__main__":
    sys.exit(main())
