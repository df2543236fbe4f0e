"""Runs the rows of every benchmarks/*_rows.py. docs/performance.md has the results."""

import argparse
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from itertools import cycle
from pathlib import Path

from benchmarks.problems import FILES, Skipped


def _rows(group: str) -> dict[str, Callable[[], str]]:
    modules = (
        import_module(f"benchmarks.{file.stem}") for file in sorted(Path(__file__).parent.glob("*_rows.py"))
    )
    return {name: row for module in modules for name, row in getattr(module, group, {}).items()}


def main() -> None:
    alone, one_core = _rows("ON_THE_WHOLE_MACHINE"), _rows("ON_ONE_CORE")
    rows = alone | one_core
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"default: all of {', '.join(rows)}")
    parser.add_argument("--lanes", type=int, default=1, help="one-core rows measured side by side")
    parser.add_argument("--files", help="a folder that holds the Texas, California and RTS-GMLC grids")
    options = parser.parse_args()
    if options.files:
        os.environ[FILES] = options.files
    if unknown := set(options.rows) - rows.keys():
        parser.error(f"no such row: {', '.join(sorted(unknown))}")

    def show(name: str) -> None:
        try:
            print(f"{name}: {rows[name]()}", flush=True)
        except Skipped as reason:
            print(f"{name}: skipped: {reason}", flush=True)

    chosen = options.rows or list(rows)
    for name in (name for name in chosen if name in alone):
        show(name)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # A lane's processes inherit its core, or the screen would use them all.
    cores = cycle(sorted(os.sched_getaffinity(0)))
    with ThreadPoolExecutor(
        options.lanes, initializer=lambda: os.sched_setaffinity(0, {next(cores)})
    ) as lanes:
        list(lanes.map(show, (name for name in chosen if name in one_core)))


if __name__ == "__main__":
    main()
