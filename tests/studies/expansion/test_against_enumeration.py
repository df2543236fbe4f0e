import numpy as np
import pytest
from oracles.expansion import Staged, Static, run_stages, write_study

from gridward.errors import SolverError
from gridward.io.grids.read import read_grid
from gridward.pipeline.study_file import load_study
from gridward.solve.clock import Clock
from gridward.studies.expansion import longest_path, master, subproblem_milp, worst_cost, worst_regret
from gridward.studies.expansion.report.words import answer
from gridward.studies.expansion.solver import Expansion
from gridward.studies.expansion.stages.plan import model_for
from gridward.studies.expansion.wait_and_see import wait_and_see_program

EXACT = {"gap": 1e-6, "prove": True}


def plan_of(study, run):
    """Candidates are told apart by their ends and cost."""
    times = {
        (int(line["from_bus"]) - 1, int(line["to_bus"]) - 1, f"{line['cost']:.6g}"): line["period"] - 1
        for line in run["lines"]
    }
    listed = [
        times.get((*line[:2], f"{price:.6g}"))
        for line, price in zip(study.case.lines, study.case.costs, strict=True)
    ]
    if isinstance(study, Static):
        return tuple(time is not None for time in listed)
    return tuple(study.PERIODS if time is None else time for time in listed)


def future_of(record):
    return np.array(
        [change["change_mw"] for change in record["capacity"]] + list(record["demand_mw"][0].values())
    )


def without_local_search(monkeypatch):
    def expected_only(self, plan):
        return self.recourse.cost(plan, self.pool[0]), self.pool[0]

    monkeypatch.setattr(worst_cost.CostSubproblem, "_multistart", expected_only)


def check_static(folder, seed, **options):
    study = Static(seed, **options)
    runs = run_stages(write_study(folder, study, solver=EXACT))
    corners = np.array(study.vertices())
    worst = study.table(corners).max(axis=1)
    assert runs["cost"]["objective"] == pytest.approx(worst.min(), rel=1e-5)
    # Regret can peak anywhere, so it is checked at the vertices, between them and at the futures reported.
    inner = np.random.default_rng(seed).dirichlet(np.full(len(corners), 0.1), 15) @ corners
    reported = [future_of(record) for record in runs["cost"]["futures"]]
    costs = study.table([*reported, *corners, *inner])
    regrets, near = costs - costs.min(axis=0), 1e-5 * worst.min()
    for future in reported:
        mw = 1e-6 * max(study.case.mw, 1)
        assert (future >= study.lower - mw).all() and (future <= study.upper + mw).all()
        assert all(low - mw <= future[members].sum() <= high + mw for members, low, high in study.sums)
    for run in runs.values():
        row = study.plans.index(plan_of(study, run))
        assert (run["status"], run["worst_cost"]["status"], run["worst_regret"]["status"]) == ("proven",) * 3
        assert run["worst_cost"]["upper_bound"] == pytest.approx(worst[row], rel=1e-5)
        assert run["worst_regret"]["upper_bound"] == pytest.approx(regrets[row].max(), abs=near)
        assert [one["cost"] for one in run["futures"]] == pytest.approx(costs[row, : len(reported)], abs=near)
        assert [one["regret"] for one in run["futures"]] == pytest.approx(
            regrets[row, : len(reported)], abs=near
        )
    assert runs["expected"]["objective"] == pytest.approx(costs[:, 0].min(), abs=near)
    return study, runs


@pytest.mark.parametrize("seed", range(12))
def test_plans_costs_and_regrets_match_every_plan_at_every_vertex(tmp_path, seed):
    check_static(tmp_path, seed)


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_the_exact_subproblems_need_no_help_from_local_search(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(worst_regret, "_CLIMBS_FINISHED", 0)
    monkeypatch.setattr(worst_regret.RegretSubproblem, "_by_decision_rule", lambda *_: np.inf)
    without_local_search(monkeypatch)
    check_static(tmp_path, seed)


def check_regret(folder, seed):
    """With one quantity uncertain, a fine line of futures is as good as all of them."""
    study = Static(seed)
    futures = {
        "demand": {"each": [1, 1]},
        "capacity": {"plants": [{"bus": study.case.units[1][0] + 1, "change_mw": [-40, 60]}]},
    }
    run = run_stages(write_study(folder, study, solver=EXACT, futures=futures))["regret"]
    changes = [*np.linspace(-40, 60, 101), *(one["capacity"][0]["change_mw"] for one in run["futures"])]
    costs = study.table([np.r_[0, change, study.case.load[study.loads]] for change in changes])
    regrets = (costs - costs.min(axis=0)).max(axis=1)
    assert run["status"] == "proven"
    assert run["objective"] == pytest.approx(regrets[study.plans.index(plan_of(study, run))], abs=0.05)
    assert run["objective"] == pytest.approx(regrets.min(), abs=0.05)


@pytest.mark.parametrize("seed", range(6))
def test_no_other_plan_has_less_worst_regret(tmp_path, seed):
    check_regret(tmp_path, seed)


def check_staged(folder, seed, **options):
    study = Staged(seed, **options)
    runs = run_stages(write_study(folder, study, solver=EXACT))
    worst = study.table(study.futures()).max(axis=1)
    assert runs["cost"]["objective"] == pytest.approx(worst.min(), rel=1e-5)
    for run in runs.values():
        assert (run["status"], run["worst_cost"]["status"]) == ("proven", "proven")
        assert run["worst_cost"]["upper_bound"] == pytest.approx(
            worst[study.plans.index(plan_of(study, run))], rel=1e-5
        )


@pytest.mark.parametrize("by_milp", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_schedule_matches_every_schedule_under_every_fleet(tmp_path, monkeypatch, seed, by_milp):
    without_local_search(monkeypatch)
    if by_milp:
        monkeypatch.setattr(longest_path, "MOST_UNITS", -1)
    check_staged(tmp_path, seed)


@pytest.mark.parametrize("check", [check_static, check_staged])
@pytest.mark.parametrize("seed", [206, 241, 242, 249, 277])
def test_a_shed_price_of_a_million_gives_the_right_plans(tmp_path, seed, check):
    """HiGHS can end a first run on these with "Solve error"."""
    check(tmp_path, seed, shed_price=1e6)


@pytest.mark.parametrize("shed_price", [1e6, 1e7])
@pytest.mark.parametrize("seed", [201, 210, 224, 238, 249, 277])
def test_the_kkt_milp_alone_bounds_every_plans_regret_at_a_high_shed_price(tmp_path, seed, shed_price):
    """HiGHS cuts off some of these optima if its presolve is on, or if the prices are not scaled."""
    oracle = Static(seed, shed_price=shed_price)
    file = write_study(tmp_path, oracle)
    problem = model_for(
        file, load_study(file).points[0].settings, read_grid(str(tmp_path / "grid.m"))
    ).problem
    study, costs = Expansion(problem, Clock(), 1e-6, "always"), oracle.table(oracle.vertices())
    for built, own in zip(oracle.plans, costs, strict=True):
        plan, rival = tuple(int(not one) for one in built), wait_and_see_program(study.recourse)
        milp = subproblem_milp.SubproblemMilp(problem, plan, problem.uncertainty, Clock(), True, rival)
        _, bound = milp.maximise(0.0, study.regret_gap)
        assert bound >= (own - costs.min(axis=0)).max() - 1e-5 * own.max() - study.regret_gap.rounding


@pytest.mark.parametrize("seed", range(303, 333))
def test_static_plans_are_right_with_prices_costs_and_ratings_of_any_size(tmp_path, seed):
    check_static(tmp_path, seed, spread=True)


@pytest.mark.parametrize("by_milp", [False, True])
@pytest.mark.parametrize("seed", range(300, 315))
def test_schedules_are_right_with_prices_costs_and_ratings_of_any_size(tmp_path, monkeypatch, seed, by_milp):
    without_local_search(monkeypatch)
    if by_milp:
        monkeypatch.setattr(longest_path, "MOST_UNITS", -1)
    check_staged(tmp_path, seed, spread=True)


@pytest.mark.parametrize("seed", [11, 31])
def test_the_gap_of_a_regret_is_a_share_of_the_regret(tmp_path, seed):
    """As a share of the cost, 1% left these bounds 8% and 2% apart."""
    run = run_stages(write_study(tmp_path, Static(seed), solver={"gap": 0.01}))["regret"]
    assert run["status"] == "proven"
    assert run["lower_bound"] >= 0.9895 * run["upper_bound"] > 0


def test_a_range_is_shown_even_when_the_gap_is_met():
    worst = {"status": "proven", "lower_bound": 98.0, "upper_bound": 100.0}
    run = {
        "method": "regret",
        "built": ["1-2"],
        "all_settings": {},
        "lower_bound": 97.0,
        "worst_cost": worst,
        "worst_regret": worst,
    }
    assert answer(run).endswith("the worst regret is 98.0 to 100.0, and no plan has less than 97.0.")


@pytest.mark.parametrize("failing", [(master,), (subproblem_milp, worst_regret)])
def test_a_failed_solve_loses_no_plan_and_leaves_true_bounds(tmp_path, monkeypatch, failing):
    def fail(*_, **__):
        raise SolverError("HiGHS ended with the status Solve error")

    study = Static(1)
    whole = run_stages(write_study(tmp_path / "whole", study, solver=EXACT))
    for module in failing:
        monkeypatch.setattr(module, "solve_milp", fail)
    runs = run_stages(write_study(tmp_path, study, solver=EXACT))
    assert runs["regret"]["status"] == "limit"
    assert runs["cost"]["status"] == ("limit" if master in failing else "proven")
    for method, run in runs.items():
        assert run["lower_bound"] - 1e-4 <= whole[method]["objective"] <= run["upper_bound"] + 1e-4
    (stored,) = (tmp_path / "work" / "plans").glob("*.json")
    assert "a solve failed (HiGHS ended with the status Solve error)" in stored.read_text("utf-8")


@pytest.mark.parametrize("solver", [{"time_limit_s": 0}, {"prove": "never"}])
def test_bounds_hold_when_the_search_is_cut_short(tmp_path, solver):
    study = Static(1)
    runs = run_stages(write_study(tmp_path, study, solver=solver))
    costs = study.table(study.vertices())
    assert runs["cost"]["status"] == "limit"
    assert runs["cost"]["lower_bound"] <= costs.max(axis=1).min() + 1e-4
    for run in runs.values():
        row = study.plans.index(plan_of(study, run))
        assert (
            run["worst_cost"]["lower_bound"] - 1e-4
            <= costs[row].max()
            <= run["worst_cost"]["upper_bound"] + 1e-4
        )
        assert (costs[row] - costs.min(axis=0)).max() <= run["worst_regret"]["upper_bound"] + 1e-4
