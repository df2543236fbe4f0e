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

    def by_block(span: slice, name: str) -> list[np.ndarray]:
        if block_of is None:
            return [wind_mw[span]] * blocks
        own = [wind_mw[span][block_of[span] == block] for block in range(blocks)]
        notes.extend(
            f"load block {block + 1} has no hours in the span {name}, so it takes all of that span's wind"
            for block in range(blocks)
            if not len(own[block])
        )
        return [rows if len(rows) else wind_mw[span] for rows in own]

    return Split(by_block(slice(cut), "planned on"), by_block(slice(cut, None), "held out"), notes)
