"""Stored arrays, as .npz: written whole or not at all, with a format version."""

import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from gridward.errors import InputError
from gridward.io.stored import FORMAT, atomically
from gridward.io.text import file_errors


def write_arrays(path: Path, arrays: dict[str, Any]) -> None:
    with atomically(path) as partial, partial.open("wb") as file:
        np.savez_compressed(file, format=FORMAT, **arrays)


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    with file_errors(path), path.open("rb") as file:
        try:
            arrays = dict(np.load(file, allow_pickle=False))
        except (ValueError, EOFError, zipfile.BadZipFile, zlib.error):
            raise InputError(f"{path}: damaged; delete it to have it made again") from None
    if (found := arrays.pop("format", None)) != FORMAT:
        raise InputError(f'{path}, "format": this release reads format {FORMAT}, not {found}')
    return arrays
