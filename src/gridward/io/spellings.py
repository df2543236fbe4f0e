"""What a planner's tables and their columns may be called. The first spelling is the template's.

Case, spaces and punctuation do not count. The others are MATPOWER's, RTS-GMLC's and everyday words.
"""

from gridward.io.table import plain


def _any_of(spellings: str) -> tuple[str, ...]:
    return tuple(spellings.split())


TABLES = {
    "buses": _any_of("buses bus busses nodes bus_data"),
    "branches": _any_of("branches branch lines line branch_data line_data"),
    "generators": _any_of("generators generator gen gens units gen_data generator_data"),
    "transformers": _any_of("transformers transformer"),
    "loads": _any_of("loads load"),
    "DC lines": _any_of("dc_lines dc_line dc_branch dc_branches"),
}

AT_BUS = _any_of("bus bus_id bus_i bus_number bus_num bus_no gen_bus node node_id bus_name")
BUS = (*AT_BUS[:-1], *_any_of("id number bus_name name"))
IN_SERVICE = _any_of("in_service status br_status gen_status active online")
LOAD_MW = _any_of("load_mw mw_load pd pd_mw demand_mw peak_load_mw p_mw load demand")
LOAD_KW = _any_of("load_kw pd_kw demand_kw p_kw")
SHUNT_MW = _any_of("shunt_mw mw_shunt_g gs")
BASE_KV = _any_of("base_kv kv vn_kv voltage_kv")
X = _any_of("x longitude lon lng")
Y = _any_of("y latitude lat")

FROM_BUS = _any_of("from_bus from f_bus from_bus_id from_bus_number bus_from from_node")
TO_BUS = _any_of("to_bus to t_bus to_bus_id to_bus_number bus_to to_node")
CIRCUIT = _any_of("circuit ckt")
PARALLEL = _any_of("parallel num_parallel")
REACTANCE_PU = _any_of("reactance_pu x_pu x br_x reactance")
REACTANCE_OHM = _any_of("reactance_ohm x_ohm reactance_ohms x_ohms x_Ω reactance_Ω")
RATING_MW = _any_of(
    "rating_mw rating_mva rate_a rating_a cont_rating normal_rating_mw normal_rating rating "
    "limit_mw limit_mva capacity_mw capacity_mva limit capacity"
)
RATING_KW = _any_of("rating_kw rating_kva")
EMERGENCY_MW = _any_of("emergency_rating_mw emergency_rating_mva emergency_rating rate_b rating_b lte_rating")
TAP_RATIO = _any_of("tap_ratio ratio tap tr_ratio")
SHIFT_DEG = _any_of("shift_deg shift_degree phase_shift_deg phase_shift shift angle")

UNIT = _any_of("name gen_uid unit generator gen_name unit_name id")
MAX_MW = _any_of("max_mw pmax_mw pmax max_p_mw capacity_mw capacity")
MAX_KW = _any_of("max_kw pmax_kw capacity_kw")
SET_POINT_MW = _any_of("set_point_mw mw_inj pg pg_mw p_mw dispatch_mw")
FUEL = _any_of("fuel carrier")
UNIT_TYPE = _any_of("unit_type technology type")
COST_PER_MWH = _any_of("cost_per_mwh marginal_cost fuel_cost_per_mwh price_per_mwh")

# In tables that refer to a grid read from elsewhere, such as costs, prices and outages.
NAMED_BUS = _any_of("bus bus_id bus_name")
NAMED_ENDS = {"from_bus": _any_of("from_bus from fbus bus0"), "to_bus": _any_of("to_bus to tbus bus1")}

# Read only for a feeder.
BUS_TYPE = _any_of("bus_type type")
LOAD_MVAR = _any_of("load_mvar mvar_load qd qd_mvar demand_mvar q_mvar")
LOAD_KVAR = _any_of("load_kvar qd_kvar demand_kvar q_kvar kvar")
CAPACITOR_MVAR = _any_of("capacitor_mvar mvar_shunt_b bs")
CAPACITOR_KVAR = _any_of("capacitor_kvar")
MIN_VOLTAGE = _any_of("min_voltage_pu min_vm_pu vmin vmin_pu")
MAX_VOLTAGE = _any_of("max_voltage_pu max_vm_pu vmax vmax_pu")
HELD_VOLTAGE = _any_of("voltage_pu vm_pu vg v_setpoint_pu")
RESISTANCE_PU = _any_of("resistance_pu r_pu r br_r resistance")
RESISTANCE_OHM = _any_of("resistance_ohm r_ohm resistance_ohms r_ohms r_Ω resistance_Ω")
KM_PER_LENGTH = {"length_km": 1.0, "length_m": 1e-3, "length_mi": 1.609344, "length_miles": 1.609344}
KM_PER_LENGTH |= {"length_ft": 0.0003048, "length_feet": 0.0003048}
UNDERGROUND = _any_of("underground is_underground")
MAX_MVAR = _any_of("max_mvar qmax_mvar qmax max_q_mvar")
MAX_KVAR = _any_of("max_kvar qmax_kvar")
SUBSTATION = _any_of("substation slack ref reference swing source ext_grid")

# Unknown headings that may stand for an optional column, as regular expressions.
LIKE_A_RATING = r"rat+(?:e|ing)|limit|capacity|mva$|mw$|kva$|kw$|amp|ka$"
LIKE_A_STATUS = r"status$|service$|online$"
LIKE_REACTIVE = r"[km]var|reactive|^q(?:load)?$|^pf$|powerfactor"

_ENDS = {"from_bus": FROM_BUS, "to_bus": TO_BUS}
_BRANCH = {**_ENDS, "reactance_pu": REACTANCE_PU + REACTANCE_OHM}
REQUIRED = {
    "buses": {"bus": BUS},
    "branches": _BRANCH,
    "transformers": _BRANCH,
    "generators": {"bus": AT_BUS, "max_mw": MAX_MW + MAX_KW},
    "loads": {"bus": AT_BUS, "load_mw": LOAD_MW + LOAD_KW},
    "DC lines": _ENDS,
}


def table_kind(name: str) -> str | None:
    """Which table a sheet or a CSV file's name stands for."""
    stem = plain(name.lower().removesuffix(".csv").removesuffix(".tsv"))
    return next((kind for kind, spellings in TABLES.items() if stem in map(plain, spellings)), None)
