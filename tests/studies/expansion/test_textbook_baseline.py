import pytest
from oracles.expansion import Staged, Static, run_stages, write_study

from benchmarks.expansion_baseline import Textbook
from gridward.io.grids.read import read_grid
from gridward.pipeline.study_file import load_study
from gridward.solve.clock import Clock
from gridward.studies.expansion.sampling import expected_future
from gridward.studies.expansion.stages.plan import model_for


@pytest.mark.parametrize(("kind", "method"), [(Static, "cost"), (Static, "regret"), (Staged, "cost")])
@pytest.mark.parametrize("seed", [1, 2, 5])
def test_baseline_agrees_with_the_study(tmp_path, kind, method, seed):
    file = write_study(tmp_path, kind(seed), solver={"gap": 1e-6, "prove": True})
    runs, study = run_stages(file), load_study(file)
    grid = read_grid(str(tmp_path / "grid.m"))
    problem = model_for(file, study.points[0].settings, grid).problem
    money, near = problem.discounted_hours, 1e-4 * runs["cost"]["objective"]
    bounds = Textbook(problem, method == "regret", near / money, Clock(60)).solve(
        expected_future(problem.futures)
    )
    assert [bound * money for bound in bounds] == pytest.approx([runs[method]["objective"]] * 2, abs=2 * near)
