"""A PowSyBl network as a draft. Its impedances are in ohms, and its limits in amperes, MVA or MW."""

import math
import warnings
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

from gridward.errors import InputError
from gridward.io.grids.draft import MAX_MW, Draft, DraftBranch, DraftBus, DraftLoad, DraftUnit, check_size
from gridward.io.grids.formats.libraries import add_units
from gridward.io.grids.wording import DC_LINES, STORAGE

_Row = dict[str, Any]
_SIDES = {"1": "ONE", "2": "TWO", "3": "THREE", "": "NONE"}
_PERMANENT = -1  # as a limit's duration
_NO_MAXIMUM_MW = 9999.0  # what PowSyBl gives a UCTE node that states none


def draft_from_network(name: str, network: Any) -> Draft:
    reader = _Reader(name, network)
    reader.add_loads()
    reader.add_units()
    reader.add_branches()
    reader.add_three_winding_transformers()
    reader.add_boundary_lines()
    reader.note_the_rest()
    return reader.finish()


class _Reader:
    def __init__(self, name: str, network: Any) -> None:
        self.draft, self.network = Draft(name), network
        self.kv = network.get_voltage_levels()["nominal_v"].to_dict()
        self.buses = self.rows("bus_breaker_view_buses")
        check_size(name, len(self.buses), 0)
        if not self.buses:
            raise InputError(f"{name}: has no buses; a CGMES set needs its EQ, TP and SSH profiles")
        # A substation drawn switch by switch has made-up names for its buses, but its busbars have real ones.
        busbars = {row["bus_breaker_bus_id"]: row["name"] for row in self.rows("busbar_sections")}
        self.buses.sort(key=lambda bus: bus["id"] not in busbars)
        counts = Counter([*busbars.values(), *(bus["name"] for bus in self.buses)])
        self.names = {}
        for bus in self.buses:
            choices = (busbars.get(bus["id"], ""), bus["name"])
            self.names[bus["id"]] = next((name for name in choices if counts[name] == 1), bus["id"])
        self.added_buses: dict[str, DraftBus] = {}
        self.with_several_sets: set[str] = set()
        self.limits = self.read_limits()

    def read_limits(self) -> dict[tuple[str, str], dict[str, dict[int, float]]]:
        """By element and side, kind and duration. PowSyBl selects no set of limits where there are several."""
        table = self.network.get_loading_limits(all_attributes=True, show_inactive_sets=True)
        sets = defaultdict(list)
        for row in table.reset_index().to_dict("records"):
            sets[row["element_id"], row["side"]].append(row)
        limits: dict[tuple[str, str], dict[str, dict[int, float]]] = defaultdict(dict)
        for end, rows in sets.items():
            chosen = [row for row in rows if row["selected"]] or rows
            if len({row["group_name"] for row in chosen}) > 1:
                self.with_several_sets.add(end[0])
            for row in sorted(chosen, key=lambda row: -row["value"]):
                limits[end].setdefault(row["type"], {})[row["acceptable_duration"]] = row["value"]
        return limits

    def rows(self, table: str) -> list[_Row]:
        with warnings.catch_warnings(
            action="ignore", category=DeprecationWarning
        ):  # of columns not used here
            rows = getattr(self.network, f"get_{table}")(all_attributes=True).reset_index().to_dict("records")
        return [row | {"name": row.get("name") or row["id"]} for row in rows]

    def where(self, row: _Row) -> str:
        return f'{self.draft.name}, "{row["name"]}"'

    def bus(self, row: _Row, side: str = "") -> str:
        return self.names[row[f"bus_breaker_bus{side}_id"]]

    def nominal_kv(self, row: _Row, side: str = "") -> float:
        return self.kv[row[f"voltage_level{side}_id"]]

    def add_loads(self) -> None:
        draft, loads = self.draft, self.rows("loads")
        draft.loads += [
            DraftLoad(self.where(row), self.bus(row), row["p0"]) for row in loads if row["connected"]
        ]
        draft.note((row["name"] for row in loads if not row["connected"]), "loads out of service")
        shunts = [row for row in self.rows("shunt_compensators") if row["connected"] and abs(row["g"]) > 0]
        for row in shunts:
            draft.loads.append(
                DraftLoad(self.where(row), self.bus(row), row["g"] * self.nominal_kv(row) ** 2)
            )
        draft.note(map(self.bus, shunts), "shunt conductance, counted as load, at buses")
        unbalanced = (self.names[bus["id"]] for bus in self.buses if abs(bus["fictitious_p0"]) > 0)
        draft.note(unbalanced, "a state estimator's mismatch, not counted as load, at buses")

    def add_units(self) -> None:
        units, unbounded = [], []
        for row in self.rows("generators"):
            most, set_point = row["max_p"], None if math.isnan(row["target_p"]) else row["target_p"]
            if set_point is not None and (most == _NO_MAXIMUM_MW or most >= MAX_MW):
                most = set_point
                unbounded += [row["name"]] if row["connected"] else []
            is_weather = row["energy_source"] in ("WIND", "SOLAR")
            units.append(
                DraftUnit(
                    self.where(row), row["name"], self.bus(row), most, set_point, row["connected"], is_weather
                )
            )
        self.draft.note(unbounded, "units with no stated maximum, held to their set point")
        add_units(self.draft, units)

    def add_branches(self) -> None:
        for row in [*self.rows("lines"), *self.rows("2_windings_transformers")]:
            volts = row.get("rho", 1.0) * self.nominal_kv(row, "1") * self.nominal_kv(row, "2")
            reactance = row.get("x_at_current_tap", row["x"]) / volts
            self.add_branch(row, ("1", "2"), self.bus(row, "2"), reactance, row.get("alpha", 0.0))
        for row in self.rows("switches"):
            if row["bus_breaker_bus1_id"] and row["bus_breaker_bus2_id"] and not row["open"]:
                self.draft.closed_switches.append((self.bus(row, "1"), self.bus(row, "2")))

    def add_three_winding_transformers(self) -> None:
        for number, row in enumerate(self.rows("3_windings_transformers"), 1):
            star = f"star {number}"
            self.added_buses[star] = DraftBus(self.where(row), star, is_star_point=True)
            for side in "123":
                volts = row[f"rho{side}"] * self.nominal_kv(row, side) * row["rated_u0"]
                self.add_branch(
                    row, (side,), star, row[f"x{side}_at_current_tap"] / volts, row[f"alpha{side}"]
                )

    def add_boundary_lines(self) -> None:
        """Each ends at a bus on the border, which holds the saved exchange unless the other half is there too."""
        generation = self.network.get_boundary_lines_generation()["target_p"].fillna(0.0).to_dict()
        exchanges, rows = [], self.rows("boundary_lines")
        ends_kv = defaultdict(list)  # neighbours may call one voltage 380 and 400 kV
        for row in rows:
            ends_kv[row["tie_line_id"] or row["id"]].append(self.nominal_kv(row))
        for row in rows:
            kv = ends_kv[row["tie_line_id"] or row["id"]]
            border = row["pairing_key"] or f"border {row['name']}"
            self.added_buses.setdefault(border, DraftBus(self.where(row), border))
            self.add_branch(row, ("",), border, row["x"] / (kv[0] * kv[-1]), 0.0)
            if row["connected"] and not row["paired"] and (mw := row["p0"] - generation.get(row["id"], 0.0)):
                exchanges.append(border)
                self.draft.loads.append(DraftLoad(self.where(row), border, mw))
        self.draft.note(exchanges, "exchanges at the border, with exports as load and imports as supply")

    def add_branch(
        self, row: _Row, sides: tuple[str, ...], to_bus: str, reactance: float, alpha: float
    ) -> None:
        """PowSyBl's angle `alpha` advances the first side, so it is a shift of the opposite sign."""
        normal, emergency, has_emergency = math.inf, math.inf, False
        for side in sides:
            for kind, by_duration in self.limits[row["id"], _SIDES[side]].items():
                to_mw = math.sqrt(3) * self.nominal_kv(row, side) / 1000 if kind == "CURRENT" else 1.0
                real = {duration: value * to_mw for duration, value in by_duration.items() if value < MAX_MW}
                normal = min(normal, real.get(_PERMANENT, math.inf))
                emergency = min(emergency, real[max(real)] if real else math.inf)
                has_emergency |= any(duration != _PERMANENT for duration in real)
        is_ucte = self.network.source_format == "UCTE"
        self.draft.branches.append(
            DraftBranch(
                self.where(row),
                self.bus(row, sides[0]),
                to_bus,
                reactance,
                normal,
                -alpha,
                all(row[f"connected{side}"] for side in sides),
                emergency if has_emergency else math.nan,
                row["id"][-1] if is_ucte else row["name"],
            )
        )

    def note_the_rest(self) -> None:
        draft = self.draft
        names = {row["id"]: row["name"] for n in "23" for row in self.rows(f"{n}_windings_transformers")}
        lines = {row["id"]: row["name"] for row in [*self.rows("lines"), *self.rows("boundary_lines")]}
        several = (name for key, name in (lines | names).items() if key in self.with_several_sets)
        draft.note(several, "branches with several sets of limits, held to the lowest")
        shifters = (names[row["id"]] for row in self.rows("phase_tap_changers"))
        draft.note(shifters, "phase shifters, held at their saved tap")
        draft.note((row["name"] for row in self.rows("hvdc_lines")), DC_LINES)
        draft.note((row["name"] for row in self.rows("batteries") if row["connected"]), STORAGE)
        rated = (row["name"] for row in self.rows("switches") if not row["open"] and row.get("currentLimit"))
        draft.note(rated, "busbar couplers, whose current limit is not applied")

    def finish(self) -> Draft:
        draft = self.draft
        in_use = {load.bus for load in draft.loads} | {unit.bus for unit in draft.units if unit.in_service}
        in_use |= {end for one in draft.branches if one.in_service for end in (one.from_bus, one.to_bus)}
        for bus in self.buses:
            name = self.names[bus["id"]]
            draft.buses.append(DraftBus(self.where(bus), name, bool(bus["bus_id"]) or name in in_use))
            draft.base_kv[name] = self.nominal_kv(bus)
        draft.buses += [replace(bus, in_service=name in in_use) for name, bus in self.added_buses.items()]
        return draft
