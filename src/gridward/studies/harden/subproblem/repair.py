"""A dispatch mended after an outage, by an LP over the few buses that most relieve what is overloaded."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening.outage_flows import SMALLEST_PIVOT, Response
from gridward.operation.screening.rebalance import Dispatch, rebalance
from gridward.operation.shed import NEGLIGIBLE_MW, Outage
from gridward.solve.highs import DenseSolver

_BUSES_PER_MOVE = 12  # for each overloaded branch
_BRANCHES_PER_ROUND = 6
_ROUNDS = 20
_AIM = 1 - 1e-3  # of the rating, so that the LP's rounding overloads nothing
_TOKEN = 1e-4  # per MW moved, against 1 per MW shed
_CACHED_ENTRIES = 5_000_000
_DIRECTIONS = np.array([1.0, -1.0, 1.0, -1.0])  # turn up, turn down, shed, restore


class Repair:
    """Whatever it returns has been checked on every branch, so the LP's choice of buses costs no validity."""

    def __init__(self, flow: DcFlow) -> None:
        self.response, self._solver = Response(flow, may_be_dense=False), DenseSolver()
        self._rating_mw = flow.grid.branches.rating_mw
        cached = lru_cache(_CACHED_ENTRIES // (1 + len(self._rating_mw)))
        self._to_transfer = cached(lambda branch: self.response.to_transfers(np.array([branch]))[0][0])
        self._by_bus = cached(self.response.of_branch)

    def mended(self, dispatch: Dispatch, outage: Outage) -> tuple[Dispatch, np.ndarray] | None:
        """A dispatch near this one that the outage leaves within every rating, and its flows. None shows nothing."""
        cuts, lost = self.response.cuts, np.array(outage, dtype=int)
        boundaries = cuts.boundaries(lost[None, :])
        island = cuts.islands(lost[None, :], boundaries)[0]
        if boundaries.any():
            dispatch = replace(dispatch, injection_mw=rebalance(dispatch, island[None, :], None)[0][0])
        # As in `OutageBatch`, a branch that would split the grid stays in and carries nothing.
        idled = lost[boundaries[:, 0] == 0].tolist()
        transfers = np.array([*map(self._to_transfer, idled)]).reshape(len(idled), len(self._rating_mw))
        coupling = np.eye(len(idled)) - transfers[:, idled]
        if idled and np.linalg.svd(coupling, compute_uv=False)[-1] < SMALLEST_PIVOT:
            return None
        diverted = np.linalg.inv(coupling) @ transfers  # per MW that each idled branch would have carried

        def flows_of(injection_mw: np.ndarray) -> np.ndarray:
            flows = self.response.to_injections(injection_mw[None, :])[0]
            flows += flows[idled] @ diverted
            flows[lost] = 0.0
            return flows

        relief, injection_mw = None, dispatch.injection_mw
        flows = before = flows_of(injection_mw)
        for _ in range(_ROUNDS):
            loading = np.abs(flows) * self.response.per_rating
            if not len(overloaded := np.flatnonzero(loading > 1)):
                is_balanced = np.abs(np.bincount(island, injection_mw)).max() <= 10 * NEGLIGIBLE_MW
                return (replace(dispatch, injection_mw=injection_mw), flows) if is_balanced else None
            relief = relief or _Relief(dispatch, island)
            for branch in overloaded[np.argsort(-loading[overloaded])[:_BRANCHES_PER_ROUND]].tolist():
                by_bus = self._by_bus(branch) + sum(
                    share * self._by_bus(one) for one, share in zip(idled, diverted[:, branch], strict=True)
                )
                sign = np.sign(flows[branch])
                room_mw = _AIM * self._rating_mw[branch] - sign * before[branch]
                relief.watch(sign * by_bus, room_mw, self.response.from_bus[branch])
            if (moved := relief.moves(self._solver)) is None:
                return None
            injection_mw = dispatch.injection_mw + moved
            flows = flows_of(injection_mw)
        return None


class _Relief:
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
