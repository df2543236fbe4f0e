from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from oracles.grids import Case, damaged_cost, random_case
from oracles.storm_intervals import coverage, weighted

from gridward.economics import Economics
from gridward.errors import InputError
from gridward.operation.dc_flow import DcFlow
from gridward.operation.storm_operator import DcOperator
from gridward.solve.clock import Clock
from gridward.studies.storm.problem import Problem
from gridward.studies.storm.problem import Storms as SampledStorms
from gridward.studies.storm.recourse import Recourse
from gridward.uncertainty.storms.annual import exceedance, plan_figures, project_figures
from gridward.uncertainty.storms.intervals import Yearly
from gridward.uncertainty.storms.losses import Losses, simulate
from gridward.uncertainty.storms.repair import finish_hours, priorities
from gridward.uncertainty.storms.restoration import added_by, restore
from gridward.uncertainty.storms.sample import Asset, DamageSample, Option, Project

TERMS = Economics(0.05, 30)


def stepped_finish(hours, work, carried, crews):
    """Hands the crews out afresh each time that a repair ends."""
    left, finish, now = {job: work[job] for job in np.flatnonzero(work)}, np.zeros(len(work)), 0.0
    while left:
        free, rates = crews or np.inf, {}
        for job in sorted(left, key=lambda job: (-carried[job] / work[job], work[job], job)):
            rates[job] = min(free, work[job] / hours[job])
            free -= rates[job]
        step = min(left[job] / rate for job, rate in rates.items() if rate > 1e-12)
        now += step
        finish[list(left)] = now
        left = {job: rest for job in left if (rest := left[job] - step * rates[job]) > 1e-9}
    return finish


class Storms:
    """A small congested grid with a farm, whose lines, a unit and a substation break."""

    def __init__(self, seed, count, kind="congested", chance=0.35):
        self.case = case = random_case(seed, kind=kind)
        case.farms, random = [1], np.random.default_rng(seed)
        self.assets = [Asset(str(line), "line", branches=(line,)) for line in range(len(case.lines))]
        at_bus = tuple(line for line, ends in enumerate(case.lines) if 1 in ends[:2])
        self.assets += [Asset("site", "substation", branches=at_bus, buses=(1,))]
        self.assets += [Asset("unit", "unit", units=(int(case.capacity.argmax()),))]
        storm, asset = np.nonzero(random.random((count, len(self.assets))) < chance)
        fails = np.column_stack([np.ones(len(asset), bool), random.random(len(asset)) < 0.3])
        hours = fails * random.choice([12.0, 24.0, 72.0], (len(asset), 1))
        work = hours * random.uniform(1, 3, (len(asset), 1))
        by_storm = np.arange(count) % 7, random.uniform(0.01, 0.1, count), np.arange(count) // 2
        self.sample = DamageSample(*by_storm, storm, asset, fails, hours, work, 100 * work)
        self.price = random.uniform(50, 150, len(case.load))
        self.level, self.wind_mw = random.choice([0.7, 1.0], count), random.choice([0.0, 30.0], (count, 1))
        self.plans = [np.zeros(len(self.assets), int), np.arange(len(self.assets)) % 2]
        self.cost = cache(self._cost)

    def operator(self, storms=slice(None), clock=None):
        flow = DcFlow(self.case.grid(), (1,))
        return DcOperator(
            flow, self.assets, self.price, self.level[storms], self.wind_mw[storms], clock or Clock()
        )

    def _cost(self, broken, level, wind_mw):
        parts = (
            [one for asset in broken for one in getattr(self.assets[asset], key)]
            for key in ("branches", "units", "buses")
        )
        return damaged_cost(self.case, *parts, level, [wind_mw], self.price)

    def enumerated(self, storm, states, crews, operator):
        """The storm's cost of shed, hours of lost load and repair cost."""
        rows = self.sample.storm == storm
        broken, conditions = self.sample.asset[rows], (self.level[storm], self.wind_mw[storm, 0])
        hours, work = (
            self.sample.under(table, states)[rows]
            for table in (self.sample.repair_hours, self.sample.crew_hours)
        )
        priority = priorities(
            operator.after(storm, broken), operator.carried_mw[broken], self.sample.crew_hours[rows, 0]
        )
        finish = stepped_finish(hours, work, priority, crews)
        edges = np.unique([0, *finish])
        costs = np.array([self.cost(tuple(broken[finish > start]), *conditions) for start in edges])
        added = np.maximum(costs - costs[-1], 0)[:-1]
        return np.diff(edges) @ added, np.diff(edges) @ (added > 1e-4), 100 * work.sum()


@pytest.mark.parametrize("seed", range(4))
def test_repairs_end_as_when_crews_are_handed_out_afresh_at_every_end(seed):
    random = np.random.default_rng(seed)
    for crews in (1, 2, 5, 12, 1000, None):
        hours = random.choice([0.0, 12, 72], 25)
        work, carried = hours * random.choice([0.5, 1, 2, 7], 25), random.integers(0, 4, 25) * 1.0
        assert finish_hours(hours, work, carried, crews) == pytest.approx(
            stepped_finish(hours, work, carried, crews)
        )


def test_one_crew_repairs_first_what_carries_most_for_its_work():
    hours = np.array([10.0, 40.0, 5.0])
    assert finish_hours(hours, hours, np.array([50.0, 100.0, 1.0]), 1).tolist() == [10, 50, 55]


@pytest.mark.parametrize(
    ("seed", "crews", "kind"),
    [(0, None, "congested"), (1, 2, "congested"), (2, 1, "odd"), (4, 3, "lopsided")],
)
def test_plans_and_projects_lose_what_enumeration_says(seed, crews, kind):
    storms, projects = Storms(seed, 6, kind), [(1, [1]), (1, [3, 5])]
    operator = storms.operator()
    losses = simulate(storms.sample, operator, storms.plans, crews, Clock(), projects)
    assert losses.shed_cost.any()
    for storm in range(6):
        for plan, states in enumerate(storms.plans):
            found = losses.shed_cost[storm, plan], losses.hours[storm, plan], losses.repair_cost[storm, plan]
            assert found == pytest.approx(
                storms.enumerated(storm, states, crews, operator), rel=1e-5, abs=0.1
            )
            ends, shed_mw = losses.curve(plan, storm)
            assert np.diff(ends, prepend=0) @ shed_mw == pytest.approx(losses.unserved_mwh[storm, plan])
        for project, (_, assets) in enumerate(projects):
            without = storms.plans[1] * ~np.isin(range(len(storms.assets)), assets)
            shed, _, repair = storms.enumerated(storm, without, crews, operator)
            assert losses.project_benefit[storm, project] + losses.loss[storm, 1] == pytest.approx(
                shed + repair, rel=1e-5, abs=0.1
            )
    assert losses.annual_by_bus_mwh.sum(axis=1) == pytest.approx(losses.per_year @ losses.unserved_mwh)


@pytest.mark.parametrize("seed", range(4))
def test_without_ratings_all_shed_is_load_that_is_cut_off(seed):
    storms = Storms(seed, 1, "unrated")
    finish = np.random.default_rng(seed).permutation(len(storms.assets)) * 1.0
    aftermath, hours = storms.operator().after(0, np.arange(len(finish))), np.arange(len(finish))
    sheds_mw = [aftermath.shed(finish > hour).mw for hour in hours]
    assert aftermath.cut_off_mw(finish, hours) == pytest.approx(sheds_mw, abs=1e-4)
    assert restore(aftermath, finish, 3, 0.5).unserved_mwh == pytest.approx(sum(sheds_mw), abs=1e-3)


def test_few_solves_measure_their_own_error_and_value_a_project_without_bias():
    storms, random = Storms(1, 1), np.random.default_rng(1)
    finish = random.uniform(1, 50, len(storms.assets))
    aftermath = storms.operator().after(0, np.arange(len(finish)))
    exact = restore(aftermath, finish, np.inf, 0.5)
    rough = [restore(aftermath, finish, 3, uniform) for uniform in (np.arange(1000) + 0.5) / 1000]
    missed = exact.shed_cost - rough[0].shed_cost
    assert abs(missed) > 1e-3 * exact.shed_cost
    assert np.mean([one.error for one in rough]) == pytest.approx(missed, rel=0.1)
    assert rough[0].by_bus_mwh.sum() == pytest.approx(rough[0].unserved_mwh)
    drawn = np.array(
        [added_by(aftermath, finish, [(1.5 * finish, 20.0)], 100.0, 4, random)[0] for _ in range(600)]
    )
    assert drawn[:, 1].mean() == pytest.approx(0.5 * exact.shed_cost, abs=3 * drawn[:, 1].std() / 600**0.5)
    assert drawn[:, 2].mean() == pytest.approx(drawn[:, 1].var(), rel=0.3)


def test_with_unlimited_crews_the_losses_are_the_optimisers():
    storms = Storms(1, 8)
    options = tuple(Option(asset, "rebuild", 1, 1.0) for asset in range(len(storms.assets)))
    projects = tuple(Project(str(place), (place,)) for place in range(len(options)))
    operator = storms.operator()
    problem = Problem(
        operator.flow, tuple(storms.assets), options, projects, np.ones(len(options)), storms.price
    )
    recourse = Recourse(problem, SampledStorms(storms.sample, storms.level, storms.wind_mw))
    operator.most_solves = 2
    losses = simulate(storms.sample, operator, storms.plans, None, Clock())
    for plan, states in enumerate(storms.plans):
        assert losses.loss[:, plan] == pytest.approx(recourse.losses(tuple(np.flatnonzero(states)), Clock()))


def test_stored_parts_join_to_the_whole(tmp_path):
    storms, parts = Storms(4, 12, chance=0.6), []

    def run(sample, first):
        operator = storms.operator(slice(first, None))
        operator.most_solves = 3
        return simulate(sample, operator, storms.plans, 2, Clock(), [(1, [1])], first=first)

    for part in range(3):
        run(storms.sample.part(part, 3), 4 * part).save(tmp_path / "part.npz")
        parts.append(Losses.load(tmp_path / "part.npz"))
    whole = run(storms.sample, 0)
    for name in ("per_year", "stratum", "shed_cost", "error", "project_benefit", "is_exact", "is_usable"):
        assert getattr(Losses.join(parts), name) == pytest.approx(getattr(whole, name), rel=1e-5, abs=0.1)
    (tmp_path / "part.npz").write_text("cut off")
    with pytest.raises(InputError, match="damaged"):
        Losses.load(tmp_path / "part.npz")


def test_storms_done_at_the_time_limit_stand_for_all_and_an_exact_table_then_gets_intervals():
    storms, clock = Storms(1, 60), Clock()
    sample = replace(storms.sample, is_exact=True)

    def stop(done, *_):
        if done > 25:
            clock.interrupt()

    cut = simulate(sample, storms.operator(clock=clock), storms.plans, 2, clock, on_progress=stop)
    whole = simulate(sample, storms.operator(), storms.plans, 2, Clock())
    assert cut.is_usable and 25 < cut.done.sum() < 60
    assert cut.loss[cut.done] == pytest.approx(whole.loss[cut.done], rel=1e-6)
    exact, rough = (plan_figures(one, 1, 10.0, 1.0, TERMS, False) for one in (whole, cut))
    low, high = rough["intervals"]["annual_loss"]
    assert low < exact["annual_loss"] < high and not exact["intervals"]
    assert not simulate(sample, storms.operator(), storms.plans, 2, Clock(0)).is_usable


def test_figures_a_year_follow_from_the_storms():
    storms = Storms(2, 20)
    losses = simulate(
        storms.sample, storms.operator(), storms.plans, 2, Clock(), [(1, np.flatnonzero(storms.plans[1]))]
    )
    annuity = TERMS.annuity(5000)
    before, after = (
        plan_figures(losses, 0, 0, 0, TERMS, True),
        plan_figures(losses, 1, 5000, annuity, TERMS, True),
    )
    assert (before["annual_benefit"], before["benefit_cost_ratio"]) == (0, None)
    assert after["annual_benefit"] == pytest.approx(before["annual_loss"] - after["annual_loss"])
    assert after["benefit_cost_ratio"] == pytest.approx(after["present_value"] / 5000)
    assert after["net_present_value"] == pytest.approx(after["present_value"] - 5000)
    assert all(low < after[key] < high for key, (low, high) in after["intervals"].items())
    only = project_figures(losses, 0, 5000, annuity, TERMS, True)
    assert only["annual_benefit"] == pytest.approx(after["annual_benefit"])
    loss, per_year = exceedance(losses, 1)
    assert loss @ np.diff(per_year, prepend=0) == pytest.approx(after["annual_loss"])


def test_the_loss_at_a_return_period_is_exceeded_no_more_often():
    table = Yearly(weighted(np.arange(3), np.array([0.05, 0.01, 0.015]), np.arange(3), True), False)
    found = [
        table.at_return_period(np.array([1.0, 9.0, 5.0]), years)["value"] for years in (10, 20, 50, 100, 200)
    ]
    assert found == [0, 1, 5, 5, 9]


def test_more_copies_of_the_same_storms_do_not_narrow_the_interval():
    def estimate(copies):
        event = np.repeat(np.arange(5), copies)
        yearly = Yearly(weighted(event, np.full(len(event), 0.02 / copies), np.arange(len(event)) // 2), True)
        return yearly.total(event + 1.0), yearly.at_return_period(event + 1.0, 100)

    assert estimate(200)[0] == pytest.approx(estimate(2)[0])
    assert estimate(200)[1]["high"] is None  # fifty years cannot bound the hundred-year storm


@pytest.mark.parametrize("is_history", [True, False])
def test_intervals_cover_the_truth(is_history):
    shares = coverage(100, 174, 1.5, is_history, storms=300)
    assert min(shares["loss"], shares["10 years"], shares["50 years"], shares["100 years"]) >= 0.9


def test_a_small_line_that_reconnects_a_town_goes_before_a_second_circuit():
    lines = [[0, 1, 0.1, 0, 0], [0, 1, 0.2, 0, 0], [1, 2, 0.1, 0, 0]]
    grid = Case(np.array([0.0, 80, 10]), np.array([200.0, 0, 0]), lines).grid()
    assets = [Asset(str(line), "line", branches=(line,)) for line in range(3)]
    operator = DcOperator(DcFlow(grid), assets, np.ones(3), np.ones(1), np.zeros((1, 0)), Clock())
    assert operator.carried_mw == pytest.approx([60, 30, 10])
    found = priorities(operator.after(0, np.arange(3)), operator.carried_mw, np.ones(3))
    assert found == pytest.approx([600, 30, 100])
