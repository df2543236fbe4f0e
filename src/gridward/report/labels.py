"""Short names for sweep points and nested values."""

import json
from typing import Any

# The storm studies do not optimise these plans for their storms, so a status says nothing of how good they are.
_FOR_COMPARISON = ("heuristic", "ranking", "worst_case")


def status_label(method: str | None, status: str | None) -> str | None:
    """A plan that is shown only for comparison has a cost and no gap: nothing was stopped."""
    return "comparison" if method in _FOR_COMPARISON else status


def point_label(swept: dict[str, Any]) -> str:
    return ", ".join(f"{key}={as_text(value)}" for key, value in swept.items()) or "base"


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def flattened(nested: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """A nested mapping as one with dotted keys, as a sweep writes them."""
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        flat |= flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat
