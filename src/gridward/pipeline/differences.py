"""What tells tracked runs apart, and a rebuilt run from its record."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from gridward.pipeline.tracked import TrackedRun
from gridward.report.answers import Record

_SOLVER_NOISE = 1e-6
_OF_THE_SEARCH = ("iterations", "all_settings", "settings")  # how the answer was reached, not what it is


def side_by_side(runs: Sequence[TrackedRun]) -> Record:
    """What differs between runs, each value as a list with an entry per run. A single run shows everything."""
    lists = [run.named_lists for run in runs]
    plans = {}
    for key, names in _columns(lists).items():
        names = [one or [] for one in names]
        shared = set(names[0]).intersection(*names)
        plans[key] = {
            "in_all": [name for name in names[0] if name in shared],
            "others": [[name for name in one if name not in shared] for one in names],
        }
    return {
        "settings": _differing([dict(leaves(run.settings)) for run in runs]),
        "inputs_sha256": _differing([run.inputs_sha256 for run in runs]),
        "software": _differing([run.software for run in runs]),
        "metrics": _columns([dict(sorted(run.metrics.items(), key=_main_first)) for run in runs]),
        "plans": plans,
    }


def mismatches(tracked: Any, rebuilt: Any, key: str = "") -> Iterator[Record]:
    """Yields each value that a rebuilt record does not match. Run times and keys added since do not count."""
    if isinstance(tracked, dict) and isinstance(rebuilt, dict):
        for name, inner in tracked.items():
            if not name.endswith("seconds") and name not in _OF_THE_SEARCH:
                yield from mismatches(inner, rebuilt.get(name), f"{key}.{name}".lstrip("."))
    elif _have_parts(tracked, rebuilt):
        for place, pair in enumerate(zip(tracked, rebuilt, strict=True)):
            yield from mismatches(*pair, f"{key}.{place}")
    elif isinstance(tracked, int | float) and isinstance(rebuilt, int | float):
        if not math.isclose(tracked, rebuilt, rel_tol=_SOLVER_NOISE, abs_tol=_SOLVER_NOISE):
            yield {"key": key, "tracked": tracked, "rebuilt": rebuilt}
    elif tracked != rebuilt:
        yield {"key": key, "tracked": tracked, "rebuilt": rebuilt}


def _have_parts(tracked: Any, rebuilt: Any) -> bool:
    """Whether two lists are compared entry by entry. Lists of names are compared whole."""
    if not isinstance(tracked, list) or not isinstance(rebuilt, list) or len(tracked) != len(rebuilt):
        return False
    return not all(isinstance(part, str) for part in tracked)


def leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Yields each setting under the key that a sweep would use, such as wind.farms.0.capacity_mw."""
    if isinstance(value, list) and any(isinstance(part, dict) for part in value):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from leaves(inner, f"{key}.{name}".lstrip("."))
    else:
        yield key, value


def _columns(rows: Sequence[dict[str, Any]]) -> dict[str, list[Any]]:
    return {key: [row.get(key) for row in rows] for row in rows for key in row}


def _differing(rows: Sequence[dict[str, Any]]) -> dict[str, list[Any]]:
    return {
        key: values
        for key, values in _columns(rows).items()
        if len(values) == 1 or any(value != values[0] for value in values)
    }


def _main_first(metric: tuple[str, float]) -> tuple[int, bool, str]:
    places = {"objective": -3, "lower_bound": -2, "upper_bound": -1, "seconds": 1}
    return places.get(metric[0], 0), "." in metric[0], metric[0]
