"""How the kernels are compiled, and where the machine code is kept."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from gridward.solve.compiling import watch_compilation

watch_compilation()

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc"},  # NaN and infinity keep their meaning, and fail every check
    "no_cfunc_wrapper": True,
    "_nrt": False,  # counting references to shared arrays would make the threads wait for each other
}


def kernel(function: _Function) -> _Function:
    """Compile a function that only other kernels call."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def entry(function: _Function) -> _Function:
    """Compile a function that Python calls, and cache it on disk if any folder can be written."""
    folder, usual = cache_folder(Path(__file__).parent), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")
    try:
        return cast(_Function, numba.njit(cache=folder is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual


def cache_folder(sources: Path) -> Path | None:
    """A folder named for all the kernels' sources, since Numba misses a change to a callee in another file."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources.glob("*.py"))))
    users = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111, never raises
    for root in (os.environ.get("NUMBA_CACHE_DIR"), sources / "__pycache__", Path(users) / "gridward"):
        if root:
            folder = Path(root) / f"kernels-{digest.hexdigest()[:16]}"
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError:
                continue
            if os.access(folder, os.W_OK):
                return folder
    return None
