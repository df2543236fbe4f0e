"""The load levels and winds that a contingency's shed is averaged over."""

from pathlib import Path

import numpy as np

from gridward.pipeline.records import WIND_DRAWS, drawn_wind, read_blocks, read_wind
from gridward.studies.risk.settings import RiskLoad, RiskWind
from gridward.studies.risk.sheds import Block
from gridward.uncertainty.wind_bins import WindBins


def operating_blocks(load: RiskLoad, wind: RiskWind, folder: Path, notes: list[str]) -> list[Block]:
    """Each load block, split by the bins of the wind that blew in its hours."""
    series, block_of = None, None
    if wind.history.file:
        series = read_wind(wind.farms, wind.history.file, wind.history, folder)
        notes += [f"{wind.history.file}: {note}" for note in series.notes]
    blocks = [Block(block.level, block.hours) for block in load.blocks]
    if load.record:
        curve = read_blocks(load.record, series, folder, notes)
        blocks, block_of = list(map(Block, curve.levels.tolist(), curve.shares.tolist())), curve.wind_block
    if not wind.farms:
        return blocks
    wind_mw = series.values_mw if series else drawn_wind(wind.farms, WIND_DRAWS, (0,))
    equal, split = WindBins.equal(np.array([farm.capacity_mw for farm in wind.farms]), wind.bins), []
    for place, block in enumerate(blocks):
        rows = wind_mw[block_of == place] if block_of is not None and place in block_of else wind_mw
        bins = equal.with_calm_tail(rows).histogram(rows)
        split += [
            Block(block.level, block.hours * share, tuple(mw))
            for mw, share in zip(bins.scenarios_mw.tolist(), bins.reference.tolist(), strict=True)
            if share
        ]
    return split
