"""Wind to plan on, and other wind to judge the plan by."""

from dataclasses import dataclass

import numpy as np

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


def hold_out(wind_mw: np.ndarray, share: float, blocks: int, block_of: np.ndarray | None = None) -> Split:
    """Keep the last span of time back. Shuffled rows would leak, since each hour resembles its neighbours.

    Each block takes its own rows where `block_of` says which those are, and otherwise all.
    """
    cut = len(wind_mw) - min(max(round(share * len(wind_mw)), 1), len(wind_mw) - 1)
    notes = [
        f"the first {cut:,} rows of wind are planned on, and the last {len(wind_mw) - cut:,} are held out"
    ]

    def by_block(span: np.ndarray, name: str) -> list[np.ndarray]:
        if block_of is None:
            return [span] * blocks
        own = [span[block_of[span] == block] for block in range(blocks)]
        notes.extend(
            f"load block {block + 1} has no hours in the span {name}, so it takes all of that span's wind"
            for block in range(blocks)
            if not len(own[block])
        )
        return [rows if len(rows) else span for rows in own]

    def wind_of(blocks_rows: list[np.ndarray]) -> list[np.ndarray]:
        """Blocks with the same rows share one array."""
        distinct = {id(rows): rows for rows in blocks_rows}
        taken = {key: wind_mw[rows] for key, rows in distinct.items()}
        return [taken[id(rows)] for rows in blocks_rows]

    planning = by_block(np.arange(cut), "planned on")
    held_out = by_block(np.arange(cut, len(wind_mw)), "held out")
    return Split(wind_of(planning), wind_of(held_out), notes, planning)
