"""Small seeded expansion studies, and their answers by listing every plan and every vertex or fleet.

It shares nothing with the product: each dispatch is a fresh LP in angles and shed on the lines that stand.
"""

import json
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations, product

import highspy
import numpy as np


@dataclass(eq=False)
class Case:
    """Buses count from 0. A branch is (from, to, reactance, rating, shift in degrees); a unit is (bus, MW, price)."""

    load: np.ndarray
    units: list
    branches: list
    lines: list
    costs: list
    angle_limit_deg: float | None = None
    shed_price: float = 200.0
    mw: float = 1.0  # what the usual sizes in MW have been multiplied by
    _hours: dict = field(default_factory=dict)

    def matpower(self):
        def branch(start, end, reactance, rating, shift):
            return f"{start + 1} {end + 1} 0 {reactance} 0 {rating} 0 0 0 {shift} 1 -360 360"

        tables = {
            "bus": [f"{bus + 1} 1 {mw}" for bus, mw in enumerate(self.load)],
            "gen": [f"{bus + 1} 0 0 0 0 1 100 1 {mw} 0" for bus, mw, _ in self.units],
            "gencost": [f"2 0 0 2 {price} 0" for *_, price in self.units],
            "branch": [branch(*one) for one in self.branches],
            "ne_branch": [f"{branch(*one)} {cost}" for one, cost in zip(self.lines, self.costs, strict=True)],
        }
        rows = (f"mpc.{name} = [\n" + ";\n".join(rows) + "\n];\n" for name, rows in tables.items())
        return "function mpc = made\nmpc.baseMVA = 100;\n" + "".join(rows)

    def hour(self, built, load, units):
        key = tuple(built), tuple(load), tuple(units)
        if key not in self._hours:
            self._hours[key] = self._dispatch(built, np.array(load, dtype=float), units)
        return self._hours[key]

    def _dispatch(self, built, load, units):
        buses, count = len(load), len(units)
        standing = self.branches + [
            line for line, is_built in zip(self.lines, built, strict=True) if is_built
        ]
        balance = np.hstack(
            [np.eye(buses)[:, [bus for bus, *_ in units]], np.eye(buses), np.zeros((buses, buses))]
        )
        rows, lower, upper, net = [], [], [], load.copy()
        for start, end, reactance, rating, shift in standing:
            flow, offset = np.zeros(count + 2 * buses), 100 * np.radians(shift) / reactance
            flow[[count + buses + start, count + buses + end]] = 100 / reactance, -100 / reactance
            balance[start] -= flow
            balance[end] += flow
            net[[start, end]] += -offset, offset
            rows.append(flow)
            lower.append(offset - (rating or np.inf))
            upper.append(offset + (rating or np.inf))
        matrix, angle = np.array([*rows, *balance]), np.radians(self.angle_limit_deg or np.inf)
        highs, width = _highs(), count + 2 * buses
        highs.clearModel()
        highs.addVars(
            width,
            np.r_[np.zeros(count + buses), [-angle] * buses],
            np.r_[[mw for _, mw, _ in units], load, [angle] * buses],
        )
        prices = np.r_[[price for *_, price in units], [self.shed_price] * buses, np.zeros(buses)]
        scale = (
            self.shed_price / 200
        )  # with large costs, rounding in the free angles' prices looks like a ray
        highs.changeColsCost(width, np.arange(width), prices / scale)
        at, columns = np.nonzero(matrix)
        highs.addRows(
            len(matrix),
            np.r_[lower, net],
            np.r_[upper, net],
            len(at),
            np.searchsorted(at, range(len(matrix))),
            columns,
            matrix[at, columns],
        )
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return np.inf
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return scale * highs.getObjectiveValue()


@cache
def _highs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def random_case(seed, buses=5, lines=3, loads=3, hours=1.0, shed_price=200.0, spread=False):
    """By its seed it has islands, unrated branches, phase shifts, a series capacitor or a limit on angles."""
    random = np.random.default_rng(seed)

    def branch(start, end):
        rating = 0 if seed % 3 == 1 and random.random() < 0.3 else int(random.integers(15, 70))
        shift = round(random.uniform(-1, 1), 2) if seed % 4 == 2 and random.random() < 0.5 else 0
        return int(start), int(end), round(random.uniform(0.05, 0.4), 2), rating, shift

    def pair():
        return random.choice(buses, 2, replace=False)

    branches = [branch(random.integers(bus), bus) for bus in range(1, buses - 2 * (seed % 5 == 3))]
    branches += [branch(*pair()) for _ in range(0 if seed % 5 == 3 else 2)]
    new = [branch(*pair()) for _ in range(lines)]
    if seed % 7 == 4:
        branches[0] = (*branches[0][:2], -0.023, *branches[0][3:])
        new = [(*line[:3], line[3] or 50, line[4]) for line in new]
    load = np.zeros(buses)
    load[random.choice(buses, loads, replace=False)] = random.integers(20, 80, loads)
    units = [
        (int(bus), int(random.integers(40, 130)), int(random.integers(0, 60)))
        for bus in random.choice(buses, 3, replace=False)
    ]
    costs = (random.integers(20, 900, lines) * hours).tolist()
    case = Case(load, units, branches, new, costs, 4.0 if seed % 6 == 5 else None, shed_price)
    return spread_out(case, random) if spread else case


def spread_out(case, random):
    """The case in other units of power and money, and with each price, cost and rating moved apart from the rest."""

    def factor(low, high):
        return 10.0 ** random.uniform(low, high)

    mw, money, scarcity = 10.0 ** random.integers(-2, 3), factor(-3, 2), factor(0, 3)

    def branch(start, end, reactance, rating, shift):
        """A small rating would let a phase shift overload the grid under every plan."""
        return start, end, reactance / mw, rating * mw * factor(-1.5 * (not is_shifted), 1), shift

    is_shifted = any(shift for *_, shift in case.branches + case.lines)
    return Case(
        case.load * mw,
        [(bus, size * mw, price * money * factor(-2, 0.5)) for bus, size, price in case.units],
        [branch(*one) for one in case.branches],
        [branch(*one) for one in case.lines],
        [cost * mw * money * scarcity * factor(-3, 1) for cost in case.costs],
        case.angle_limit_deg,
        case.shed_price * money * scarcity,
        mw,
    )


def vertices(lower, upper, sums):
    """Of a box with ranges on sums, each (members, low, high): every basic point that breaks nothing."""
    count, found = len(lower), {}
    rows = [(np.isin(range(count), members) * 1.0, end) for members, *ends in sums for end in ends]
    for size in range(len(sums) + 1):
        for tight, free in product(combinations(rows, size), map(list, combinations(range(count), size))):
            matrix, ends = (
                np.reshape([row for row, _ in tight], (size, count)),
                np.array([end for _, end in tight]),
            )
            if size and abs(np.linalg.det(matrix[:, free])) < 0.5:
                continue
            for point in map(
                np.array, product(*([0.0] if at in free else [lower[at], upper[at]] for at in range(count)))
            ):
                point = point.astype(float)
                point[free] = np.linalg.solve(matrix[:, free], ends - matrix @ point) if size else []
                inside = (point >= np.array(lower) - 1e-9).all() and (point <= np.array(upper) + 1e-9).all()
                if inside and all(
                    low - 1e-9 <= point[members].sum() <= high + 1e-9 for members, low, high in sums
                ):
                    found[tuple(np.round(point, 9))] = point
    return list(found.values())


class Static:
    """One hour of operation. A future is the new MW of the first two units, then each load."""

    def __init__(self, seed, **options):
        self.case = case = random_case(seed, **options)
        self.loads = np.flatnonzero(case.load)
        self.plans = list(product((False, True), repeat=len(case.lines)))
        total, total_mw = case.load.sum(), [-5 * case.mw, 55 * case.mw]
        self.lower, self.upper = (
            np.r_[-30 * case.mw, 0, 0.6 * case.load[self.loads]],
            np.r_[20 * case.mw, 60 * case.mw, 1.3 * case.load[self.loads]],
        )
        self.sums = [([0, 1], *total_mw), (list(range(2, len(self.lower))), 0.8 * total, 1.15 * total)][
            : seed % 3
        ]
        plants = [
            {"bus": case.units[at][0] + 1, "change_mw": [self.lower[at], self.upper[at]]} for at in (0, 1)
        ]
        self.settings = {
            "study": "expansion",
            "grid": {"source": "grid.m", "angle_limit_deg": case.angle_limit_deg},
            "load": {"blocks": [{"level": 1, "hours": 1}], "shed_price": self.case.shed_price},
            "horizon": {"years": 1},
            "futures": {
                "demand": {"each": [0.6, 1.3], "total": [0.8, 1.15] if len(self.sums) > 1 else None},
                "capacity": {"plants": plants, "total_mw": total_mw if self.sums else None},
            },
            "evaluation": {"samples": 20},
        }

    def cost(self, plan, future):
        load = np.zeros(len(self.case.load))
        load[self.loads] = future[2:]
        units = [
            (bus, mw + more, price)
            for (bus, mw, price), more in zip(self.case.units, [*future[:2], 0], strict=True)
        ]
        return np.dot(self.case.costs, plan) + self.case.hour(plan, load, units)

    def table(self, futures):
        return np.array([[self.cost(plan, future) for future in futures] for plan in self.plans])

    def vertices(self):
        return vertices(self.lower, self.upper, self.sums)


class Staged:
    """Three periods of two years, with one hour a year. The first unit retires, and three may be built."""

    PERIODS = 3

    def __init__(self, seed, **options):
        self.case, random = (
            random_case(seed, lines=2, hours=3.0, **options),
            np.random.default_rng(seed + 1000),
        )
        money = min(self.case.shed_price / 200, 1)
        self.new = [
            (int(random.integers(5)), int(random.integers(20, 70)) * self.case.mw, price * money)
            for price in (0, 30, 45)
        ]
        self.rules = {
            "built_by_end": 0.55,
            "pace": (0, 0.4)[seed % 2],
            "capacity_kept": (0, 0, 0.9)[seed % 3],
            "renewable_share": (0.2, 0, 0, 0)[seed % 4],
        }
        self.plans = list(product(range(self.PERIODS + 1), repeat=2))
        self.settings = {
            "study": "expansion-staged",
            "grid": {"source": "grid.m", "angle_limit_deg": self.case.angle_limit_deg},
            "load": {"blocks": [{"level": 1, "hours": 1}], "shed_price": self.case.shed_price},
            "periods": {"count": self.PERIODS, "years": 2, "discount_rate": 0.15, "load_growth": 0.08},
            "futures": {"retiring": ["gen 1"], "new_generators": "new.csv", **self.rules},
            "evaluation": {"samples": 20},
        }
        rows = (f"{bus + 1},{'gas' if price else 'wind'},{mw},{price}\n" for bus, mw, price in self.new)
        self.files = {"new.csv": "bus,technology,capacity_mw,cost_per_mwh\n" + "".join(rows)}

    def futures(self):
        """Each is the period in which the first unit is gone, then those in which the new ones come."""
        times = product(range(self.PERIODS), *[range(self.PERIODS + 1)] * 3)
        return [future for future in times if self._is_allowed(future)]

    def _is_allowed(self, future):
        periods, rules = range(self.PERIODS), self.rules
        new = [
            sum(mw for (_, mw, _), time in zip(self.new, future[1:], strict=True) if time <= now)
            for now in periods
        ]
        wind = [self.new[0][1] * (future[1] <= now) for now in periods]
        every = [
            sum(mw for _, mw, _ in units)
            for units in (self.case.units, *(self._units(future, now) for now in periods))
        ]
        return (
            new[-1] >= rules["built_by_end"] * sum(mw for _, mw, _ in self.new) - 1e-9
            and all(new[now] >= rules["pace"] * new[now + 1] - 1e-9 for now in periods[:-1])
            and all(every[now + 1] >= rules["capacity_kept"] * every[now] - 1e-9 for now in periods)
            and all(wind[now] >= rules["renewable_share"] * new[now] - 1e-9 for now in periods)
        )

    def _units(self, future, now):
        return self.case.units[future[0] <= now :] + [
            unit for unit, time in zip(self.new, future[1:], strict=True) if time <= now
        ]

    def cost(self, plan, future):
        total = sum(
            cost / 1.15 ** (2 * time)
            for cost, time in zip(self.case.costs, plan, strict=True)
            if time < self.PERIODS
        )
        for year in range(2 * self.PERIODS):
            now = year // 2
            load = self.case.load * 1.08 ** (2 * now)
            total += (
                self.case.hour([time <= now for time in plan], load, self._units(future, now)) / 1.15**year
            )
        return total

    def table(self, futures):
        return np.array([[self.cost(plan, future) for future in futures] for plan in self.plans])


def write_study(folder, study, **sections):
    folder.mkdir(parents=True, exist_ok=True)
    files = {"grid.m": study.case.matpower(), "params.yaml": json.dumps(study.settings | sections)}
    for name, text in (files | getattr(study, "files", {})).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "params.yaml"


def run_stages(file, stages=("network", "plan")):
    """Each method's record, from the plan's own output."""
    from gridward.pipeline.jobs import Jobs
    from gridward.pipeline.stages import run_stage
    from gridward.pipeline.study_file import load_study

    for stage in stages:
        run_stage(file, stage)
    jobs = Jobs(load_study(file))
    plans = json.loads(jobs.path(jobs.of_stage("plan")[0]).read_text(encoding="utf-8"))["plans"]
    return {run.method: plans[run.question] for run in jobs.runs}
