"""Gridward: what to harden, build or commit so that the worst event hurts least, and how sure that is."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridward.errors import InputError, SolverError

if TYPE_CHECKING:
    from gridward.api import Result, run_study

__all__ = ["InputError", "Result", "SolverError", "run_study"]


def __getattr__(name: str) -> Any:
    """On first use, so that the command line starts without pandas."""
    if name in __all__:
        return getattr(import_module("gridward.api"), name)
    raise AttributeError(f"module 'gridward' has no attribute {name!r}")
