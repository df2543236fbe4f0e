"""The textbook method gives the product's answers, which the product's own tests hold to enumeration."""

import json

import numpy as np
import pytest

from benchmarks.expansion_baseline import Textbook
from gridward.io.grids.read import read_grid
from gridward.pipeline.study_file import load_study
from gridward.solve.clock import Clock
from gridward.studies.expansion import solve
from gridward.studies.expansion.solver import Expansion
from gridward.studies.expansion.stages.plan import model_for

FUTURES = {
    "expansion": {
        "demand": {"each": [0.6, 1.3], "total": [0.8, 1.15]},
        "capacity": {"plants": [{"bus": 1, "change_mw": [-30, 20]}, {"bus": 2, "change_mw": [0, 60]}]},
    },
    "expansion-staged": {"retiring": ["gen 1"], "new_generators": "new.csv", "built_by_end": 0.3},
}


def congested_case(seed):
    """A ring of five buses with three candidates. Even seeds have phase shifts."""
    random = np.random.default_rng(seed)

    def branch(start, end):
        shift = 0 if seed % 2 else random.uniform(-1, 1)
        return f"{start} {end} 0 {random.uniform(0.05, 0.4)} 0 {random.integers(15, 50)} 0 0 0 {shift} 1 -360 360"

    tables = {
        "bus": [f"{bus} 1 {random.integers(20, 80) * (bus > 2)}" for bus in range(1, 6)],
        "gen": [f"{bus} 0 0 0 0 1 100 1 {random.integers(40, 130)} 0" for bus in (1, 2, 4)],
        "gencost": [f"2 0 0 2 {price} 0" for price in random.integers(0, 60, 3)],
        "branch": [branch(bus, bus % 5 + 1) for bus in range(1, 6)],
        "ne_branch": [f"{branch(*ends)} {random.integers(200, 2000)}" for ends in ((1, 3), (2, 5), (2, 4))],
    }
    written = (f"mpc.{name} = [\n" + ";\n".join(rows) + "\n];\n" for name, rows in tables.items())
    return "function mpc = made\nmpc.baseMVA = 100;\n" + "".join(written)


def problem_of(folder, kind, seed):
    settings = {
        "study": kind,
        "grid": {"source": "grid.m", "angle_limit_deg": 4.0 if seed == 5 else None},
        "load": {"blocks": [{"level": 1, "hours": 1}], "shed_price": 200},
        "futures": FUTURES[kind],
    }
    settings |= {"horizon": {"years": 1}} if kind == "expansion" else {"periods": {"count": 3, "years": 2}}
    files = {
        "params.yaml": json.dumps(settings),
        "grid.m": congested_case(seed),
        "new.csv": "bus,capacity_mw,cost_per_mwh\n2,60,0\n3,25,30\n5,40,45\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    study = load_study(folder / "params.yaml")
    return model_for(study.file, study.points[0].settings, read_grid(str(folder / "grid.m"))).problem


@pytest.mark.parametrize(
    ("kind", "criterion"), [("expansion", "cost"), ("expansion", "regret"), ("expansion-staged", "cost")]
)
@pytest.mark.parametrize("seed", [1, 2, 5])
def test_baseline_agrees_with_the_study(tmp_path, kind, criterion, seed):
    problem = problem_of(tmp_path, kind, seed)
    study = Expansion(problem, Clock(), 1e-6, "always")
    _, bounds = solve(study, [criterion], lambda *_: None)[criterion]
    near = 1e-4 * study.best.cost(study.expected)
    baseline = Textbook(problem, criterion == "regret", near, Clock()).solve(study.expected)
    assert bounds.upper > 10 * near
    assert [*baseline, bounds.lower] == pytest.approx([bounds.upper] * 3, abs=2 * near)
