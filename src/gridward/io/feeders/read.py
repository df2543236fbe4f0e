"""Reads any feeder source."""

from pathlib import Path

import numpy as np

from gridward.grid.feeder.model import Feeder
from gridward.io.feeders.build import feeder_from_draft
from gridward.io.grids.read import read_draft


def read_feeder(source: str, folder: Path = Path()) -> Feeder:
    """A pandapower case by name, or a file or folder, relative to `folder`."""
    with np.errstate(all="ignore"):  # an overflow or a division by zero is refused by its result
        return feeder_from_draft(read_draft(source, folder, as_feeder=True))
