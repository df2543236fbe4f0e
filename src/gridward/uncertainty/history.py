"""Wind histories: synthetic draws, and the split of a record into a planning sample and a held-out one."""

from dataclasses import dataclass

import numpy as np

from gridward.uncertainty.seasons import FEWEST_WEEKS, week_of

SPREAD = 0.3  # of the mean, as in Bagheri, Zhao, Qiu and Wang (2019)


@dataclass(frozen=True, eq=False)
class Split:
    """A record's rows by load block, in time order."""

    planning_mw: list[np.ndarray]
    held_out_mw: list[np.ndarray]
    notes: list[str]
    planning_rows: list[np.ndarray]  # where in the record each block's planning rows stand


def normal_draws(
    capacity_mw: np.ndarray, mean_mw: np.ndarray, samples: int, seed: tuple[int, ...]
) -> np.ndarray:
    """Independent draws, one row per sample, kept within each farm's capacity."""
    noise = np.random.default_rng(seed).standard_normal((samples, len(capacity_mw)))
    return np.clip(mean_mw * (1 + SPREAD * noise), 0.0, capacity_mw)


def hold_out(
    wind_mw: np.ndarray,
    hours: np.ndarray,
    share: float,
    blocks: int,
    block_of: np.ndarray | None = None,
    is_seasonal: bool = True,
) -> Split:
    """Keep back whole weeks, evenly spread so that both parts have every season; of a short record, its end.

    Shuffled rows would leak, since each hour resembles its neighbours. Each block takes its own rows where
    `block_of` says which those are, and otherwise all.
    """
    weeks, week = np.unique(week_of(hours), return_inverse=True)
    if is_seasonal and len(weeks) >= FEWEST_WEEKS:
        count = _at_least_one_each(share, len(weeks))
        is_held = np.isin(week, ((np.arange(count) + 0.5) * len(weeks) / count).astype(int))
        notes = [
            f"{count:,} of the record's {len(weeks):,} weeks are held out, evenly spread: "
            f"{(~is_held).sum():,} rows of wind are planned on, and {is_held.sum():,} are held out"
        ]
    else:
        count = _at_least_one_each(share, len(week))
        is_held = np.arange(len(week)) >= len(week) - count
        notes = [
            f"the first {len(week) - count:,} rows of wind are planned on, and the last {count:,} are held out"
        ]

    def by_block(span: np.ndarray, name: str) -> list[np.ndarray]:
        if block_of is None:
            return [span] * blocks
        own = [span[block_of[span] == block] for block in range(blocks)]
        notes.extend(
            f"load block {block + 1} has no hours in the part {name}, so it takes all of that part's wind"
            for block in range(blocks)
            if not len(own[block])
        )
        return [rows if len(rows) else span for rows in own]

    def wind_of(blocks_rows: list[np.ndarray]) -> list[np.ndarray]:
        """Blocks with the same rows share one array."""
        distinct = {id(rows): rows for rows in blocks_rows}
        taken = {key: wind_mw[rows] for key, rows in distinct.items()}
        return [taken[id(rows)] for rows in blocks_rows]

    planning = by_block(np.flatnonzero(~is_held), "planned on")
    held_out = by_block(np.flatnonzero(is_held), "held out")
    return Split(wind_of(planning), wind_of(held_out), notes, planning)


def _at_least_one_each(share: float, total: int) -> int:
    return min(max(round(share * total), 1), total - 1)
