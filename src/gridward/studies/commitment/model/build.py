"""The day written once in Pyomo, and compiled to a Problem."""

from collections import defaultdict
from itertools import product

import numpy as np
from pyomo.core import ConcreteModel, Constraint, ConstraintList, Var
from scipy import sparse

from gridward.solve.clock import Clock
from gridward.solve.compile import compile_model
from gridward.studies.commitment.model import output, schedule
from gridward.studies.commitment.model.day import Day
from gridward.studies.commitment.model.lines import Lines
from gridward.studies.commitment.model.problem import Problem, Rows


def day_problem(
    day: Day,
    formulation: output.Formulation = "tight",
    reserve_mw: np.ndarray | None = None,
    clock: Clock | None = None,
) -> Problem:
    """Commitment and one dispatch, at the forecast, with each island in balance and no line limit yet.

    Raises Stopped if the clock runs out.
    """
    model, clock = ConcreteModel(), clock or Clock()
    clock.check()
    # The schedule's columns come last, so that fixing them leaves the others in their places.
    costs = variables(model, day, reserve_mw is not None) | schedule.variables(model, day)
    parts = [schedule.switching, schedule.minimum_times, schedule.start_kinds]
    parts += [spill, shed_limits, dump_limits, injection]
    strong = [output.trajectories, output.strong_ramps, output.two_hour_ramps]
    for part in parts + ([output.plain_ramps] if formulation == "plain" else strong):
        clock.check()
        part(model, day)
    output.segments(model, day, formulation)
    if reserve_mw is not None:
        clock.check()
        output.reserves(model, day, reserve_mw.tolist())
    program = compile_model(model, clock)
    for group, values in costs.items():
        program.cost[program.columns[group]] = values
    rows, lines = Rows.of(program), Lines(day.grid)
    injected = rows[program.rows["injection"]]
    by_island = sparse.kron(sparse.eye_array(day.hours), lines.islands, format="csr")
    balance = Rows(by_island @ injected.matrix, by_island @ injected.lower, by_island @ injected.lower)
    implied = program.rows.get("two_hour_ramps", np.zeros(0, dtype=int))
    needed = np.setdiff1d(np.arange(len(rows)), np.r_[program.rows["injection"], implied])
    hours = [hour for group in model.component_objects(Var) for hour, *_ in group]
    return Problem(
        day,
        lines,
        program.columns,
        np.array(hours),
        program.cost,
        program.lower,
        program.upper,
        Rows.stacked([rows[needed], balance]),
        rows[implied],
        injected.matrix,
        -injected.lower,
        0.0 if reserve_mw is None else float(reserve_mw.sum()),
    )


def variables(model: ConcreteModel, day: Day, with_reserve: bool) -> dict[str, list[float] | float]:
    """The dispatch, and each source's error, which a scenario fixes. Returns their costs."""

    def hourly(count: int) -> list[tuple[int, int]]:
        return list(product(range(day.hours), range(count)))

    units, buses = day.units, day.load_mw.shape[1]
    pieces = [
        (hour, unit, piece) for hour, unit in hourly(len(units)) for piece in range(len(units[unit].segments))
    ]
    spare_mw = (day.plant_most_mw - day.plant_least_mw).tolist()
    uncertain = {source.plant for source in day.sources}
    model.above = Var(
        hourly(len(units)), bounds=lambda _, hour, unit: (0, units[unit].max_mw - units[unit].min_mw)
    )
    model.segment = Var(pieces, bounds=lambda _, hour, unit, piece: (0, units[unit].segments[piece][0]))
    model.spill = Var(
        hourly(len(day.plant_bus)),
        bounds=lambda _, hour, plant: (0, None if plant in uncertain else spare_mw[hour][plant]),
    )
    model.shortfall = Var(hourly(buses), bounds=(0, None))
    model.surplus = Var(hourly(buses), bounds=(0, None))
    model.error = Var(hourly(len(day.sources)), bounds=(0, 0))
    model.reserve = Var(hourly(len(units) * with_reserve), bounds=(0, None))
    model.missing_reserve = Var(hourly(int(with_reserve)), bounds=(0, None))
    return {
        "segment": [units[unit].segments[piece][1] for _, unit, piece in pieces],
        "shortfall": day.shed_price,
        "surplus": day.surplus_price,
        "missing_reserve": day.shed_price,
    }


def spill(model: ConcreteModel, day: Day) -> None:
    """(10) A farm can spill, for free, whatever wind does come."""
    model.spill_limit = ConstraintList()
    for hour, source in model.error:
        if (plant := day.sources[source].plant) is not None:
            forecast_mw = float(day.plant_most_mw[hour, plant])
            model.spill_limit.add(model.spill[hour, plant] + model.error[hour, source] <= forecast_mw)


def shed_limits(model: ConcreteModel, day: Day) -> None:
    """(11a) A bus sheds at most the demand that comes to it, as in the thesis's (5.14)."""
    errors = defaultdict(list)
    for hour, place in model.error:
        for bus, share in day.sources[place].shares:
            errors[hour, bus].append(share * model.error[hour, place])
    model.shed_limits = ConstraintList()
    _limit(model.shed_limits, model.shortfall, day.demand_mw, errors)


def dump_limits(model: ConcreteModel, day: Day) -> None:
    """(11b) A bus dumps at most what it produces. Output that can be spilled for free is never worth dumping."""
    forced_mw, outputs = day.demand_mw - day.load_mw, defaultdict(list)
    for plant in set(range(len(day.plant_bus))) - {source.plant for source in day.sources}:
        forced_mw[:, day.plant_bus[plant]] += day.plant_least_mw[:, plant]
    for hour, unit in model.on:
        outputs[hour, day.unit_bus[unit]].append(_output(model, day, hour, unit))
    model.dump_limits = ConstraintList()
    _limit(model.dump_limits, model.surplus, forced_mw, outputs)


def _limit(
    rows: ConstraintList, slack: Var, fixed_mw: np.ndarray, terms: dict[tuple[int, int], list]
) -> None:
    """Each slack is at most its fixed part plus its terms: a row, or just a bound where there are none."""
    for at in slack:
        if at in terms:
            rows.add(slack[at] - sum(terms[at]) <= float(fixed_mw[at]))
        else:
            slack[at].setub(float(fixed_mw[at]))


def _output(model: ConcreteModel, day: Day, hour: int, unit: int) -> output.Expression:
    return day.units[unit].min_mw * model.on[hour, unit] + model.above[hour, unit]


def injection(model: ConcreteModel, day: Day) -> None:
    """(11) Each bus's net injection. These rows are not imposed: balance and PTDF rows are built from them."""
    load_mw, plant_mw = day.load_mw.tolist(), day.plant_most_mw.tolist()
    terms = {at: [model.shortfall[at], -model.surplus[at], -load_mw[at[0]][at[1]]] for at in model.shortfall}
    for hour, unit in model.on:
        terms[hour, day.unit_bus[unit]].append(_output(model, day, hour, unit))
    for hour, plant in model.spill:
        terms[hour, day.plant_bus[plant]].append(plant_mw[hour][plant] - model.spill[hour, plant])
    for hour, place in model.error:
        source = day.sources[place]
        for bus, share in source.shares if source.plant is None else [(day.plant_bus[source.plant], 1.0)]:
            terms[hour, bus].append(-share * model.error[hour, place])
    model.injection = Constraint(list(terms), rule=lambda _, hour, bus: sum(terms[hour, bus]) == 0)
