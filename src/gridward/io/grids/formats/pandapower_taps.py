"""Tap changers, restated where pandapower's own conversion would misread them."""

from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from gridward.io.grids.formats.pandapower_frames import Elements, characteristic_rows

_STEPPED = ("Ratio", "Symmetrical", "Ideal")


def restate_taps(net: Any, trafos: Elements, frame: pd.DataFrame) -> pd.DataFrame:
    """Mend `frame`, a typed copy of these transformers, and return the characteristic table to go with it."""
    # pandapower looks a characteristic up by its id alone, which mixes the steps of transformers that share one.
    steps = characteristic_rows(net, trafos, "tap_dependency_table", "tap_pos")
    frame["tap_dependency_table"] = is_tabled = frame.index.isin(steps.index)
    frame["id_characteristic_table"] = frame.index
    types, live = np.array(trafos.texts("tap_changer_type")), np.array(trafos.flags())
    is_moved = np.abs(trafos.numbers("tap_pos", np.nan) - trafos.numbers("tap_neutral", np.nan)) > 0
    if "tap_changer_type" in frame:
        has_step = (trafos.numbers("tap_step_percent", 0.0) != 0) | (
            trafos.numbers("tap_step_degree", 0.0) != 0
        )
        untyped = live & is_moved & has_step & ~is_tabled & ~np.isin(types, _STEPPED)
        what = "taps with no known tap_changer_type, taken at neutral as in pandapower"
        trafos.draft.note(compress(trafos.names(), untyped), what)
    if "tap_at_star_point" in frame:
        # pandapower moves a tap to the star point by a formula for ratio taps. It turns an ideal shifter's step
        # into 180°, and loses a tap whose angle is blank. An ideal shift is the same at either end of a winding.
        at_star = frame["tap_at_star_point"].to_numpy() & ~is_tabled
        is_ideal = (types == "Ideal") | np.array(trafos.flags("tap_phase_shifter", default=False))
        is_blank = np.isnan(trafos.numbers("tap_step_degree", np.nan)) & np.isin(types, _STEPPED)
        frame.loc[at_star & is_ideal, "tap_at_star_point"] = False
        frame["tap_step_degree"] = trafos.numbers("tap_step_degree", 0.0)
        what = "taps at a star point, applied as stated, though pandapower's own power flow misreads them"
        trafos.draft.note(compress(trafos.names(), live & is_moved & at_star & (is_ideal | is_blank)), what)
    return steps.assign(id_characteristic=steps.index)
