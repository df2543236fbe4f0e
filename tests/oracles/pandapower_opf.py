"""Seeded random pandapower networks, and their least shed by pandapower's own DC optimal power flow."""

import copy

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower.pypower.idx_bus import GS

_DEMAND = ("load", "motor", "ward", "xward", "asymmetric_load")


def random_net(seed):
    """Four buses at 110 kV and four at 20 kV, with every kind of element that is modelled."""
    rng = np.random.default_rng(seed)
    draw, pick = rng.uniform, lambda *options: options[rng.integers(len(options))]
    net = pp.create_empty_network(sn_mva=pick(1, 10, 100), add_stdtypes=False)
    pp.create_buses(net, 10, [110] * 4 + [20] * 6, in_service=[True] * 9 + [False])

    def common():
        return {"in_service": draw() < 0.85, "bus": int(rng.integers(10))}

    def rating():
        return {"max_loading_percent": draw(60, 120), "df": draw(0.7, 1), "parallel": pick(1, 2)}

    def tap(prefix, *sides):
        kind = pick("Ratio", "Symmetrical", "Ideal")
        percent, degree = pick((0, 0.3), (0.5, 0)) if kind == "Ideal" else (draw(0.5, 1.5), pick(0, 20))
        values = pick(*sides), pick(-1, 0, 1, 2), pick(0, 1), percent, degree, kind
        keys = "side", "pos", "neutral", "step_percent", "step_degree", "changer_type"
        return {f"{prefix}_{key}": value for key, value in zip(keys, values, strict=True)}

    for a, b in ((0, 1), (1, 2), (2, 3), (4, 5), (5, 6), (6, 7), (0, 2), (3, 0), (4, 7), (7, 9)):
        ohms, ka = (draw(2, 6), draw(0.1, 0.3)) if a < 4 else (draw(0.1, 0.4), draw(0.3, 0.9))
        pp.create_line_from_parameters(net, a, b, draw(1, 4), 0.1, ohms, 10, ka, **rating())
    net.line.loc[6, "in_service"] = pick(True, False)
    for a, b in ((1, 4), (2, 5), (3, 7)):
        sizes = draw(20, 50), draw(107, 113), draw(19.5, 21), draw(0, 1), draw(8, 14), draw(0, 30), 0.2
        taps = tap("tap", "hv", "lv") | tap("tap2", "hv", "lv")
        pp.create_transformer_from_parameters(net, a, b, *sizes, 150 + draw(-1, 1), **taps, **rating())
    taps = tap("tap", "hv", "mv", "lv")
    taps["tap_at_star_point"] = taps["tap_changer_type"] != "Ideal" and draw() < 0.5
    sizes = 110, 20.5, 20, *draw(20, 50, 3), *draw(10, 12, 3), 0.3, 0.3, 0.3, 20, 0.1, 150, 150 + draw(-1, 1)
    pp.create_transformer3w_from_parameters(net, 0, 6, 4, *sizes, max_loading_percent=draw(70, 110), **taps)
    net.trafo.loc[0, ["tap_dependency_table", "id_characteristic_table"]] = pick(True, False), 0
    steps = {"id_characteristic": 0, "step": range(-1, 3)}
    net["trafo_characteristic_table"] = pd.DataFrame(steps).assign(
        voltage_ratio=draw(0.97, 1.03, 4),
        angle_deg=draw(-1, 1, 4),
        vk_percent=draw(8, 14, 4),
        vkr_percent=0.4,
    )
    pp.create_impedance(net, 1, 3, 0.01, draw(0.02, 0.06), draw(15, 40))
    pp.create_switch(net, 7, 8, "b")
    pp.create_switch(net, 4, 6, "b", closed=pick(True, False), z_ohm=draw(1, 3))
    for bus, element, kind in ((3, 7, "l"), (5, 1, "t"), (4, 0, "t3")):
        pp.create_switch(net, bus, element, kind, closed=draw() < 0.7)

    pp.create_ext_grid(net, 0, min_p_mw=0, max_p_mw=draw(60, 200))
    for create in (pp.create_gen, pp.create_sgen) * 2:
        limits = {"min_p_mw": 0, "max_p_mw": draw(10, 30), "controllable": draw() < 0.5}
        create(net, p_mw=draw(1, 9), scaling=draw(0.5, 1), **limits, **common())
    pp.create_sgen(net, p_mw=-draw(1, 9), **common())
    pp.create_gen(net, p_mw=-1, min_p_mw=-draw(2, 9), max_p_mw=0, controllable=True, **common())
    pp.create_asymmetric_sgen(net, p_a_mw=draw(0, 3), p_c_mw=1, scaling=draw(0.5, 1), **common())
    for _ in range(5):
        limits = {"min_p_mw": 0, "max_p_mw": draw(10, 40), "controllable": draw() < 0.3}
        pp.create_load(net, p_mw=draw(10, 40), scaling=draw(0.5, 1.5), **limits, **common())
    shares = {"efficiency_percent": draw(80, 99), "loading_percent": draw(50, 99), "scaling": draw(0.5, 1)}
    pp.create_motor(net, pn_mech_mw=draw(2, 9), cos_phi=0.9, **shares, **common())
    pp.create_asymmetric_load(net, p_a_mw=draw(0, 3), p_b_mw=2, scaling=draw(0.5, 1), **common())
    ward = {"ps_mw": draw(1, 5), "pz_mw": draw(1, 5), "qs_mvar": 1, "qz_mvar": 1}
    pp.create_ward(net, **ward, **common())
    pp.create_xward(net, **ward, r_ohm=1, x_ohm=5, vm_pu=1, **common())
    pp.create_shunt(net, q_mvar=1, p_mw=draw(1, 3), step=pick(0, 1, 2), max_step=2, **common())
    pp.create_shunt(net, 5, 1, draw(1, 3), vn_kv=draw(18, 22), step=pick(1, 2), max_step=2)
    net.shunt.loc[1, ["step_dependency_table", "id_characteristic_table"]] = pick(True, False), 0
    net["shunt_characteristic_table"] = pd.DataFrame(steps).assign(p_mw=draw(1, 5, 4), q_mvar=1.0)
    return net


def least_shed_mw(net):
    """The load and its least shed. What each fixed element draws or gives comes from pandapower's power flow."""
    net = copy.deepcopy(net)
    pp.rundcpp(net)
    # The results of a DC power flow leave out conductance, so it is taken from the model that was solved.
    buses, rows = np.unique(net._pd2ppc_lookups["bus"][net.bus.index], return_index=True)
    demand = list(zip(net.bus.index[rows], net._ppc["bus"][buses, GS], strict=True))
    net.shunt = net.shunt.iloc[:0]
    for kind in _DEMAND:
        mw = net[kind].ps_mw if kind.endswith("ward") else net[f"res_{kind}"].p_mw
        if kind == "load":
            mw = mw.where(~net.load.controllable, net.load.max_p_mw)
        demand += zip(net[kind].bus[net[kind].in_service], mw[net[kind].in_service], strict=True)
        net[kind] = net[kind].iloc[:0]
    supply = []
    for kind in ("gen", "sgen", "asymmetric_sgen"):
        for index, unit in net[kind][net[kind].in_service].iterrows():
            mw = net[f"res_{kind}"].p_mw[index]
            if unit.get("controllable"):
                mw = unit.max_p_mw or unit.min_p_mw
            (supply if mw > 0 else demand).append((unit.bus, abs(mw)))
        net[kind] = net[kind].iloc[:0]
    demand = [(bus, mw) for bus, mw in demand if net.bus.in_service[bus] and mw > 0]
    for bus, mw in supply:
        pp.create_sgen(net, bus, 0, min_p_mw=0, max_p_mw=mw, controllable=True)
    for bus, mw in demand:
        load = pp.create_load(net, bus, 0, min_p_mw=0, max_p_mw=mw, controllable=True)
        pp.create_poly_cost(net, load, "load", cp1_eur_per_mw=-1)
    pp.rundcopp(net, switch_rx_ratio=2)  # as in its power flows; this function alone defaults to 0.5
    total = sum(mw for _, mw in demand)
    return total, total - net.res_load.p_mw.sum()
