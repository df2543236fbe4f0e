"""LinDistFlow's voltages on the whole feeder, with all load served from the substations."""

import numpy as np

from gridward.grid.feeder.model import Feeder


def voltages_pu(feeder: Feeder, level: float = 1.0) -> np.ndarray:
    """With capacitors on, taps as in the file and generators off. NaN where no substation reaches."""
    lines = feeder.lines
    mw = feeder.below(level * feeder.load_mw)
    mvar = feeder.below(level * feeder.load_mvar - feeder.capacitor_mvar)
    squared = np.full(len(mw), np.nan)
    for substation in feeder.substations:
        squared[substation.bus] = substation.voltage_pu**2
    for line, start, end in feeder.preorder:
        drop = 2 * (lines.resistance_pu[line] * mw[end] + lines.reactance_pu[line] * mvar[end])
        squared[end] = squared[start] * lines.voltage_gain[line] ** 2 - drop
    return np.sqrt(np.maximum(squared, 0.0))
