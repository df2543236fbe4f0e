"""The file that PyPSA's export_to_netcdf writes, read by netCDF4 into the parts of a CSV export."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gridward.errors import InputError
from gridward.io.grids.formats.pypsa_network import SEVERAL_SCENARIOS, Series
from gridward.io.sheet import MAX_ROWS, MAX_UNPACKED_BYTES
from gridward.io.table import Table


@contextmanager
def open_netcdf(path: Path) -> Iterator["NetCdf"]:
    try:
        import netCDF4
    except ImportError:
        raise InputError(
            f"{path}: to read PyPSA's NetCDF, pip install 'gridward[pypsa]', "
            "or save the network with export_to_csv_folder"
        ) from None
    with _naming_damage(str(path)):
        dataset = netCDF4.Dataset(path.resolve())
    with dataset:
        yield NetCdf(str(path), dataset)


class NetCdf:
    """The variable `loads_bus` is a column of the part "loads", and `loads_t_p_set` is the part "loads-p_set"."""

    def __init__(self, name: str, dataset: Any) -> None:
        self.name, self.dataset, self.variables = name, dataset, dataset.variables
        if "buses_i" not in self.variables:
            raise InputError(f'{name}: is NetCDF, but no PyPSA network, as it has no variable "buses_i"')
        if "scenario" in dataset.dimensions:
            raise InputError(f"{name}: {SEVERAL_SCENARIOS}")
        parts = {"network", "snapshots"} if "snapshots" in self.variables else {"network"}
        for key in self.variables:
            if key.endswith("_i"):
                parts |= set() if "_t_" in key or "_pw_" in key else {key.removesuffix("_i")}
            elif f"{key}_i" in self.variables:
                is_curve = "_pw_" in key
                parts.add(key.replace("_pw_", "-", 1) + "-pw" if is_curve else key.replace("_t_", "-", 1))
        self.parts = sorted(parts)

    def table(self, part: str, required: tuple[str, ...]) -> Table:
        label = f"{self.name}, {part}"
        if part == "network":
            keys = [key for key in self.dataset.ncattrs() if key.startswith("network_")]
            columns = {key.removeprefix("network_"): [str(self.dataset.getncattr(key))] for key in keys}
        else:
            index = part if part == "snapshots" else f"{part}_i"
            columns = {"name": self._texts(index)} | {
                key.removeprefix(f"{part}_"): self._texts(key)
                for key, variable in self.variables.items()
                if variable.dimensions[:1] == (index,) and key.startswith(f"{part}_") and key != index
            }
        if missing := [key for key in required if key not in columns and columns["name"]]:
            raise InputError(f'{label}: has no variable "{part}_{missing[0]}"')
        with _naming_damage(label):
            rows = list(zip(*columns.values(), strict=True))
        return Table(label, tuple(columns), rows, list(range(1, len(rows) + 1)), ",", ".")

    def series(self, part: str) -> Series:
        key = part.replace("-", "_t_", 1)
        label, names = f"{self.name}, {key}", self._texts(f"{key}_i")
        if self.variables[key].dimensions != ("snapshots", f"{key}_i"):
            raise InputError(f"{label}: is not laid out by snapshot and name")
        with _naming_damage(label):
            values = np.ma.filled(self._read(key, MAX_UNPACKED_BYTES // 8).astype(float), np.nan)
        return Series(label, names, list(map(str, range(len(values)))), values)

    def _texts(self, key: str) -> list[str]:
        """A variable's cells, as a CSV export would have them."""
        from netCDF4 import num2date

        with _naming_damage(f"{self.name}, {key}"):
            variable, values = self.variables[key], self._read(key, MAX_ROWS)
            if " since " in getattr(variable, "units", ""):
                values = np.asarray(
                    num2date(values, variable.units, getattr(variable, "calendar", "standard"))
                )
            return ["" if cell is None or cell != cell else str(cell).strip() for cell in values.tolist()]

    def _read(self, key: str, most: int) -> np.ndarray:
        if (size := self.variables[key].size) > most:
            raise InputError(f"{self.name}, {key}: {size:,} values is past the limit of {most:,}")
        return self.variables[key][:]


@contextmanager
def _naming_damage(where: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError, KeyError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{where}: is damaged, or is not NetCDF ({cause})") from None
