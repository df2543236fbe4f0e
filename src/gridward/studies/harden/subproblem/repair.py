"""Corrective redispatch after an outage, by a PTDF-based LP over the few buses that most relieve the overloads."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from gridward.grid.sensitivity import lodf
from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening.outage_flows import RatedPTDF
from gridward.operation.screening.rebalance import Dispatch, rebalance
from gridward.operation.shed import NEGLIGIBLE_MW, Outage
from gridward.solve.highs import DenseSolver

_BUSES_PER_MOVE = 12  # for each overloaded branch
_BRANCHES_PER_ROUND = 6
_ROUNDS = 20
_AIM = 1 - 1e-3  # of the rating, so that the LP's rounding overloads nothing
_TOKEN = 1e-4  # a tie-breaking cost per MW moved, against 1 per MW shed
_CACHED_ENTRIES = 5_000_000
_DIRECTIONS = np.array([1.0, -1.0, 1.0, -1.0])  # turn up, turn down, shed, restore


class Repair:
    """A result is checked on every branch, so restricting the LP to a few buses never makes it invalid."""

    def __init__(self, flow: DcFlow) -> None:
        self.ptdf, self._solver = RatedPTDF(flow, may_be_dense=False), DenseSolver()
        self._rating_mw, self._from_bus = flow.grid.branches.rating_mw, flow.grid.branches.from_bus
        cached = lru_cache(_CACHED_ENTRIES // (1 + len(self._rating_mw)))
        self._branch_ptdf = cached(lambda branch: self.ptdf.branch_to_branch(np.array([branch]))[0][0])
        self._by_bus = cached(self.ptdf.of_branch)

    def repaired(self, dispatch: Dispatch, outage: Outage) -> tuple[Dispatch, np.ndarray] | None:
        """A dispatch near this one that keeps every rating after the outage, and its flows.

        Returns None if none was found, which proves nothing.
        """
        cuts, lost = self.ptdf.cuts, np.array(outage, dtype=int)
        boundaries = cuts.boundaries(lost[None, :])
        island = cuts.islands(lost[None, :], boundaries)[0]
        if boundaries.any():
            dispatch = replace(dispatch, injection_mw=rebalance(dispatch, island[None, :], None)[0][0])
        # As in `OutageBatch`, a branch that would split the grid stays in and carries nothing.
        idled = lost[boundaries[:, 0] == 0].tolist()
        branch_ptdf = np.array([*map(self._branch_ptdf, idled)]).reshape(len(idled), len(self._rating_mw))
        if (factors := lodf(branch_ptdf, idled)) is None:
            return None

        def flows_of(injection_mw: np.ndarray) -> np.ndarray:
            flows = self.ptdf.flows(injection_mw[None, :])[0]
            flows += flows[idled] @ factors
            flows[lost] = 0.0
            return flows

        redispatch, injection_mw = None, dispatch.injection_mw
        flows = before = flows_of(injection_mw)
        for _ in range(_ROUNDS):
            loading = np.abs(flows) * self.ptdf.per_rating
            if not len(overloaded := np.flatnonzero(loading > 1)):
                is_balanced = np.abs(np.bincount(island, injection_mw)).max() <= 10 * NEGLIGIBLE_MW
                return (replace(dispatch, injection_mw=injection_mw), flows) if is_balanced else None
            redispatch = redispatch or _RedispatchLp(dispatch, island)
            for branch in overloaded[np.argsort(-loading[overloaded])[:_BRANCHES_PER_ROUND]].tolist():
                by_bus = self._by_bus(branch) + sum(
                    share * self._by_bus(one) for one, share in zip(idled, factors[:, branch], strict=True)
                )
                sign = np.sign(flows[branch])
                room_mw = _AIM * self._rating_mw[branch] - sign * before[branch]
                redispatch.watch(sign * by_bus, room_mw, self._from_bus[branch])
            if (moved := redispatch.moves(self._solver)) is None:
                return None
            injection_mw = dispatch.injection_mw + moved
            flows = flows_of(injection_mw)
        return None


class _RedispatchLp:
    """The LP: a row per island and per watched branch, a column per move at a bus."""

    def __init__(self, dispatch: Dispatch, island: np.ndarray) -> None:
        shed = dispatch.shed_mw
        generated = np.maximum(dispatch.injection_mw + dispatch.load_mw - shed, 0.0)
        self._room_mw = np.stack(
            [dispatch.available_mw - generated, generated, dispatch.load_mw - shed, shed]
        )
        self._able = [np.flatnonzero(room > NEGLIGIBLE_MW) for room in self._room_mw]
        self._is_chosen = np.zeros(self._room_mw.shape, dtype=bool)
        self._price, self._island = dispatch.price, island
        self._rows: list[np.ndarray] = []
        self._most: list[float] = []

    def watch(self, by_bus: np.ndarray, room_mw: float, at_bus: int) -> None:
        """Add a branch's limit, `by_bus` @ moves ≤ `room_mw`, and columns for the buses that relieve it most."""
        self._rows.append(by_bus)
        self._most.append(room_mw)
        for is_chosen, direction, able in zip(self._is_chosen, _DIRECTIONS, self._able, strict=True):
            able = able[self._island[able] == self._island[at_bus]]
            if len(able) > _BUSES_PER_MOVE:
                able = able[np.argpartition(direction * by_bus[able], _BUSES_PER_MOVE)[:_BUSES_PER_MOVE]]
            is_chosen[able] = True

    def moves(self, solver: DenseSolver) -> np.ndarray | None:
        """The change in each bus's injection."""
        move, bus = self._is_chosen.nonzero()
        direction, island = _DIRECTIONS[move], self._island[bus]
        balances = island == np.unique(island)[:, None]
        zeros = np.zeros(len(balances))
        moved = solver.suggest(
            _TOKEN + (move >= 2) * direction * self._price[bus],
            self._room_mw[move, bus],
            direction * np.vstack([balances, *(row[bus] for row in self._rows)]),
            np.append(zeros, np.full(len(self._most), -np.inf)),
            np.append(zeros, self._most),
        )
        return None if moved is None else np.bincount(bus, direction * moved, len(self._island))
