"""What a planner does today: one warm LP of the whole grid per outage, or a DC security analysis."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from gridward.grid.model import Grid, Units
from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import LoadBlock, LoadShed, Outage
from gridward.solve.clock import Clock

NO_WIND = np.zeros(0)
SAMPLE_S = 10.0
_NEIGHBOURS = 10
_KV = 100.0


def seconds_per_lp(grid: Grid, size: int, sample_s: float = SAMPLE_S) -> tuple[float, int]:
    """The mean CPU time and the sample's size. As in an enumeration, most outages differ in one branch."""
    operator, random = LoadShed(DcFlow(grid), LoadBlock.in_mw(grid), Clock()), np.random.default_rng(0)
    operator.cost((), NO_WIND)
    started_s, done = time.process_time(), 0
    while time.process_time() - started_s < sample_s:
        drawn = random.choice(len(grid.branches), size - 1 + _NEIGHBOURS, replace=False).tolist()
        for last in drawn[size - 1 :]:
            operator.cost(tuple(sorted((*drawn[: size - 1], last))), NO_WIND)
        done += _NEIGHBOURS
    return (time.process_time() - started_s) / done, done


def with_fixed_dispatch(grid: Grid, loading: float) -> Grid:
    """Supply cut to one dispatch that loads no branch further. An outage then sheds load just if it overloads."""
    derated = replace(grid, branches=replace(grid.branches, rating_mw=loading * grid.branches.rating_mw))
    operator = LoadShed(DcFlow(derated), LoadBlock.in_mw(grid), Clock())
    operator.cost((), NO_WIND)
    supply_mw, shed_mw = (operator.lp.values()[operator.columns[name]] for name in ("supply", "shed"))
    count = len(supply_mw)
    buses = replace(
        grid.buses, load_mw=np.maximum(grid.buses.load_mw - shed_mw, 0), negative_load_mw=np.zeros(count)
    )
    units = Units(grid.buses.names, np.arange(count), np.maximum(supply_mw, 0), np.zeros(count, dtype=bool))
    return replace(grid, buses=buses, units=units)


def powsybl_overloads(grid: Grid, outages: Sequence[Outage]) -> tuple[float, dict[Outage, float]]:
    """The CPU time of OpenLoadFlow's DC security analysis in its fast mode, and each outage's worst overload in MW.

    Units run at their maximum. The grid must have no phase shifter.
    """
    import pypowsybl

    analysis, network = pypowsybl.security.create_analysis(), _network(grid)
    for place, outage in enumerate(outages):
        analysis.add_multiple_elements_contingency(_ids("branch", outage), str(place))
    parameters = pypowsybl.security.Parameters(
        load_flow_parameters=pypowsybl.loadflow.Parameters(distributed_slack=False, dc=True),
        provider_parameters={"dcFastMode": "true", "threadCount": "1"},
    )
    started_s = time.process_time()
    result = analysis.run_dc(network, parameters)
    seconds, over = time.process_time() - started_s, result.limit_violations
    worst_mw = (over["value"].abs() - over["limit"]).groupby(level="contingency_id").max()
    return seconds, {outages[int(place)]: mw for place, mw in worst_mw.items()}


def _ids(kind: str, places: Iterable[int]) -> list[str]:
    return [f"{kind}{place}" for place in places]


def _network(grid: Grid) -> object:
    import pandas as pd
    import pypowsybl

    def table(index: list[str], **columns: object) -> pd.DataFrame:
        return pd.DataFrame(columns, index=pd.Index(index, name="id"))

    network, branches, every = pypowsybl.network.create_empty(), grid.branches, range(len(grid.buses.names))
    at = {"voltage_level_id": _ids("level", every), "bus_id": _ids("bus", every)}
    network.create_voltage_levels(table(_ids("level", every), topology_kind="BUS_BREAKER", nominal_v=_KV))
    network.create_buses(table(at["bus_id"], voltage_level_id=at["voltage_level_id"]))
    network.create_loads(table(_ids("load", every), p0=grid.buses.load_mw, q0=0.0, **at))
    output = {"min_p": 0.0, "max_p": grid.supply_mw + 1, "target_p": grid.supply_mw, "target_v": _KV}
    network.create_generators(table(_ids("unit", every), voltage_regulator_on=True, **output, **at))
    ends = {
        f"{key}{side}_id": _ids(kind, buses)
        for side, buses in ((1, branches.from_bus), (2, branches.to_bus))
        for key, kind in (("voltage_level", "level"), ("bus", "bus"))
    }
    lossless = dict.fromkeys(("r", "g1", "b1", "g2", "b2"), 0.0)
    ohms = branches.reactance_rad_per_mw * _KV**2
    network.create_lines(table(_ids("branch", range(len(branches))), x=ohms, **lossless, **ends))
    rated = np.flatnonzero(np.isfinite(branches.rating_mw))
    limits = table(_ids("branch", rated), name="permanent", side="ONE", type="ACTIVE_POWER")
    limits = limits.assign(value=branches.rating_mw[rated], acceptable_duration=-1)
    network.create_operational_limits(limits.rename_axis("element_id"))
    return network
