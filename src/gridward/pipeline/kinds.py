"""The kinds of study: one package each, with its settings, its stages and its report."""

from importlib import import_module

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


def kind_of(study: str) -> Kind:
    return import_module(f"{__name__}.{study.replace('-', '_')}").KIND
