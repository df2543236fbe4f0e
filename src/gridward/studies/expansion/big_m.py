"""The big-M that lifts Kirchhoff's voltage law on an unbuilt line, and finite bounds on the columns in that law.

M follows from the shortest path between the line's ends (Binato, Pereira and Granville, 2001).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from gridward.errors import InputError
from gridward.grid.model import Branches
from gridward.grid.topology import components, islands
from gridward.solve.eliminate import Dense
from gridward.studies.expansion.dispatch_flow import DispatchFlow


@dataclass(frozen=True, eq=False)
class BigM:
    """Every dispatch of every plan has angles within `dense`'s bounds that break no voltage law by over `law_mw`."""

    dense: Dense
    law_mw: np.ndarray


def big_m(flow: DispatchFlow, most_mw: np.ndarray) -> BigM:
    """(5) `most_mw` is the most that each source can give and each load can take, in any scenario."""
    grid, lines, dense = flow.grid, flow.candidates, flow.dense
    anywhere_mw = _most_flow_mw(flow, most_mw)
    new_mw = np.minimum(lines.rating_mw, anywhere_mw)
    if np.isinf(new_mw).any():
        raise InputError(f"{grid.name}: has negative reactances, so each candidate line needs a rating")
    old_mw = np.minimum(grid.branches.rating_mw, anywhere_mw)
    if np.isinf(old_mw).any():
        old_mw = np.minimum(old_mw, _most_by_ptdf(flow, np.r_[most_mw, new_mw]))
    links = _shortest_links(grid.branches, _span_rad(grid.branches, old_mw), len(grid.buses.names))
    apart_rad = dijkstra(links, directed=False, indices=lines.from_bus)[np.arange(len(lines)), lines.to_bus]
    joins = np.isinf(apart_rad)
    lower, upper = dense.lower.copy(), dense.upper.copy()
    lower[flow.new_flows], upper[flow.new_flows], upper[: flow.capped] = -new_mw, new_mw, most_mw
    if flow.angle_limit_rad is None:
        # The angles of joined islands can be shifted until one reference is zero. No path from it is longer.
        widths_rad = 2 * _radii_rad(flow, links).sum() + _span_rad(lines, new_mw)[joins].sum()
        island, ends = islands(grid), zip(lines.from_bus, lines.to_bus, strict=True)
        leaders = components(len(island), ((island[start], island[end]) for start, end in ends))
        swing = (leaders[flow.references] != flow.references) * widths_rad / flow.dc.angle_unit_rad
        lower[-len(swing) :], upper[-len(swing) :] = -swing, swing
    else:
        widths_rad = 2 * flow.angle_limit_rad
    law_mw = (np.minimum(apart_rad, widths_rad) + np.abs(lines.shift_rad)) / lines.reactance_rad_per_mw
    return BigM(replace(dense, lower=lower, upper=upper), law_mw)


def _most_flow_mw(flow: DispatchFlow, most_mw: np.ndarray) -> float:
    """With positive reactances no branch carries more than is transferred; a shift acts as one more transfer."""
    if (flow.grid.branches.reactance_rad_per_mw < 0).any():
        return np.inf
    sources = len(flow.source_buses)
    both = flow.grid.branches, flow.candidates
    shifted = (np.abs(branches.shift_rad) / branches.reactance_rad_per_mw for branches in both)
    return min(most_mw[:sources].sum(), most_mw[sources:].sum()) + sum(mw.sum() for mw in shifted)


def _most_by_ptdf(flow: DispatchFlow, most_mw: np.ndarray) -> np.ndarray:
    """A bound on each flow for reactances of any sign: its absolute PTDFs times the largest injections."""
    branches = replace(flow.grid.branches, rating_mw=np.zeros(len(flow.grid.branches)))
    dense = replace(flow, grid=replace(flow.grid, branches=branches), angle_limit_rad=None).dense
    rows = slice(flow.first_limit, None)
    return np.abs(dense.matrix[rows, : len(most_mw)]) @ most_mw + np.abs(dense.row_upper[rows])


def _span_rad(branches: Branches, most_mw: np.ndarray) -> np.ndarray:
    """The largest angle difference across each branch."""
    return np.abs(branches.reactance_rad_per_mw) * most_mw + np.abs(branches.shift_rad)


def _shortest_links(branches: Branches, span_rad: np.ndarray, buses: int) -> sparse.csr_matrix:
    """The graph for Dijkstra. It keeps the shortest of parallel circuits, and a length of zero still counts."""
    order = np.argsort(span_rad)
    pairs = np.sort(np.column_stack([branches.from_bus, branches.to_bus])[order], axis=1)
    pairs, first = np.unique(pairs, axis=0, return_index=True)
    return sparse.csr_matrix((span_rad[order][first] + 1e-12, tuple(pairs.T)), shape=(buses, buses))


def _radii_rad(flow: DispatchFlow, links: sparse.csr_matrix) -> np.ndarray:
    """For each island, the longest of the shortest paths from its reference bus."""
    radii = np.zeros(links.shape[0])
    np.maximum.at(radii, islands(flow.grid), dijkstra(links, False, flow.references, min_only=True))
    return radii
