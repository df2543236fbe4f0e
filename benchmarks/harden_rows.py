"""Hardening against the baseline, and against itself as the problem grows."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.measure import Measured, measure
from benchmarks.problems import Problem, calm, case_file, windy
from benchmarks.process import Disagreement, met, speedup
from gridward.interdiction.generation import Proving

GRIDWARD = str(Path(sys.executable).with_name("gridward"))
RTS = "case24_ieee_rts"
RTS_FARMS = dict.fromkeys(("10", "15", "20"), 115.0)
IEEE118_FARMS = dict.fromkeys(("20", "40", "60", "80", "100"), 130.0)
DEAR, CHEAP = 2e6, 5e5  # per branch; the default study has the second


def against_baseline(
    make: Callable[[], Problem], target: float, cap_s: float = 300, proving: Proving = "never"
) -> str:
    """The baseline gets just long enough to show the target; if the product does not finish, as long as it had."""
    product = measure(make, cap_s, proving)
    old = measure(make, 1.02 * target * product.seconds if product.finished else cap_s, None)
    for ours, theirs in zip(product.answers, old.answers, strict=True):
        if max(ours[0], theirs[0]) > min(ours[1], theirs[1]) * (1 + 2e-4) + 1e-3:
            raise Disagreement(f"product {ours}, baseline {theirs}")
    verdict = (
        speedup(product.seconds, old.seconds, old.finished, target) if product.finished else "target MISSED"
    )
    return f"product {_told(product)}; baseline {_told(old)}; they agree; {verdict}"


def alone(make: Callable[[], Problem], cap_s: float) -> str:
    return _told(measure(make, cap_s, "if cheap"))


def growing(setting: str, small: int, large: int, target: float) -> str:
    """With proofs, and counting the draws and the histogram; the best of three each."""
    makes = [partial(windy, RTS, RTS_FARMS, 5, DEAR, **{setting: size}) for size in (small, large)]
    rounds = [[measure(make, 300, "if cheap") for make in makes] for _ in range(3)]
    first, second = (
        min(one.seconds + one.setup_seconds for one in same) for same in zip(*rounds, strict=True)
    )
    ratio = second / first
    times = f"{small:,} {setting} {first:.1f} s, {large:,} {second:.1f} s"
    return f"{times}; {ratio:.2f}×, target {target}× {met(ratio <= target)}"


def growth() -> str:
    lines = []
    for case in ("24_ieee_rts", "73_ieee_rts", "118_ieee", "300_ieee", "1354_pegase", "2383wp_k"):
        makes = (partial(calm, f"pglib_opf_case{case}", [(outages, 0)]) for outages in (1, 3, 5))
        found = [measure(make, 30, "never") for make in makes]
        times = (
            f"K = {k}: {one.seconds:.2f} s{'' if one.finished else ' (cap)'}"
            for k, one in zip((1, 3, 5), found, strict=True)
        )
        lines.append(f"\n  {case}: {', '.join(times)}")
    return "the worst outage, without proof" + "".join(lines)


def cores() -> str:
    """The whole of `gridward run`, tracking and report included, on four wind histories."""
    study = {
        "study": "harden",
        "grid": {"source": case_file(RTS)},
        "wind": {"farms": [{"bus": bus, "capacity_mw": mw} for bus, mw in RTS_FARMS.items()]},
        "threat": {"outages": 5},
        "sweep": {"wind.history.seed": [1, 2, 3, 4]},
    }
    seconds = []
    for count in ("1", "2"):
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder) / "params.yaml").write_text(json.dumps(study))
            seconds.append(_wall(GRIDWARD, "run", str(file), "--cores", count))
    ratio = seconds[0] / seconds[1]
    return (
        f"one core {seconds[0]:.0f} s, two {seconds[1]:.0f} s; {ratio:.2f}×, target 1.7× {met(ratio >= 1.7)}"
    )


def start() -> str:
    commands = [
        (sys.executable, "-c", "import numpy"),
        (GRIDWARD, "--help"),
        (GRIDWARD, "shed", case_file(RTS)),
    ]
    numpy, *ours = map(
        statistics.median, zip(*([_wall(*one) for one in commands] for _ in range(9)), strict=True)
    )
    told = (
        f"{name} {seconds:.2f} s, {seconds / numpy:.1f}×, target {target}× {met(seconds < target * numpy)}"
        for name, seconds, target in zip(("--help", "shed"), ours, (3, 8), strict=True)
    )
    return f"import numpy {numpy:.2f} s; {'; '.join(told)}"


def _wall(*command: str) -> float:
    started = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - started


def _told(measured: Measured) -> str:
    statuses = ", ".join(
        f"{count} {status}" for status, count in Counter(one[2] for one in measured.answers).items()
    )
    open_cell = next(
        (
            f", first open {low:,.0f} to {high:,.0f}"
            for low, high, status in measured.answers
            if status == "limit"
        ),
        "",
    )
    return f"{measured.seconds:.1f} s, {measured.peak_mb:.0f} MB ({statuses}{open_cell})"


TABLE = partial(calm, RTS, [(outages, budget) for outages in range(1, 13) for budget in range(5)], "dispatch")
ON_ONE_CORE: dict[str, Callable[[], str]] = {
    "table": partial(against_baseline, TABLE, 100),
    "hard": partial(against_baseline, partial(calm, RTS, [(8, 4)], "dispatch"), 20),
    "wind": partial(against_baseline, partial(windy, RTS, RTS_FARMS, 10, DEAR), 50),
    "wind118": partial(
        against_baseline, partial(windy, "pglib_opf_case118_ieee", IEEE118_FARMS, 5, DEAR), 20
    ),
    "large": partial(against_baseline, partial(calm, "pglib_opf_case2383wp_k", [(3, 5)], gap=0.01), 10),
    "bins": partial(growing, "bins", 5, 50, 3),
    "samples": partial(growing, "samples", 100, 100_000, 1.2),
    "growth": growth,
    "table-proofs": partial(alone, TABLE, 300),
    "wind-cheap": partial(alone, partial(windy, RTS, RTS_FARMS, 10, CHEAP), 120),
}
ON_THE_WHOLE_MACHINE: dict[str, Callable[[], str]] = {"start": start, "cores": cores}
