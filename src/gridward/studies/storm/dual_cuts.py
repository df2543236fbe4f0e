"""Benders cuts by region: the duals of a period's dispatch, split into parts that each bound one region's shed.

Any nodal prices, with any multipliers of Kirchhoff's voltage law that form a circulation, give a valid cut by weak
duality. So how the duals are split decides only how strong the cuts are. docs/studies/storm-method.md derives them.
"""

import numpy as np
from scipy import sparse

from gridward.studies.storm.cuts import LEAST_MW, Batch, Cuts
from gridward.studies.storm.recourse import Recourse

_ZERO = 1e-7  # of a dual
_NEARLY_NONE = 0.01  # of an entry that a fractional plan saves


class Duals:
    """The dispatches of some periods with the arcs that `is_open` marks, by entry and direction.

    A saved branch is a link, free of Kirchhoff's voltage law, unless the fractional plan saves at least `firm` of it.
    A cut that needs that law on a saved branch asks for nothing of a plan that does not save it.
    """

    def __init__(
        self, recourse: Recourse, periods: np.ndarray, is_open: np.ndarray, share: np.ndarray, firm: float
    ) -> None:
        """`share` is by entry: how far the fractional plan saves it."""
        is_saved, every = is_open[:, 0] | is_open[:, 1], recourse.periods
        self._batch = batch = Batch(recourse, periods, 2 * is_saved + share)
        self._is_up = (batch.gate < 0) | is_saved[batch.gate]
        self._is_near = self._is_up | (share[batch.gate] > _NEARLY_NONE)
        solved = []
        for at, gate in zip(periods, batch.gate, strict=True):
            is_link, ways = (gate >= 0) & (share[gate] < firm), np.ones((len(gate), 2), bool)
            one_way = np.flatnonzero(is_link & recourse.is_one_branch[gate])
            ways[one_way] = is_open[gate[one_way]]
            solved.append(
                recourse.shed.relaxed(
                    every.broken(at, is_saved), every.level[at], every.wind_mw[at], is_link, ways
                )
            )
        nodal = np.array([found.nodal_price for _, found in solved])
        rise, congestion = (
            nodal[:, batch.end] - nodal[:, batch.start],
            np.array([found.congestion_price for _, found in solved]),
        )
        self._nodal = _denoised(nodal)
        self._loop = _denoised((rise - congestion) * np.array([state.stands for state, _ in solved]))
        self._congestion = _denoised((rise - self._loop) * self._is_up)
        self._pocket, self._height = self._pockets()

    def tight_cuts(self) -> Cuts:
        """Those that together give these states' shed."""
        rest = _denoised(self._nodal - self._height)
        return Cuts.join([self._cut_sets(self._pocket)[0], self._kirchhoff(rest, self._is_up)])

    def all_cuts(self) -> Cuts:
        """Those, and others on unions and parts of their regions."""
        batch, pocket = self._batch, self._pocket
        meshed = self._nodal * self._loop.any(axis=1, keepdims=True)
        found = [
            *self._cut_sets(pocket),
            self._kirchhoff(_denoised(self._nodal - self._height), self._is_up),
            self._kirchhoff(meshed, self._is_near),
        ]
        for joins in (self._is_near, np.True_):
            found += self._cut_sets(batch.regions(pocket >= 0, joins))
        return Cuts.join(found)

    def _pockets(self) -> tuple[np.ndarray, np.ndarray]:
        """The regions whose every branch in is full or broken, and by bus the part of its price that is due to that."""
        batch = self._batch
        label = batch.regions(self._nodal > 0, self._is_up & (self._congestion == 0))
        height = np.full(label.max() + 2, np.inf)
        np.minimum.at(height, label[label >= 0], self._nodal[label >= 0])
        starts, ends = label[:, batch.start], label[:, batch.end]
        border = np.nonzero(self._is_up & (starts != ends))
        np.minimum.at(height, ends[border], self._congestion[border])
        np.minimum.at(height, starts[border], -self._congestion[border])
        height[-1] = 0.0
        return np.where(height[label] > 0, label, -1), np.maximum(height, 0)[label]

    def _cut_sets(self, label: np.ndarray) -> list[Cuts]:
        """A region sheds its load less what its sources and the branches into it can give. So does each part of it."""
        batch, is_member = self._batch, label >= 0
        row, bus = np.nonzero(is_member & (batch.load_mw > 0))
        given, arcs = self._capacity(label, is_member.astype(float), None)
        region, prices = label[row, bus], np.unique(batch.recourse.relative_price, return_inverse=True)[1]
        islands = batch.regions(is_member, (batch.gate < 0) & (label[:, batch.start] == label[:, batch.end]))
        found = []
        for part in (region, islands[row, bus].astype(int) * len(prices) + prices[bus]):
            _, first, cut = np.unique(part, return_index=True, return_inverse=True)
            deficit = np.bincount(cut, batch.load_mw[row, bus], len(first)) - given[region[first]]
            shed = sparse.csr_array((np.ones(len(cut)), (cut, bus)), (len(first), label.shape[1]))
            found.append(batch.tightened(row[first], shed, arcs[region[first]], deficit))
        return found

    def _kirchhoff(self, nodal: np.ndarray, joins: np.ndarray) -> Cuts:
        """A cut for each region that these prices or the multipliers of the voltage law reach."""
        batch, is_member, (loop_row, branch) = self._batch, nodal != 0, np.nonzero(self._loop)
        is_member[loop_row, batch.start[branch]] = is_member[loop_row, batch.end[branch]] = True
        label = batch.regions(is_member, joins | (self._loop != 0))
        given, arcs = self._capacity(label, nodal, self._loop)
        row, bus = np.nonzero(is_member)
        region, count = label[row, bus], len(given)
        weight = np.minimum(nodal[row, bus], batch.recourse.relative_price[bus]) * (
            batch.load_mw[row, bus] > 0
        )
        deficit = np.bincount(region, weight * batch.load_mw[row, bus], count) - given
        sheds, row_of = weight > 0, np.zeros(count, int)
        shed = sparse.csr_array((weight[sheds], (region[sheds], bus[sheds])), (count, label.shape[1]))
        row_of[region] = row
        cuts = batch.tightened(row_of, shed, arcs, deficit)
        row, branch, entry = (part[batch.takes[1] < len(batch.start)] for part in batch.takes)
        needed, saves = self._loop[row, branch] != 0, batch.recourse.periods.saves
        at = label[row[needed], batch.start[branch[needed]]], entry[needed]
        needs = sparse.csr_array((np.ones(len(at[0])), at), (count, saves.shape[0])).sign()[
            deficit > LEAST_MW
        ]
        projects = sparse.csr_array(sparse.diags_array(-cuts.deficit) @ (needs @ saves))
        return cuts._replace(projects=projects, least=cuts.deficit * (1 - needs.sum(axis=1)))

    def _capacity(
        self, label: np.ndarray, nodal: np.ndarray, loop: np.ndarray | None
    ) -> tuple[np.ndarray, sparse.csr_array]:
        """What the branches and sources are worth to each region at these prices."""
        batch, is_member = self._batch, label >= 0
        row, branch = np.nonzero(is_member[:, batch.start] | is_member[:, batch.end])
        start, end = (row, batch.start[branch]), (row, batch.end[branch])
        around = np.zeros(len(row)) if loop is None else loop[row, branch]
        is_inside, gate = label[start] == label[end], np.where(around != 0, -1, batch.gate[row, branch])
        at, source = np.nonzero(is_member[:, batch.source_bus])
        fed = at, batch.source_bus[source]
        # A branch between two regions counts in each, with the price outside it taken as zero.
        region = np.r_[label[start], np.where(is_inside, -1, label[end]), label[fed]]
        rise = np.r_[is_inside * (nodal[end] - around) - nodal[start], nodal[end], np.maximum(nodal[fed], 0)]
        limit_mw = np.r_[batch.rating_mw[branch], batch.rating_mw[branch], batch.source_mw[at, source]]
        gate, counts = (
            np.r_[gate, gate, batch.source_gate[at, source]],
            (region >= 0) & (np.abs(rise) > 3 * _ZERO),
        )
        worth = np.abs(rise[counts]) * limit_mw[counts]
        return batch.capacity(label.max() + 1, region[counts], gate[counts], rise[counts] < 0, worth)


def _denoised(duals: np.ndarray) -> np.ndarray:
    return np.where(np.abs(duals) > _ZERO, duals, 0.0)
