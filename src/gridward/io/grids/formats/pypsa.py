"""A PyPSA network, exported as a folder of CSV files or as NetCDF.

Our own reader: PyPSA needs pandas 3, which pandapower does not allow, and a large geospatial stack.
"""

import math
import re
from pathlib import Path

import numpy as np

from gridward.grid.model import bus_id
from gridward.io.grids.draft import Draft, DraftBus, check_size
from gridward.io.grids.formats.pypsa_branches import add_lines, add_transformers
from gridward.io.grids.formats.pypsa_fields import note_ignored
from gridward.io.grids.formats.pypsa_folder import Folder
from gridward.io.grids.formats.pypsa_injections import add_loads, add_units, varying_draws_mw
from gridward.io.grids.formats.pypsa_links import LINK_KINDS, Links
from gridward.io.grids.formats.pypsa_netcdf import open_netcdf
from gridward.io.grids.formats.pypsa_network import Export, Network, names_of

_ELECTRIC = re.compile(r"^(?:ac|dc|)$|electr|volt|power", re.IGNORECASE)
_BRANCH_KINDS = ("lines", "transformers")


def read_pypsa(path: Path) -> Draft:
    with np.errstate(all="ignore"):  # what overflows or divides by zero is unused, or refused by its result
        if path.is_dir():
            return _read(str(path), Folder(path))
        with open_netcdf(path) as export:
            return _read(str(path), export)


def _read(name: str, export: Export) -> Draft:
    network = Network(export, Draft(name, has_placeholder_ratings=False))
    check_size(name, len(network.table("buses")), sum(len(network.table(kind)) for kind in _BRANCH_KINDS))
    _add_buses(network)
    all_links = [Links(network, kind) for kind in LINK_KINDS if network.table(kind).rows]
    network.choose_peak(lambda: _total_load_mw(network, all_links))
    for kind in ("generators", *LINK_KINDS, *_BRANCH_KINDS):
        network.note_sizes_and_lifetimes(kind, "s_nom" if kind in _BRANCH_KINDS else "p_nom")
    add_loads(network)
    add_units(network)
    add_lines(network)
    add_transformers(network)
    for links in all_links:
        links.add()
    note_ignored(network)
    return network.draft


def _add_buses(network: Network) -> None:
    draft, buses = network.draft, network.table("buses")
    wired = {
        bus for kind in _BRANCH_KINDS for end in ("bus0", "bus1") for bus in network.table(kind).ids(end)
    }
    names, carriers = names_of(buses), buses.texts("carrier")
    x, y = buses.amounts("x", math.nan), buses.amounts("y", math.nan)
    is_electric = [
        bus_id(name) in wired or bool(_ELECTRIC.search(carrier))
        for name, carrier in zip(names, carriers, strict=True)
    ]
    draft.buses += [
        DraftBus(where, names[row], is_electric[row], (x[row], y[row])) for row, where in buses.places()
    ]
    others = sorted({carrier for carrier, is_kept in zip(carriers, is_electric, strict=True) if not is_kept})
    draft.note(others, "carriers other than electricity, whose buses count as out of service")


def _total_load_mw(network: Network, all_links: list[Links]) -> np.ndarray:
    draws = [mw * network.is_electric(kind) for kind, mw in varying_draws_mw(network).items()]
    draws += [links.net_draw_mw() for links in all_links]
    return sum((mw.sum(axis=-1) for mw in draws), np.zeros(1))
