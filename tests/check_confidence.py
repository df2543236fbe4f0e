"""How often each rule's ball holds the truth, and how wide it is. docs/confidence.md has the result."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from oracles.confidence import (
    CAPACITY_MW,
    MEMORIES,
    OUTAGES,
    RULES,
    WINDS,
    Trial,
    coverage,
    outage_trial,
    record_trial,
    wind_trial,
)

SAMPLES = (50, 200, 1000, 3000, 10_000)


def _row(name: str, truths: list[Trial], samples: int, options: argparse.Namespace) -> None:
    """Means over the truths, and the first rule's coverage of the truth that it does worst on."""
    found = np.array(
        [coverage(trial, samples, options.confidence, options.trials, options.rules) for trial in truths]
    )
    cells = zip(found[:, 0].mean(axis=0), found[:, 1].mean(axis=0), strict=True)
    told = " | ".join(f"{held:.1%} ({width:.2f})" for held, width in cells)
    print(f"| {name} | {samples:,} | {told} | {found[:, 0, 0].min():.1%} |", flush=True)


def _record_mw(file: Path) -> np.ndarray:
    """The total of a CSV file's columns other than its date's, scaled to `CAPACITY_MW`."""
    import pandas as pd

    table = pd.read_csv(file).drop(columns=["Year", "Month", "Day", "Period"], errors="ignore")
    total = table.select_dtypes("number").sum(axis=1).to_numpy()
    return total[:, None] / total.max() * CAPACITY_MW


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--confidence", type=float, default=0.95)
    parser.add_argument("--trials", type=int, default=400, help="histories for each truth and length")
    parser.add_argument("--samples", type=int, nargs="+", default=SAMPLES)
    parser.add_argument("--memories", nargs="+", choices=MEMORIES, default=MEMORIES)
    parser.add_argument("--rules", nargs="+", choices=RULES, default=RULES)
    parser.add_argument(
        "--record", type=Path, help="instead, stretches of this wind record against all of it"
    )
    options = parser.parse_args()
    head = f"| Samples | S | {' | '.join(f'`{rule}`' for rule in options.rules)} | Lowest |\n"
    head += "|---" * (3 + len(options.rules)) + "|"
    if options.record:
        print(head)
        wind_mw = _record_mw(options.record)
        for samples in (samples for samples in options.samples if samples <= len(wind_mw) / 2):
            _row("record", [partial(record_trial, wind_mw)], samples, options)
        return
    for ball, trial, truths in (("Wind", wind_trial, WINDS), ("Contingencies", outage_trial, OUTAGES)):
        print(f"\n{ball}\n\n{head}")
        for memory in options.memories:
            for samples in options.samples:
                _row(memory, [partial(trial, truth, memory) for truth in truths.values()], samples, options)


if __name__ == "__main__":
    main()
