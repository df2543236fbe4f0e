"""The surroundings of what is marked on a grid too large to read as a whole."""

from collections.abc import Sequence

import numpy as np

from gridward.report.page.network import Network

_BUSES, _HOPS, _MOST_SITES = 22, 3, 60


def surroundings(network: Network, sites: Sequence[tuple[int, ...]]) -> list[dict[int, np.ndarray]]:
    """Buses and their places, for each group of sites that touch or are one branch apart."""
    from gridward.report.page.layout import laid_out

    if len(sites) > _MOST_SITES:
        return []
    groups: list[set[int]] = []
    for site in sites:
        near = {*site, *_neighbours(network, site)}
        touching = [group for group in groups if group & near]
        groups = [group for group in groups if group not in touching] + [set(site).union(*touching)]
    areas = []
    for group in sorted(groups, key=len, reverse=True):
        buses = sorted(group)
        for _ in range(_HOPS):
            ring = [bus for bus in _neighbours(network, buses) if bus not in buses]
            buses += ring[: max(_BUSES - len(buses), 0)]
        areas.append(dict(zip(buses, laid_out(network.links[buses][:, buses], meshed=True), strict=True)))
    return areas


def _neighbours(network: Network, buses: Sequence[int]) -> list[int]:
    return list(dict.fromkeys(network.links[list(buses)].indices.tolist()))
