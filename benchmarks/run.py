"""Runs the rows of every benchmarks/*_rows.py. docs/performance.md has the results."""

import argparse
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path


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
    options = parser.parse_args()
    if unknown := set(options.rows) - rows.keys():
        parser.error(f"no such row: {', '.join(sorted(unknown))}")

    def show(name: str) -> None:
        print(f"{name}: {rows[name]()}", flush=True)

    chosen = options.rows or list(rows)
    for name in (name for name in chosen if name in alone):
        show(name)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ThreadPoolExecutor(options.lanes) as lanes:
        list(lanes.map(show, (name for name in chosen if name in one_core)))


if __name__ == "__main__":
    main()
