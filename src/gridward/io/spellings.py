"""What a planner's tables and their columns may be called. The first spelling is the template's.

Case, spaces and punctuation do not count. The others are MATPOWER's, RTS-GMLC's and everyday words.
A quantity's heading may have any unit of its scales, so "load_mw" also stands for "Load (kW)".
"""

from gridward.io import units
from gridward.io.table import Columns, plain


def _any_of(spellings: str) -> tuple[str, ...]:
    return tuple(spellings.split())


def quantity(headings: str, *scales: units.Scale) -> units.Quantity:
    return units.Quantity(_any_of(headings), scales)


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
LOAD_MW = quantity("load_mw mw_load pd pd_mw demand_mw peak_load_mw p_mw load demand", units.POWER)
SHUNT_MW = quantity("shunt_mw mw_shunt_g gs", units.POWER)
BASE_KV = quantity("base_kv kv vn_kv voltage_kv", units.VOLTAGE)
X = _any_of("x longitude lon lng")
Y = _any_of("y latitude lat")

FROM_BUS = _any_of("from_bus from f_bus from_bus_id from_bus_number bus_from from_node")
TO_BUS = _any_of("to_bus to t_bus to_bus_id to_bus_number bus_to to_node")
CIRCUIT = _any_of("circuit ckt")
PARALLEL = _any_of("parallel num_parallel")
BASE_MVA = quantity("base_mva", units.APPARENT_POWER)
REACTANCE = quantity("reactance_pu x_pu x br_x reactance", units.PER_UNIT, units.OHMS)
RATING_MW = quantity(
    "rating_mw rating_mva rate_a rating_a cont_rating normal_rating_mw normal_rating rating "
    "limit_mw limit_mva capacity_mw capacity_mva limit capacity ampacity_amps max_i_ka max_current_amps",
    units.APPARENT_POWER,
    units.CURRENT,
)
EMERGENCY_MW = quantity(
    "emergency_rating_mw emergency_rating_mva emergency_rating rate_b rating_b lte_rating",
    units.APPARENT_POWER,
    units.CURRENT,
)
TAP_RATIO = quantity("tap_ratio ratio tap tr_ratio", units.RATIO)
SHIFT_DEG = quantity("shift_deg shift_degree phase_shift_deg phase_shift shift angle", units.ANGLE)

UNIT = _any_of("name gen_uid unit generator gen_name unit_name id")
MAX_MW = quantity("max_mw pmax_mw pmax max_p_mw capacity_mw capacity", units.POWER)
MIN_MW = quantity("min_mw pmin_mw pmin min_p_mw", units.POWER)
SET_POINT_MW = quantity("set_point_mw mw_inj pg pg_mw p_mw dispatch_mw", units.POWER)
FUEL = _any_of("fuel carrier")
UNIT_TYPE = _any_of("unit_type technology type")
COST_PER_MWH = quantity("cost_per_mwh marginal_cost fuel_cost_per_mwh price_per_mwh", units.PRICE)

# In tables that refer to a grid read from elsewhere, such as costs, prices and outages.
NAMED_BUS = _any_of("bus bus_id bus_name")
NAMED_ENDS = {"from_bus": _any_of("from_bus from fbus bus0"), "to_bus": _any_of("to_bus to tbus bus1")}
EVENT = _any_of("event event_id event_name storm scenario")
PER_YEAR = _any_of("per_year rate_per_year annual_rate events_per_year rate frequency")

# Read only for a feeder.
BUS_TYPE = _any_of("bus_type type")
LOAD_MVAR = quantity("load_mvar mvar_load qd qd_mvar demand_mvar q_mvar kvar", units.REACTIVE_POWER)
CAPACITOR_MVAR = quantity("capacitor_mvar mvar_shunt_b bs", units.REACTIVE_POWER)
MIN_VOLTAGE = quantity("min_voltage_pu min_vm_pu vmin vmin_pu", units.PER_UNIT)
MAX_VOLTAGE = quantity("max_voltage_pu max_vm_pu vmax vmax_pu", units.PER_UNIT)
HELD_VOLTAGE = quantity("voltage_pu vm_pu vg v_setpoint_pu", units.PER_UNIT)
RESISTANCE = quantity("resistance_pu r_pu r br_r resistance", units.PER_UNIT, units.OHMS)
LENGTH_KM = quantity("length_km", units.LENGTH)
UNDERGROUND = _any_of("underground is_underground")
MAX_MVAR = quantity("max_mvar qmax_mvar qmax max_q_mvar", units.REACTIVE_POWER)
SUBSTATION = _any_of("substation slack ref reference swing source ext_grid")

# Unknown headings that may stand for an optional column, as regular expressions.
LIKE_A_RATING = r"rat+(?:e|ing)|limit|capacity|mva$|mw$|kva$|kw$|amp|ka$"
LIKE_A_STATUS = r"status$|service$|online$"
LIKE_REACTIVE = r"[km]var|reactive|^q(?:load)?$|^pf$|powerfactor"

_ENDS = {"from_bus": FROM_BUS, "to_bus": TO_BUS}
_BRANCH: Columns = {**_ENDS, "reactance_pu": REACTANCE}
REQUIRED: dict[str, Columns] = {
    "buses": {"bus": BUS},
    "branches": _BRANCH,
    "transformers": _BRANCH,
    "generators": {"bus": AT_BUS, "max_mw": MAX_MW},
    "loads": {"bus": AT_BUS, "load_mw": LOAD_MW},
    "DC lines": _ENDS,
}


def table_kind(name: str) -> str | None:
    """Which table a sheet or a CSV file's name stands for."""
    stem = plain(name.lower().removesuffix(".csv").removesuffix(".tsv"))
    return next((kind for kind, spellings in TABLES.items() if stem in map(plain, spellings)), None)
