"""The public way to read a grid. The readers are in `gridward.io.grids`."""

from gridward.io.grids.read import grid_from_pandapower, read_grid

__all__ = ["grid_from_pandapower", "read_grid"]
