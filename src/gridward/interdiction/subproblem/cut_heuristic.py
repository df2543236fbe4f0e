"""A heuristic attacker: find regions that are short of supply, and cut their strongest ties to the rest."""

from collections import defaultdict
from copy import copy
from itertools import combinations

import numpy as np

from gridward.grid.edge_cuts import EdgeCuts
from gridward.interdiction.recourse import Recourse
from gridward.interdiction.subproblem.envelope import Envelope
from gridward.operation.shed import Outage
from gridward.uncertainty.outages import OutageSet

_BEAM = 12
_PIECES = 30
_MOST_ENTRIES = 3_000_000
_SUGGESTIONS = 8


class CutHeuristic:
    """Beam search over sets of buses, scored by their deficit in the transport relaxation (no Kirchhoff voltage law).

    A region is a mask over buses, and its ties are the branches across its border. A piece is a single bus, or what
    one or two branches cut off. It only proposes outages; the recourse evaluates each.
    """

    def __init__(self, recourse: Recourse, envelope: Envelope) -> None:
        flow, blocks = recourse.costs.flow, recourse.costs.blocks
        branches, load = flow.grid.branches, flow.grid.buses.load_mw
        self._strongest_first = np.argsort(-branches.rating_mw, kind="stable")
        # A circuit on shared towers is lost with them.
        member = np.arange(len(branches))
        for place, asset in enumerate(flow.assets, len(branches)):
            member[list(asset.branches if asset.is_tower else ())] = place
        self._member = member[self._strongest_first]
        self._ends = branches.from_bus[self._strongest_first], branches.to_bus[self._strongest_first]
        self._rating = np.minimum(branches.rating_mw, load.sum())[self._strongest_first].astype(np.float32)
        conditions = [envelope.conditions[place] for place in envelope.order]
        # By bus and condition: load less local supply, in MW.
        self._need = np.column_stack(
            [
                blocks[one.block].level * load - np.minimum(flow.available_mw(one.wind_mw), load.sum())
                for one in conditions
            ]
        ).astype(np.float32)
        prices = [blocks[one.block].price @ load / (load.sum() or 1.0) for one in conditions]
        self._worth = np.array([one.weight * blocks[one.block].hours for one in conditions]) * prices
        self._most = max(_MOST_ENTRIES // (len(branches) + len(load)), 10)  # regions held at once
        pieces = self._likeliest_pieces(flow.cuts)
        # To start: each piece cut off alone, or, if it has supply to spare, the rest cut off from it.
        self._starts = pieces ^ (pieces @ self._need[:, :1] < 0)
        self._forget()

    def afresh(self) -> "CutHeuristic":
        """A copy that knows only the starting regions."""
        heuristic = copy(self)
        heuristic._forget()
        return heuristic

    def _forget(self) -> None:
        self._regions = self._starts[:0]
        self._seen = {region.tobytes() for region in self._starts}
        self._suggested: set[Outage] = set()

    def remember(self, regions: np.ndarray) -> None:
        fresh = {key: region for region in regions if (key := region.tobytes()) not in self._seen}
        self._seen.update(fresh)
        self._regions = np.vstack([self._regions, *fresh.values()])[-self._most :]

    def suggest(self, threat: OutageSet, cutoff: float, effort: int = 1) -> list[Outage]:
        """A few outages not suggested before, the likeliest to pass the cutoff first."""
        may_fail, most = np.isin(self._member, list(threat.exposed)), threat.most
        starts = self._best(self._starts, may_fail, most, _PIECES)[0]
        pieces = starts ^ (starts.mean(axis=1, keepdims=True) > 0.5)
        regions, scores = self._best(np.vstack([starts, self._regions]), may_fail, most, effort * _BEAM)
        while scores[: _SUGGESTIONS // 2 + 1].min(initial=np.inf) <= cutoff:
            near = self._neighbours(regions, pieces)
            regions, better = self._best(np.vstack([regions, near]), may_fail, most, len(regions))
            if better.sum() <= scores.sum():
                break
            scores = better
        self.remember(regions)
        lost = self._lost(regions[: effort * _SUGGESTIONS], may_fail, most)[1]
        outages = dict.fromkeys(threat.trimmed(self._member[row].tolist()) for row in lost)
        fresh = [outage for outage in outages if outage not in self._suggested]
        self._suggested.update(fresh)
        return fresh

    def _likeliest_pieces(self, cuts: EdgeCuts) -> np.ndarray:
        """Single buses and what one or two branches cut off, those furthest out of balance per branch."""
        buses = len(self._need)
        alike = defaultdict(list)  # signature 0 is a bridge; two branches with the same other one form a cut
        for branch, signature in enumerate(cuts.signature.tolist()):
            alike[signature].append(branch)
        small_cuts: list[tuple[int, ...]] = [(branch,) for branch in alike.pop(0, [])]
        small_cuts += [pair for same in alike.values() for pair in combinations(same[:6], 2)]
        need = self._need[:, 0]
        degree = np.maximum(np.bincount(np.concatenate(self._ends), minlength=buses), 1)
        ranked = [(need[bus] / degree[bus], np.array([bus])) for bus in range(buses)]
        for cut in small_cuts:
            side = cuts.side(cut)
            ranked.append((need[side].sum() / len(cut), side))
        ranked.sort(key=lambda entry: -entry[0])
        # Keep both ends of the ranking, but mostly deficits: a large grid can usually spare even its largest plants.
        del ranked[self._most * 3 // 4 : len(ranked) - self._most // 4]
        pieces = np.zeros((len(ranked), buses), dtype=bool)
        for piece, (_, side) in zip(pieces, ranked, strict=True):
            piece[side] = True
        return pieces

    def _neighbours(self, regions: np.ndarray, pieces: np.ndarray) -> np.ndarray:
        """Each region with one bus on its border, or one piece, added or taken away; the best regions first."""
        near: list[np.ndarray] = []
        for region in regions:
            ties = region[self._ends[0]] != region[self._ends[1]]
            border = np.unique(np.concatenate([self._ends[0][ties], self._ends[1][ties]]))
            near += [region ^ (np.arange(len(region)) == border[: self._most, None]), region ^ pieces]
            if sum(map(len, near)) >= self._most:
                break
        return np.vstack(near)

    def _best(
        self, regions: np.ndarray, may_fail: np.ndarray, outages: int, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The `count` distinct regions with the highest scores, and those scores."""
        ties, lost = self._lost(regions, may_fail, outages)
        short = regions @ self._need - ((ties & ~lost) @ self._rating)[:, None]
        scores = np.maximum(short, short / 100) @ self._worth  # still ranks regions with no deficit
        best = {regions[row].tobytes(): row for row in np.argsort(-scores, kind="stable")[: 4 * count]}
        rows = list(best.values())[:count]
        return regions[rows], scores[rows]

    def _lost(self, regions: np.ndarray, may_fail: np.ndarray, outages: int) -> tuple[np.ndarray, np.ndarray]:
        """By region and branch: whether it is a tie, and whether it is among the strongest ties that can be lost."""
        ties = regions[:, self._ends[0]] != regions[:, self._ends[1]]
        exposed = ties & may_fail
        return ties, exposed & (exposed.cumsum(axis=1, dtype=np.int32) <= outages)
