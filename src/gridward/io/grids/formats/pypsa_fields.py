"""Every attribute of PyPSA 1.4's components, static or in time: used, unable to matter, or reported."""

import math
import re
from collections.abc import Mapping

from gridward.io.grids.fields import Fields
from gridward.io.grids.formats.pypsa_network import Network, names_of
from gridward.io.numbers import is_gap, parse_number


def _fields(used: str, cannot_matter: str, reported: Mapping[str, object] | None = None) -> Fields:
    return Fields(frozenset(f"name {used}".split()), frozenset(cannot_matter.split()), reported or {})


def _sized(nominal: str) -> str:
    return " ".join(nominal + end for end in ("", "_extendable", "_min", "_max", "_set", "_opt"))


_LIFE = "active build_year lifetime"
_COSTS = """capital_cost overnight_cost discount_rate fom_cost marginal_cost_quadratic start_up_cost
    shut_down_cost stand_by_cost capital_cost_piecewise_opt marginal_cost_piecewise_opt"""
_PRICES = "mu_upper mu_lower mu_p_set mu_ramp_limit_up mu_ramp_limit_down"
_DISPATCHED = f"{_LIFE} {_sized('p_nom')} p_min_pu p_max_pu p_set committable"
# Each is a result, or acts only through a field that is reported or used.
_COMMITMENT = f"""{_COSTS} {_PRICES} p_nom_mod p_init up_time_before status start_up shut_down
    maintenance maintenance_start maintenance_duration maintenance_pu maintenance_events"""
_ACROSS_SNAPSHOTS = {"maintainable": 0, "min_up_time": 0, "min_down_time": 0, "down_time_before": 0} | {
    f"ramp_limit_{which}": None for which in ("up", "down", "start_up", "shut_down")
}
_BRANCH = f"bus0 bus1 type x {_LIFE} {_sized('s_nom')} s_max_pu num_parallel v_ang_max"
_BRANCH_REST = f"""{_COSTS} {_PRICES} g b s_nom_mod v_ang_min sub_network p0 q0 p1 q1 loss
    x_pu r_pu g_pu b_pu x_pu_eff r_pu_eff v_nom"""
_LINK_REST = f"{_COMMITMENT} type carrier marginal_cost length terrain_factor p1 cyclic_delay"
# Storage is named in a note as a whole, so what describes its energy adds nothing.
_STORAGE_REST = f"""{_COSTS} {_PRICES} type carrier q_set marginal_cost marginal_cost_storage standing_loss
    p q mu_energy_balance"""

FIELDS = {
    "buses": _fields(
        "v_nom x y carrier",
        """type unit location v_mag_pu_set v_mag_pu_min v_mag_pu_max control generator sub_network
        p q v_mag_pu v_ang marginal_price""",
    ),
    "loads": _fields("bus p_set sign active", "carrier type q_set p q"),
    "generators": _fields(
        f"bus type carrier sign marginal_cost {_DISPATCHED}",
        f"{_COMMITMENT} control q_set efficiency weight p q",
        _ACROSS_SNAPSHOTS | {"e_sum_min": -math.inf, "e_sum_max": math.inf},
    ),
    "lines": _fields(f"{_BRANCH} r length carrier", f"{_BRANCH_REST} terrain_factor"),
    "transformers": _fields(
        f"{_BRANCH} tap_ratio tap_position phase_shift phase_shift_min phase_shift_max phase_shift_opt",
        f"{_BRANCH_REST} r model tap_side",
    ),
    "links": _fields(
        f"bus0 bus1 efficiency p0 {_DISPATCHED}", f"{_LINK_REST} p", _ACROSS_SNAPSHOTS | {"delay": 0}
    ),
    "processes": _fields(
        f"bus0 bus1 rate0 rate1 p {_DISPATCHED}",
        f"{_LINK_REST} p0 cyclic_delay0 cyclic_delay1",
        _ACROSS_SNAPSHOTS | {"delay0": 0, "delay1": 0},
    ),
    "shunt_impedances": _fields("bus g sign active", "b p q g_pu b_pu v_nom"),
    "storage_units": _fields(
        f"bus sign p_set p_dispatch_set p_store_set {_LIFE}",
        f"""{_STORAGE_REST} {_sized("p_nom")} p_nom_mod control p_min_pu p_max_pu spill_cost max_hours inflow
        state_of_charge_initial state_of_charge_initial_per_period cyclic_state_of_charge
        cyclic_state_of_charge_per_period efficiency_store efficiency_dispatch p_dispatch p_store
        state_of_charge spill mu_state_of_charge_set""",
        {"state_of_charge_set": None},
    ),
    "stores": _fields(
        f"bus sign p_set {_LIFE}",
        f"""{_STORAGE_REST} {_sized("e_nom")} e_nom_mod e_max_pu e_initial e_initial_per_period e_cyclic
        e_cyclic_per_period e""",
        {"e_set": None, "e_min_pu": 0},
    ),
    "line_types": _fields(
        "r_per_length x_per_length", "f_nom c_per_length i_nom mounting cross_section references"
    ),
    "transformer_types": _fields(
        "s_nom vsc vscr phase_shift tap_neutral tap_step",
        "f_nom v_nom_0 v_nom_1 pfe i0 tap_side tap_min tap_max references",
    ),
}
# Snapshots give the periods. Weightings and emissions act only on costs and global constraints.
DESCRIPTIVE = ("network", "snapshots", "investment_periods", "carriers", "sub_networks", "shapes")
_FURTHER_PORT = re.compile(r"(bus|efficiency|rate|p|delay|cyclic_delay)(?:[2-9]|[1-9]\d+)")


def note_ignored(network: Network) -> None:
    """Names each attribute, series and table that is set but not modelled."""
    draft, custom, unused = network.draft, [], []
    for kind, fields in FIELDS.items():
        table = network.table(kind)
        for column, heading in enumerate(table.header):
            key = _listed_as(kind, heading)
            if key and key in fields.reported:
                cells = list(map(_value, table.texts(column)))
                one = Fields(reported={heading: fields.reported[key]})
                one.note_ignored(draft, kind, names_of(table), {heading: cells})
            elif key is None and column and column not in table.used and any(table.texts(column)):
                custom.append(f"{kind}.{heading}")
    for part in network.export.parts:
        kind, _, attribute = part.partition("-")
        key = _listed_as(kind, attribute.removesuffix("-pw")) if kind in FIELDS else None
        if part in (*FIELDS, *DESCRIPTIVE, "global_constraints"):
            continue
        if key is None or (part.endswith("-pw") and key.startswith(("eff", "rate")) and kind != "generators"):
            unused.append(part)
        elif key in FIELDS[kind].reported:
            what = f'"{attribute}" is not modelled, but is set in the time series of {kind}'
            draft.note(network.export.series(part).names, what)
    draft.note(names_of(network.table("global_constraints")), "global constraints, which are not modelled")
    draft.note(custom, "columns that are not PyPSA's, and are not used")
    draft.note(unused, "tables that are not used")


def _listed_as(kind: str, attribute: str) -> str | None:
    """The attribute as its lists have it, in which a link's further ports count as port 1."""
    if kind in ("links", "processes") and (match := _FURTHER_PORT.fullmatch(attribute)):
        attribute = match[1] + ("" if kind == "links" and match[1] not in ("bus", "p") else "1")
    fields = FIELDS[kind]
    is_listed = any(attribute in names for names in (fields.used, fields.cannot_matter, fields.reported))
    return attribute if is_listed else None


def _value(cell: str) -> object:
    if is_gap(cell):
        return None
    words = {"true": 1.0, "false": 0.0, "inf": math.inf, "-inf": -math.inf}
    number = words.get(cell.lower(), parse_number(cell.replace(",", "."), "."))
    return cell if number is None else number
