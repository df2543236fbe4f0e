"""The kinds of study: one package each, with its settings, its stages and its report."""

from importlib import import_module
from importlib.util import find_spec

from gridward.pipeline.kind import Kind

NAMES = (
    "harden",
    "risk",
    "feeder-hurricane",
    "feeder-storm",
    "expansion",
    "expansion-staged",
    "commitment",
)
NAMES = tuple(name for name in NAMES if find_spec(f"{__name__}.{name.replace('-', '_')}"))  # type: ignore[assignment]


def kind_of(study: str) -> Kind:
    return import_module(f"{__name__}.{study.replace('-', '_')}").KIND
