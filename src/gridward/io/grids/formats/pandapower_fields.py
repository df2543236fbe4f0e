"""What the reader does with each table and column of a pandapower network, and the notes on the rest.

`used` includes what only a feeder or the costs need. `cannot_matter` is for a DC load shed: labels, reactive
power, temperatures (which change only resistance), and data for short circuits and unbalanced flow.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from gridward.io.grids.draft import Draft
from gridward.io.grids.fields import Fields
from gridward.io.grids.formats.pandapower_frames import Elements
from gridward.io.grids.wording import DC_LINES, STORAGE

# With those that pandapower's converters from PowerFactory and CIM add.
_LABELS = """id std_type type zone geo coords description chr_name for_name pf_name pf_converged sernum folder_id
    substat substation equipment origin_id origin_class terminal terminal_from terminal_to terminal_hv
    terminal_mv terminal_lv line_idx section_idx"""
_REACTIVE = "min_q_mvar max_q_mvar id_q_capability_characteristic reactive_capability_curve curve_style"
_UNIT = "bus p_mw scaling max_p_mw min_p_mw controllable fuel"
_PHASES = "bus p_a_mw p_b_mw p_c_mw q_a_mvar q_b_mvar q_c_mvar scaling"
_PHASE_SIZES = "sn_mva sn_a_mva sn_b_mva sn_c_mva"
_WARD = "bus ps_mw pz_mw qs_mvar qz_mvar"
_RATING = "parallel df max_loading_percent"
_TRANSFORMER = f"""{_RATING} hv_bus lv_bus vn_hv_kv vn_lv_kv pfe_kw i0_percent tap_side tap_pos tap_neutral
    tap_step_percent tap_step_degree tap_changer_type tap_phase_shifter tap_dependency_table
    id_characteristic_table"""
# A tap stays where it was saved, as in pandapower's own optimal power flow.
_TAP_RANGE = "tap_min tap_max tap2_min tap2_max oltc tap_set_vm_pu vector_group"


def _fields(used: str, cannot_matter: str = "", **reported: object) -> Fields:
    return Fields({"name", "in_service", *used.split()}, {*_LABELS.split(), *cannot_matter.split()}, reported)


FIELDS = {
    "bus": _fields("vn_kv min_vm_pu max_vm_pu"),
    "load": _fields(
        "bus p_mw q_mvar scaling controllable max_p_mw",
        f"""{_REACTIVE} sn_mva cos_phi const_z_percent const_i_percent const_z_p_percent const_i_p_percent
        const_z_q_percent const_i_q_percent""",
        min_p_mw=0,
    ),
    "motor": _fields(
        "bus pn_mech_mw loading_percent efficiency_percent cos_phi scaling",
        "cos_phi_n efficiency_n_percent lrc_pu vn_kv rx",
    ),
    "asymmetric_load": _fields(_PHASES, _PHASE_SIZES),
    "ward": _fields(_WARD),
    "xward": _fields(_WARD, "r_ohm x_ohm vm_pu slack_weight"),  # its inner source gives only reactive power
    "shunt": _fields("bus p_mw q_mvar vn_kv step step_dependency_table id_characteristic_table", "max_step"),
    "ext_grid": _fields(
        "bus vm_pu va_degree max_p_mw min_p_mw fuel",
        f"""{_REACTIVE} controllable slack_weight s_sc_max_mva s_sc_min_mva rx_max rx_min r0x0_max r0x0_min
        x0x_max x0x_min""",
    ),
    "gen": _fields(
        f"{_UNIT} vm_pu slack",
        f"""{_REACTIVE} sn_mva slack_weight min_vm_pu max_vm_pu vn_kv xdss_pu rdss_ohm rdss_pu cos_phi pg_percent
        power_station_trafo""",
    ),
    "sgen": _fields(
        f"{_UNIT} q_mvar", f"{_REACTIVE} sn_mva current_source generator_type k rx lrc_pu max_ik_ka kappa"
    ),
    "asymmetric_sgen": _fields(_PHASES, f"{_PHASE_SIZES} current_source"),
    "line": _fields(
        f"{_RATING} from_bus to_bus length_km r_ohm_per_km x_ohm_per_km max_i_ka",
        """c_nf_per_km r0_ohm_per_km x0_ohm_per_km c0_nf_per_km g0_us_per_km endtemp_degree alpha q_mm2 tdpf
        temperature_degree_celsius reference_temperature_degree_celsius air_temperature_degree_celsius
        wind_speed_m_per_s wind_angle_degree solar_radiation_w_per_sq_m solar_absorptivity emissivity
        conductor_outer_diameter_m r_theta_kelvin_per_mw mc_joule_per_m_k""",
        g_us_per_km=0,
    ),
    "trafo": _fields(
        f"""{_TRANSFORMER} sn_mva vk_percent vkr_percent shift_degree tap2_side tap2_pos tap2_neutral
        tap2_step_percent tap2_step_degree tap2_changer_type tap2_phase_shifter leakage_resistance_ratio_hv
        leakage_reactance_ratio_hv""",
        f"""{_TAP_RANGE} vk0_percent vkr0_percent mag0_percent mag0_rx si0_hv_partial xn_ohm rn_ohm pt_percent
        power_station_unit""",
        tap_dependent_impedance=False,
    ),
    "trafo3w": _fields(
        f"""{_TRANSFORMER} mv_bus vn_mv_kv sn_hv_mva sn_mv_mva sn_lv_mva vk_hv_percent vk_mv_percent
        vk_lv_percent vkr_hv_percent vkr_mv_percent vkr_lv_percent shift_mv_degree shift_lv_degree
        tap_at_star_point loss_side""",
        f"""{_TAP_RANGE} vk0_hv_percent vk0_mv_percent vk0_lv_percent vkr0_hv_percent vkr0_mv_percent
        vkr0_lv_percent""",
        tap_dependent_impedance=False,
    ),
    "impedance": _fields(
        f"{_RATING} from_bus to_bus rft_pu xft_pu xtf_pu sn_mva",
        "rtf_pu bf_pu bt_pu rft0_pu xft0_pu rtf0_pu xtf0_pu gf0_pu bf0_pu gt0_pu bt0_pu",
        gf_pu=0,
        gt_pu=0,
    ),
    "switch": replace(_fields(""), used=("name", "bus", "element", "et", "closed", "z_ohm", "in_ka")),
}
READ_TABLES = {
    *FIELDS,
    *("storage", "dcline", "bus_geodata", "line_geodata"),
    *("trafo_characteristic_table", "shunt_characteristic_table"),
}
# Costs are read by the studies that need them. Any other table is reported.
_CANNOT_MATTER = {
    *("poly_cost", "pwl_cost", "measurement", "group", "substation", "output_writer", "bus_dc_geodata"),
    *("q_capability_curve_table", "q_capability_characteristic"),
    *("trafo_characteristic_spline", "shunt_characteristic_spline"),  # made from the tables that are read
}
_EITHER_WAY = "counted as out of service, which may overstate or understate shed"
_REPORTED = {
    "storage": STORAGE,
    "tcsc": f"series compensators, {_EITHER_WAY}",
    "load_dc": "loads on DC buses, not counted as load",
}


def note_the_rest(draft: Draft, net: Any, elements: Callable[[str], Elements]) -> None:
    """Note each column and table that is not modelled and could change the answer."""
    for kind, fields in FIELDS.items():
        table = elements(kind)
        live = table.flags()
        other = [key for key in table.frame if key not in fields.used and key not in fields.cannot_matter]
        columns = {str(key): list(compress(table.cells(key), live)) for key in other}
        fields.note_ignored(draft, kind, list(compress(table.names(), live)), columns)
    for kind, what in _REPORTED.items():
        draft.note(compress(elements(kind).names(), elements(kind).flags()), what)
    _note_dc_lines(elements("dcline"))
    filled = [name for name, table in net.items() if isinstance(table, pd.DataFrame) and len(table)]
    known = {*READ_TABLES, *_CANNOT_MATTER, *_REPORTED}
    unused = [name for name in filled if name not in known and not name.startswith(("res_", "_"))]
    draft.note(unused, "tables that are not modelled")


def _note_dc_lines(links: Elements) -> None:
    """Leaving a DC line out only takes a choice from the operator if it could have stood idle at no loss."""
    names = np.array(list(map("-".join, zip(links.buses("from_bus"), links.buses("to_bus"), strict=True))))
    is_scheduled = np.isnan(links.numbers("max_p_mw", np.nan)) & (links.numbers("p_mw", 0.0) != 0)
    draws, live = is_scheduled | (links.numbers("loss_mw", 0.0) != 0), np.array(links.flags(), dtype=bool)
    links.draft.note(names[live & ~draws].tolist(), DC_LINES)
    links.draft.note(names[live & draws].tolist(), f"DC lines with a fixed transfer or loss, {_EITHER_WAY}")
