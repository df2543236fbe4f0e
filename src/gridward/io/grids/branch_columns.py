"""The columns of a table of branches whose units depend on the voltage: amperes and ohms."""

import math

import numpy as np

from gridward.io import spellings as headed
from gridward.io.table import Table
from gridward.io.units import CURRENT, OHMS, Quantity, spelling

BASE_MVA = 100.0


def ratings_mw(table: Table, kv: np.ndarray, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The normal and emergency ratings; NaN where there is none. `kv` is NaN where it is not known."""
    _refuse_doubtful_a(table)
    normal, emergency = (_in_mw(table, key, kv, notes) for key in (headed.RATING_MW, headed.EMERGENCY_MW))
    table.refuse_other_units(headed.RATING_MW, headed.EMERGENCY_MW)
    table.refuse_lookalikes(headed.RATING_MW, headed.LIKE_A_RATING)
    return normal, emergency


def impedance_pu(table: Table, key: Quantity, kv: np.ndarray) -> np.ndarray:
    """A resistance or reactance per unit on 1 MVA, from ohms or from per unit on the row's base."""
    if table.unit(key).scale is not OHMS:
        return table.amounts(key) / base_mva(table)
    kv = _or_own_kv(table, kv)
    for row in np.flatnonzero(~(kv > 0)):
        table.refuse(row, key, 'a value in ohms needs the "base_kv" of its from bus, or of its own row')
    return table.amounts(key) / np.where(kv > 0, kv, 1.0) ** 2


def base_mva(table: Table) -> np.ndarray:
    base = table.amounts(headed.BASE_MVA, BASE_MVA)
    for row in np.flatnonzero(base <= 0):
        table.refuse_row(row, "base_mva must be positive")
    return np.where(base > 0, base, BASE_MVA)


def taps(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """The tap ratio, and the phase shift in degrees. A line has neither, and may say "n/a" or 0."""
    ratio, shift = table.amounts(headed.TAP_RATIO, 1.0), table.amounts(headed.SHIFT_DEG, math.nan)
    for row in np.flatnonzero(ratio < 0):
        table.refuse(row, headed.TAP_RATIO, "is negative")
    table.refuse_other_units(headed.TAP_RATIO, headed.SHIFT_DEG)
    return np.where(ratio, ratio, 1.0), np.where(np.isnan(shift), 0.0, shift)


def _in_mw(table: Table, key: Quantity, kv: np.ndarray, notes: list[str]) -> np.ndarray:
    values = table.amounts(key, math.nan)
    if not table.has(key) or table.unit(key).scale is not CURRENT:
        return values
    kv, is_limit = _or_own_kv(table, kv), np.isfinite(values) & (values != 0)
    cause = 'is a current, which needs one "base_kv": the same at both its buses, or in its own row'
    table.refuse_cells(table.column(key), np.flatnonzero(is_limit & ~(kv > 0)), cause)
    heading = table.header[table.column(key)]
    notes.append(f'"{heading}" is a current, converted to MW as √3 × kV × kA')
    return np.where(is_limit, math.sqrt(3) * kv * values, values)


def _or_own_kv(table: Table, kv: np.ndarray) -> np.ndarray:
    return kv if (kv > 0).all() else np.where(kv > 0, kv, table.amounts(headed.BASE_KV, math.nan))


def _refuse_doubtful_a(table: Table) -> None:
    """An "A" is amperes, or the first of the ratings A, B and C. Brackets and a rating B must agree on which."""
    if not table.has(headed.RATING_MW):
        return
    heading = table.heading(table.column(headed.RATING_MW))
    has_b = any(spelling(name) in ("ratingb", "rateb") for name in table.header)
    is_bare_a = spelling(heading) == "ratinga"
    is_bracketed_a = heading.lower().endswith(("rating (a)", "rating(a)", "rate (a)", "rate(a)"))
    if (is_bare_a and not has_b) or (is_bracketed_a and has_b):
        table.problems.append(
            f'{table.label}, column "{heading}": may be amperes or rating A; head it "rating_amps" or "rating_mw"'
        )
