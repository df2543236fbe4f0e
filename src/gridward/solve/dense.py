"""Many unrelated LPs of a few rows each, for which building a Program would cost more than solving."""

from typing import Any

import highspy
import numpy as np


class DenseSolver:
    def __init__(self) -> None:
        self._highs: Any = highspy.Highs()
        options: dict[str, Any] = {"output_flag": False, "threads": 1, "presolve": "off"}
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def suggest(
        self, cost: np.ndarray, upper: np.ndarray, rows: np.ndarray, least: np.ndarray, most: np.ndarray
    ) -> np.ndarray | None:
        """The cheapest x from 0 to `upper` with `rows` × x from `least` to `most`. None shows nothing."""
        height, width = rows.shape
        starts = np.arange(height, dtype=np.int32) * width
        columns = np.tile(np.arange(width, dtype=np.int32), height)
        passed = self._highs.passModel(
            *(width, height, rows.size, int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)),
            *(0.0, cost, np.zeros(width), upper, least, most),
            *(starts, columns, rows.ravel(), np.zeros(width, dtype=np.int32)),
        )
        if passed == highspy.HighsStatus.kError:
            return None
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return np.array(self._highs.getSolution().col_value).clip(0, upper)
