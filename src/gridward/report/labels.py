"""Short names for sweep points and nested values."""

import json
from typing import Any


def point_label(swept: dict[str, Any]) -> str:
    return ", ".join(f"{key}={as_text(value)}" for key, value in swept.items()) or "base"


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def flattened(nested: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """With dotted keys, as a sweep writes them."""
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        flat |= flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat
