"""The arrays that one thread's kernels write to."""

import numpy as np

from gridward.operation.screening.kernels.arrays import (
    RATIO_BLOCK,
    Dispatches,
    Found,
    Lost,
    Members,
    Network,
    Rules,
    Scan,
    Simplex,
    Tables,
    Tree,
)

_MOST_ROWS = 600  # an outage that binds more goes to the LP of the whole grid


class Workspace:
    """For outages of up to `size` members."""

    def __init__(self, net: Network, members: Members, size: int, more_rows: int = 0) -> None:
        self._net, self._members, self.size = net, members, size
        buses, rows = len(net.island), len(net.start)
        height = min(int(np.sort(np.diff(members.runs[0]))[::-1][:size].sum()), net.branches)
        self.lost = Lost(
            depth=_integers(1),
            member=_integers(size),
            height=_integers(size + 1),
            branch=_integers(height),
            per_pivot=np.zeros(height),
            signature=np.zeros(height, np.uint64),
            angles=np.empty((height, buses)),
            flows=np.empty((height, rows)),
            residual=np.zeros(height),
            unit_is_lost=np.zeros(len(members.unit_mw), bool),
            work=np.empty((3, buses)),
        )
        most = min(rows, _MOST_ROWS) + int(net.island.max()) + 1 + height + more_rows
        count = buses + most
        self.lp = Simplex(
            rows=_integers(1),
            matrix=np.empty((most, buses)),
            offset=np.empty(most),
            monitored=_integers(most),
            inverse=np.empty((most, most)),
            basic=_integers(most),
            piece=_integers(most),
            points=np.empty((count, 4)),
            slopes=np.empty((count, 3)),
            value=np.empty(count),
            dual=np.empty(count),
            slope_above=np.empty(count),
            slope_below=np.empty(count),
            direction=np.empty(count),
            ratio=np.empty(count),
            least_ratio=np.empty(count // RATIO_BLOCK + 1),
            columns=np.empty((3, most)),
            available=np.empty(buses),
            excess=np.empty(rows),
        )
        slots = size + 3
        self.pool = Dispatches(
            np.zeros((slots, buses)),
            np.zeros((slots, buses)),
            np.zeros((slots, rows)),
            np.zeros(slots),
            np.zeros(slots),
        )

    def scan(self, tables: Tables) -> Scan:
        count, rows, height = self._net.branches, len(self._net.start), len(self.lost.branch)
        return Scan(
            loading=np.zeros(rows, np.float32),
            after=np.zeros(rows, np.float32),
            lost_loading=np.zeros((height, rows), np.float32),
            lost_reach=np.zeros(height),
            gain=np.full(height + 1, tables.gain),
            coupling=np.zeros((height, count), np.float32),
            transfer=np.zeros(count),
            margin=np.zeros(count),
            drift=np.zeros(count),
            sums=np.zeros((3, max(count, 4))),
            singles=np.zeros((3, count), np.float32),
            surveyed_height=_integers(1),
            surveyed_transfer=np.full(count, np.nan),
            surveyed_range=np.zeros((2, rows), np.float32),
            pro_rata=np.zeros((4, rows)),
            is_main=np.zeros(len(self._net.island), bool),
        )

    def tree(self, rules: Rules, rank_limit: list[int]) -> Tree:
        count = len(rules.weight)
        return Tree(
            candidates=_integers(self.size, count),
            count=_integers(self.size),
            position=_integers(self.size),
            grade=np.zeros((self.size, count), np.int8),
            rank=_integers(count),
            rank_limit=np.array(rank_limit, np.int64),
            state=np.zeros(count, np.int8),
            zones=_integers(rules.zones.shape[1]),
            skip_order=np.arange(len(rules.skip)),
            skip_count=_integers(self.size),
        )

    def found(self, most: int) -> Found:
        return Found(_integers(1), np.empty((most, self.size), np.int64), np.empty(most))


def _integers(*shape: int) -> np.ndarray:
    return np.zeros(shape, np.int64)
