"""The LinDistFlow LP (Baran and Wu, 1989) with load shedding. docs/feeders.md numbers its equations."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Var

from gridward.grid.feeder.model import Feeder
from gridward.operation.feeder.limits import RATING_SIDES, drop_factors, usable_rating_mva
from gridward.solve.compile import compile_model
from gridward.solve.program import Program

Feed = Literal["island", "downstream"]


def feeder_program(feeder: Feeder, weights: np.ndarray, feed: Feed) -> Program:
    """At full load, with nothing down and no generator.

    `shed` is a share of the full load, so at another level it and the balances' right sides are scaled.
    """
    model = ConcreteModel()
    variables(model, feeder, feed)
    for part in (balance, voltage_drop, ratings):
        part(model, feeder)
    program = compile_model(model)
    cost = program.cost.copy()
    cost[program.columns["shed"]] = weights * feeder.load_mw
    return replace(program, cost=cost)


def variables(model: ConcreteModel, feeder: Feeder, feed: Feed) -> None:
    """(1) Supply can be turned down to zero, capacitors switched off, and voltages stay within limits."""
    buses, lines = range(len(feeder.bus_names)), range(len(feeder.lines))
    most_mw = {substation.bus: substation.mw for substation in feeder.substations}
    low, high = (limit.tolist() for limit in feeder.voltage_band)
    capacitor = feeder.capacitor_mvar.tolist()
    model.shed = Var(buses, bounds=(0, 1))
    model.supply_mw = Var(buses, bounds=lambda _, bus: (0, most_mw.get(bus, 0)))
    model.supply_mvar = Var(
        buses, bounds=lambda _, bus: (None, None) if bus in most_mw else (0, capacitor[bus])
    )
    model.flow_mw = Var(lines, bounds=(0 if feed == "downstream" else None, None))
    model.flow_mvar = Var(lines)
    model.voltage = Var(buses, bounds=lambda _, bus: (low[bus], high[bus]))


def balance(model: ConcreteModel, feeder: Feeder) -> None:
    """(2), (3) Nodal balance of real and reactive power. A load that is shed keeps its power factor."""
    for name, supply, flow, load in (
        ("real_balance", model.supply_mw, model.flow_mw, feeder.load_mw.tolist()),
        ("reactive_balance", model.supply_mvar, model.flow_mvar, feeder.load_mvar.tolist()),
    ):
        arriving = [[supply[bus], load[bus] * model.shed[bus]] for bus in range(len(load))]
        for line, start, end in feeder.preorder:
            arriving[start].append(-flow[line])
            arriving[end].append(flow[line])
        rules = {bus: sum(terms) == load[bus] for bus, terms in enumerate(arriving)}
        model.add_component(name, Constraint(range(len(load)), rule=rules))


def voltage_drop(model: ConcreteModel, feeder: Feeder) -> None:
    """(4) Along a standing line the squared voltage falls by 2(rP + xQ); a regulator may add or take some."""
    per_mw, per_mvar = (factor.tolist() for factor in drop_factors(feeder))
    start, end = feeder.lines.upstream.tolist(), feeder.lines.downstream.tolist()
    boost = ((1 - (1 - feeder.lines.tap_range) ** 2) * feeder.voltage_band[0][end]).tolist()

    def rule(model: ConcreteModel, line: int) -> object:
        drop = per_mw[line] * model.flow_mw[line] + per_mvar[line] * model.flow_mvar[line]
        return -boost[line], model.voltage[end[line]] - model.voltage[start[line]] + drop, boost[line]

    model.voltage_drop = Constraint(range(len(start)), rule=rule)


def ratings(model: ConcreteModel, feeder: Feeder) -> None:
    """(5) A rated line's flow stays in a polygon inside the circle of its rating."""
    usable = usable_rating_mva(feeder).tolist()

    def rule(model: ConcreteModel, line: int, side: int) -> object:
        angle = (2 * side + 1) * math.pi / RATING_SIDES
        along = math.cos(angle) * model.flow_mw[line] + math.sin(angle) * model.flow_mvar[line]
        return -usable[line], along, usable[line]

    rated = [line for line, mva in enumerate(usable) if mva < math.inf]
    model.rating = Constraint(rated, range(RATING_SIDES // 2), rule=rule)
