"""PyPSA's line and transformer types: the network's own, or the standard ones, which it does not export."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

from gridward.io.grids.formats.pypsa_network import Network, names_of

# PyPSA's standard types are pandapower's, but for these. Ohms per km: resistance, reactance.
_LINES = {
    "Al/St 240/40 2-bundle 220.0": (0.06, 0.301),
    "Al/St 240/40 3-bundle 300.0": (0.04, 0.265),
    "Al/St 240/40 4-bundle 380.0": (0.03, 0.246),
    "Al/St 490/64 4-bundle 380.0": (0.015, 0.16),
    "Al/St 560/50 4-bundle 750.0": (0.013, 0.276),
    "HTLS 4-bundle 380.0": (0.02, 0.26),
    "HVDC XLPE 1000": (0.0022, 1e-6),
    "HVDC Oil filled 1400": (0.00264, 1e-6),
}
# Short-circuit voltage and its real part, in percent.
_TRANSFORMERS = {
    "25 MVA 110/10 kV": (10.04, 0.276),
    "25 MVA 110/20 kV": (11.2, 0.282),
    "40 MVA 110/10 kV": (10.04, 0.295),
    "40 MVA 110/20 kV": (11.2, 0.302),
    "63 MVA 110/10 kV": (10.04, 0.31),
    "63 MVA 110/20 kV": (11.2, 0.322),
}


@dataclass(frozen=True)
class TransformerType:
    vsc_percent: float
    vscr_percent: float
    mva: float
    shift_deg: float
    tap_neutral: float
    tap_step_percent: float

    @property
    def reactance_pu(self) -> float:
        squared = (self.vsc_percent - self.vscr_percent) * (self.vsc_percent + self.vscr_percent)
        return math.sqrt(squared) / 100 if squared >= 0 else math.nan


def line_type(network: Network, name: str) -> tuple[float, ...] | None:
    """Resistance and reactance in ohms per km."""
    if found := _own(network, "line_types", name, ("r_per_length", "x_per_length")) or _LINES.get(name):
        return found
    standard = _pandapower_types()["line"].get(name)
    return standard and (standard["r_ohm_per_km"], standard["x_ohm_per_km"])


def transformer_type(network: Network, name: str) -> TransformerType | None:
    columns = ("vsc", "vscr", "s_nom", "phase_shift", "tap_neutral", "tap_step")
    if own := _own(network, "transformer_types", name, columns):
        return TransformerType(*own)
    if not (standard := _pandapower_types()["trafo"].get(name)):
        return None
    voltages = _TRANSFORMERS.get(name, (standard["vk_percent"], standard["vkr_percent"]))
    rest = (standard[key] for key in ("sn_mva", "shift_degree", "tap_neutral", "tap_step_percent"))
    return TransformerType(*voltages, *rest)


def _own(network: Network, file: str, name: str, columns: tuple[str, ...]) -> tuple[float, ...] | None:
    types = network.table(file)
    if name not in (names := names_of(types)):
        return None
    return tuple(float(types.amounts(column, 0.0)[names.index(name)]) for column in columns)


@cache
def _pandapower_types() -> dict[str, Any]:
    from pandapower.std_types import basic_std_types

    return basic_std_types()
