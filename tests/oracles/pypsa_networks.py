"""Seeded PyPSA networks, and their least shed by PyPSA's own optimiser.

PyPSA cannot be installed beside pandapower, so this runs in two steps:

    python tests/oracles/pypsa_networks.py solve FOLDER 20     # where PyPSA is installed
    python tests/oracles/pypsa_networks.py compare FOLDER      # where Gridward is
"""

import csv
import json
import random
import sys
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

SNAPSHOTS = 4
LINE_TYPE, TRANSFORMER_TYPE = "Al/St 240/40 2-bundle 220.0", "40 MVA 110/20 kV"


class RandomNetwork:
    """One snapshot has the highest load by far. In every fourth network PyPSA has controls that we have not."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.has_periods, self.has_controls = seed % 2 == 1, seed % 4 == 2
        self.peak = self.pick(range(SNAPSHOTS))
        self.rows, self.series = defaultdict(list), defaultdict(dict)
        self.drawn, self.given = Counter(), Counter()  # at the peak: what may be shed, and curtailed
        self.buses = [f"b{number}" for number in range(7)]
        for bus in self.buses:
            self.add("buses", name=bus, v_nom=self.pick((110, 220)), carrier="AC")
        self.add_branches()
        self.add_injections()
        self.add_links()
        self.add_direct_current_ring()

    def between(self, least, most):
        return round(least + (most - least) * self.random.random(), 3)

    def pick(self, options):
        return options[int(self.random.random() * len(options))]

    def add(self, kind, **row):
        row.setdefault("name", f"{kind} {len(self.rows[kind])}")
        for key, value in list(row.items()):
            if isinstance(value, list):
                self.series[f"{kind}-{key}"][row["name"]] = row.pop(key)
        self.rows[kind].append(row)

    def varying(self, least, most):
        return self.pick((self.between(least, most), [self.between(least, most) for _ in range(SNAPSHOTS)]))

    def at_peak(self, value):
        return value[self.peak] if isinstance(value, list) else value

    def life(self):
        lives = {"active": False}, {"build_year": 2040}, {"build_year": 2000, "lifetime": 40}
        return self.pick((*lives, {}, {}, {}, {}, {}))

    def is_alive(self, life):
        year, built = (2030, 2040)[self.peak // 2], life.get("build_year", 0)
        is_standing = built <= year < built + life.get("lifetime", 1e9)
        return life.get("active", True) and (is_standing or not self.has_periods)

    def size(self, nominal, mw, life):
        dear = {nominal: mw / 2, f"{nominal}_extendable": True, "capital_cost": 1e4}
        ways = {nominal: mw}, dear | {f"{nominal}_min": mw}, dear | {f"{nominal}_set": mw}
        return (ways[0] if life else self.pick((ways[0], *ways))) | life

    def ends(self):
        start = self.pick(self.buses)
        return {"bus0": start, "bus1": self.pick([bus for bus in self.buses if bus != start])}

    def add_branches(self):
        self.add("line_types", name="own", r_per_length=0.1, x_per_length=self.between(0.2, 0.4))
        self.add(
            "transformer_types",
            name="own",
            s_nom=50,
            vsc=12,
            vscr=3,
            tap_neutral=1,
            tap_step=2,
            phase_shift=1,
        )
        for _ in range(11):
            typed = {"type": self.pick((LINE_TYPE, "own")), "length": self.between(20, 90)}
            self.add(
                "lines",
                **self.ends(),
                **self.pick(({"x": self.between(5, 40)}, typed)),
                **self.size("s_nom", self.between(30, 110), self.life()),
                **self.pick(({}, {}, {"v_ang_max": self.between(1, 4)})),
                num_parallel=self.pick((1, 2, 1.5)),
                s_max_pu=self.varying(0.6, 1),
            )
        for _ in range(3):
            typed = {"type": self.pick((TRANSFORMER_TYPE, "own")), "tap_position": self.pick((-2, 0, 3))}
            plain = {"x": self.between(0.05, 0.2), "tap_ratio": self.between(0.9, 1.1)}
            plain |= self.size("s_nom", self.between(40, 90), self.life())
            plain |= self.pick(({"phase_shift": self.varying(-2, 2)}, {"v_ang_max": self.between(2, 6)}))
            if self.has_controls:
                plain |= {"phase_shift_min": -5, "phase_shift_max": 5}
            kind, ends = self.pick((typed, plain, plain)), self.ends()
            if kind.get("type") == TRANSFORMER_TYPE:  # its vector group allows no loop
                ends["bus1"] = self.spur(self.between(30, 70))
            self.add(
                "transformers", **ends, **kind, num_parallel=self.pick((1, 2)), s_max_pu=self.varying(0.7, 1)
            )
        empty = self.pick(
            ({"s_nom": 0}, {"s_nom": 50, "s_max_pu": 0}, {"s_nom_extendable": True, "capital_cost": 1e4})
        )
        self.add("lines", bus0="b0", bus1=self.spur(self.between(1, 9)), x=10, **empty)

    def spur(self, mw):
        bus = f"spur {len(self.rows['buses'])}"
        self.add("buses", name=bus, v_nom=20, carrier="AC")
        self.add("loads", bus=bus, p_set=mw)
        self.drawn[bus] += mw
        return bus

    def add_injections(self):
        for bus in self.buses[2:]:
            mw, sign = self.between(30, 70), self.pick((-1, -1, -0.5, 1))
            sign = -1 if bus in self.buses[2:5] else sign / 4
            active = bus in self.buses[2:5] or self.pick((True, True, False))
            series = [mw if snapshot == self.peak else mw / 100 for snapshot in range(SNAPSHOTS)]
            self.add("loads", bus=bus, p_set=series, sign=sign, active=active)
            (self.drawn if sign < 0 else self.given)[bus] += mw * abs(sign) * active
        for _ in range(6):
            sized = self.size("p_nom", self.between(40, 170), self.life())
            self.add(
                "generators",
                bus=self.pick(self.buses),
                **sized,
                p_max_pu=self.varying(0.3, 1),
                sign=self.pick((1, 1, 0.8)),
            )
        for way in ("flexible", "fixed", "charging", "shunt"):
            bus, mw, life = self.pick(self.buses), self.between(2, 9), self.life()
            if way == "flexible":
                ways = {"sign": -1, "marginal_cost": -5}, {"p_min_pu": -1, "p_max_pu": 0, "marginal_cost": 5}
                self.add("generators", bus=bus, p_nom=mw, **self.pick(ways), **life)
            elif way == "fixed":
                self.add("generators", bus=bus, p_nom=20, p_min_pu=-1, p_set=-mw, **life)
            elif way == "charging":
                ways = ("storage_units", {"p_nom": 20, "max_hours": 9}), ("stores", {"e_nom": 200})
                kind, sized = self.pick(ways)
                self.add(kind, bus=bus, p_set=-mw, **sized, **life)
            else:
                life, kv = {}, self.rows["buses"][self.buses.index(bus)]["v_nom"]
                self.add("shunt_impedances", bus=bus, g=mw / kv**2, b=0.01)
            self.drawn[bus] += mw * self.is_alive(life)

    def add_links(self):
        for number, way in enumerate(
            ("set", "least", "needed", "third port", "process", "transfer", "reverse")
        ):
            ends, mw, life, heat = self.ends(), self.varying(2, 9), self.life(), f"heat {number}"
            bus, other, gain = ends["bus0"], ends["bus1"], self.between(0.5, 0.95)
            self.add("buses", name=heat, carrier="heat")
            if way == "needed":
                life = {}
                self.add("loads", bus=heat, p_set=[gain * self.at_peak(mw)] * SNAPSHOTS)
            else:
                self.add("generators", bus=heat, p_nom=500, p_min_pu=-1, name=f"tank {number}")
            row = {
                "set": {"p_set": mw},
                "least": {"p_min_pu": self.at_peak(mw) / 20},
                "needed": {"efficiency": gain},
                "third port": {"bus0": heat, "bus2": bus, "efficiency2": -1, "p_set": mw},
                "process": {"rate0": -2, "rate1": gain, "p_set": self.at_peak(mw) / 2},
                "transfer": {"bus1": other, "efficiency": gain, "p_set": mw},
                "reverse": {"bus0": heat, "bus1": bus, "p_min_pu": -1, "p_max_pu": -self.at_peak(mw) / 20},
            }[way]
            kind = "processes" if way == "process" else "links"
            self.add(kind, **{"bus0": bus, "bus1": heat, "p_nom": 20} | row, **life)
            self.drawn[bus] += self.at_peak(mw) * self.is_alive(life)
            self.given[other] += gain * self.at_peak(mw) * self.is_alive(life) * (way == "transfer")
        if self.has_controls:
            self.add("links", **self.ends(), p_nom=30, p_min_pu=-1)

    def add_direct_current_ring(self):
        for number in range(3):
            self.add("buses", name=f"dc{number}", v_nom=320, carrier="DC")
            ends = {"bus0": f"dc{number}", "bus1": f"dc{(number + 1) % 3}"}
            self.add("lines", **ends, r=self.between(1, 5), x=self.between(1, 5), s_nom=self.between(10, 30))
        self.add("generators", bus="dc0", p_nom=100)
        self.add("loads", bus="dc1", p_set=35)
        self.drawn["dc1"] += 35

    def write(self, folder):
        folder.mkdir(parents=True)
        times = [{"snapshot": f"2020-01-01 0{hour}:00:00"} for hour in range(SNAPSHOTS)]
        tables = dict(self.rows, network=[{"name": "random", "pypsa_version": "1.4.0"}])
        if self.has_periods:
            years = (2030, 2030, 2040, 2040)
            times = [
                {"period": year, "timestep": f"2020-01-01 0{hour % 2}:00:00"}
                for hour, year in enumerate(years)
            ]
            tables["investment_periods"] = [
                {"period": year, "objective": 1, "years": 1} for year in (2030, 2040)
            ]
        weights = {"objective": 1, "stores": 1, "generators": 1}
        tables["snapshots"] = [{"": row} | time | weights for row, time in enumerate(times)]
        for part, columns in self.series.items():
            tables[part] = [
                {"": row} | {name: values[row] for name, values in columns.items()}
                for row in range(SNAPSHOTS)
            ]
        for part, rows in tables.items():
            header = list(
                dict.fromkeys(["name"] * ("name" in rows[0]) + [key for row in rows for key in row])
            )
            flags = {key: key == "active" for key in header if key == "active" or key.endswith("_extendable")}
            with (folder / f"{part}.csv").open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, header)
                writer.writeheader()
                writer.writerows(flags | row for row in rows)
        return str(folder)


def pypsa_shed_mw(seed, folder):
    """The least shed at the peak, or None if there is no dispatch. Leaves PyPSA's exports, also once solved."""
    import pypsa

    case = RandomNetwork(seed)
    n = pypsa.Network(case.write(folder / "written"))
    n.export_to_csv_folder(folder / "exported")
    n.export_to_netcdf(folder / "exported.nc")
    n.calculate_dependent_values()
    # The optimiser has no shunts, so it is given the load that PyPSA's linear power flow sees in them.
    shunts = n.shunt_impedances
    n.add("Load", shunts.index, bus=shunts.bus, p_set=-shunts.sign * shunts.g_pu)
    for word, limits, rest in (
        ("shed", case.drawn, {"marginal_cost": 1, "carrier": "load"}),
        ("curtail", case.given, {"sign": -1}),
    ):
        names = [f"{word} {bus}" for bus in limits]
        n.add("Generator", names, bus=list(limits), p_nom=list(map(float, limits.values())), **rest)
    peak = n.snapshots[[case.peak]]
    if n.optimize(peak, multi_investment_periods=case.has_periods, log_to_console=False)[0] != "ok":
        return None
    shed_mw = float(n.generators_t.p.loc[peak].filter(like="shed ").sum().sum())
    n.remove("Load", shunts.index)
    n.remove("Generator", [f"curtail {bus}" for bus in case.given])
    n.export_to_csv_folder(folder / "solved")
    n.export_to_netcdf(folder / "solved.nc")
    return shed_mw


def shed_mw(grid, out=()):
    """Gridward's least shed."""
    import numpy as np

    from gridward.operation.dc_flow import DcFlow
    from gridward.operation.shed import LoadBlock, LoadShed
    from gridward.solve.clock import Clock

    return LoadShed(DcFlow(grid), LoadBlock.in_mw(grid), Clock()).cost(out, np.zeros(0))


def compare(folder):
    from gridward.io.grids.read import read_grid
    from gridward.io.grids.store import grid_to_json

    counts = Counter()
    for file in sorted(folder.glob("*/shed.json")):
        seed, theirs = int(file.parent.name), json.loads(file.read_text())
        if theirs is None:
            counts["no dispatch in PyPSA"] += 1
            continue
        names = ("written", "exported", "exported.nc", "solved", "solved.nc")
        grids = {name: read_grid(str(file.parent / name)) for name in names}
        gaps = [shed_mw(grid) - theirs for grid in grids.values()]
        is_bound = RandomNetwork(seed).has_controls
        agrees = min(gaps) > -1e-4 and (is_bound or max(gaps) < 1e-4)
        for name in ("exported", "solved"):
            pair = (replace(grids[key], name="") for key in (name, f"{name}.nc"))
            agrees &= grid_to_json(next(pair)) == grid_to_json(next(pair))
        counts[("no less" if is_bound else "equal") if agrees else "DIFFERENT"] += 1
        if not agrees:
            print(seed, theirs, gaps)
    print(dict(counts))
    return counts["DIFFERENT"]


if __name__ == "__main__":
    if sys.argv[1] == "compare":
        sys.exit(bool(compare(Path(sys.argv[2]))))
    for seed in range(int(sys.argv[3])):
        place = Path(sys.argv[2], str(seed))
        shed = pypsa_shed_mw(seed, place)
        (place / "shed.json").write_text(json.dumps(shed))
