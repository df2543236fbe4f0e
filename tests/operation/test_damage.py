import numpy as np
import pytest

from gridward.operation.damage import compiled, kernel, shed
from gridward.operation.damage.shed import DamageShed
from gridward.operation.screening.kernels import power_flow, simplex
from gridward.solve.clock import Clock
from tests.oracles.grids import KINDS
from tests.oracles.kernels import interpret
from tests.oracles.transmission_storm import storm_case


def compare(seed, kind, states):
    case, random = storm_case(seed, kind, buses=14, extra=10), np.random.default_rng(seed)
    problem = case.problem
    operator = DamageShed(problem.flow, problem.assets, problem.price, Clock())
    for _ in range(states):
        broken = np.flatnonzero(random.random(len(problem.assets)) < random.uniform(0, 0.4))
        conditions = random.choice([0.5, 1.0]), (25.0,) * len(problem.flow.farm_buses)
        added = case.shed_cost(tuple(broken), *conditions) - case.shed_cost((), *conditions)
        assert operator.after(broken, *conditions).cost_per_hour == pytest.approx(max(added, 0), abs=1e-5)


@pytest.mark.parametrize("small_work", [0, shed.SMALL_WORK])
@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_shed_matches_the_oracle(seed, kind, small_work, monkeypatch):
    monkeypatch.setattr(shed, "SMALL_WORK", small_work)
    if not small_work and kind in ("congested", "unrated", "capacitor", "odd"):
        monkeypatch.setattr(shed, "LoadShed", None)  # the compiled code must answer alone
    compare(seed, kind, 10)


@pytest.mark.filterwarnings("ignore:.* encountered in scalar divide")
def test_kernel_stays_within_its_arrays(monkeypatch):
    monkeypatch.setattr(shed, "SMALL_WORK", 0)
    for module in (kernel, simplex, power_flow):
        interpret(monkeypatch, module)
    compare(3, "shifter", 6)


def test_highs_takes_a_state_with_too_many_rows(monkeypatch):
    monkeypatch.setattr(shed, "SMALL_WORK", 0)
    monkeypatch.setattr(compiled, "_MOST_ROWS", 2)
    compare(0, "congested", 6)
