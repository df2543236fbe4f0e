"""A MATPOWER case saved as a .mat file."""

import io
import warnings
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

import numpy as np
from scipy.io import loadmat

from gridward.errors import InputError, listing
from gridward.io.grids.formats.matpower import MatpowerCase
from gridward.io.sheet import MAX_UNPACKED_BYTES
from gridward.io.text import read_bytes

_HEADER_BYTES = 128
_COMPRESSED = 15


def read_mat(path: Path) -> MatpowerCase:
    data = read_bytes(path)
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{path}: MATLAB's -v7.3 format is not read; save it with -v7, or as a .m file")
    if _unpacks_too_far(data):
        raise InputError(f"{path}: unpacks past the limit of {MAX_UNPACKED_BYTES:,} bytes")
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(data))
    except Exception as error:  # SciPy raises many kinds on a damaged file
        raise InputError(f"{path}: is not a readable .mat file ({error})") from None
    variables = {name: value for name, value in variables.items() if not name.startswith("__")}
    cases = {name: value for name, value in variables.items() if "bus" in _members(value)}
    if len(cases) > 1 and "mpc" not in cases:
        raise InputError(f'{path}: holds the cases {listing(cases)}; keep one, or call it "mpc"')
    if cases:
        name = "mpc" if "mpc" in cases else next(iter(cases))
        if cases[name].size != 1:
            raise InputError(f"{path}, {name}: holds {cases[name].size} cases; keep one")
        variables = {member: cases[name].flat[0][member] for member in _members(cases[name])}
    elif "bus" not in variables:  # version 1 has no struct
        raise InputError(f"{path}: is not a MATPOWER case: it holds only {listing(variables) or 'nothing'}")
    return MatpowerCase(str(path), {name: _plain(value) for name, value in variables.items()})


def _members(value: Any) -> tuple[str, ...]:
    return (value.dtype.names or ()) if isinstance(value, np.ndarray) else ()


def _plain(value: Any) -> object:
    """A value as the .m reader gives it: a table of floats or rows of texts. Anything else is True."""
    if not isinstance(value, np.ndarray):
        return True
    if value.dtype.kind in "biufc" and value.ndim == 2:
        return value.real.astype(float)
    if value.dtype.kind == "U":
        return [[text.strip()] for text in value.ravel().tolist()]
    if value.dtype.kind == "O" and value.ndim == 2:
        return [["".join(map(str, np.ravel(cell))).strip() for cell in row] for row in value]
    return True


def _unpacks_too_far(data: bytes) -> bool:
    """Whether the compressed variables unpack past the limit, found without holding them in memory."""
    order: Literal["little", "big"] = "little" if data[126:128] == b"IM" else "big"
    place, unpacked = _HEADER_BYTES, 0
    while place + 8 <= len(data) and unpacked <= MAX_UNPACKED_BYTES:
        kind, size = (int.from_bytes(data[first : first + 4], order) for first in (place, place + 4))
        element, place = data[place + 8 : place + 8 + size], place + 8 + size
        stream = zlib.decompressobj()
        with suppress(zlib.error):  # SciPy then says what is wrong
            for first in range(0, len(element) if kind == _COMPRESSED else 0, 16_384):
                if unpacked <= MAX_UNPACKED_BYTES:
                    unpacked += len(stream.decompress(element[first : first + 16_384]))
    return unpacked > MAX_UNPACKED_BYTES
