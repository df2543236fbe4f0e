import math
from collections import Counter

import numpy as np
import pytest
from oracles.grids import KINDS, random_case, shed_cost, subsets, worst_harm
from oracles.threats import drawn

from gridward.interdiction import generation
from gridward.interdiction.generation import Instance, Limits
from gridward.interdiction.recourse import Recourse, ShedCosts
from gridward.interdiction.subproblem.attacker import Attacker
from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import LoadBlock
from gridward.solve.clock import Clock, Stopped
from gridward.solve.hitting_set_problem import Choices
from gridward.studies.harden import solve
from gridward.studies.harden.explain import outages as outages_left
from gridward.studies.harden.explain.outages import worst_remaining
from gridward.studies.harden.explain.plans import budget_curve, for_explaining, left_out, runners_up
from gridward.uncertainty.ambiguity import WassersteinBall
from gridward.uncertainty.outages import OutageSet


def close(value):
    return pytest.approx(value, rel=2e-6, abs=1e-5)


def asked(case, seed, clock=None):
    """By turns: a price each with a budget, one price for all, and a count of free branches."""
    grid, calm, count = case.grid(), WassersteinBall.no_wind(), len(case.lines)
    flow = DcFlow(grid, (), case.angle_limit)
    recourse = Recourse(
        ShedCosts(flow, [LoadBlock.in_mw(grid)], [calm.scenarios_mw], clock or Clock()), [calm]
    )
    prices = np.append(np.random.default_rng(seed).integers(1, 12, count - 1), math.inf)
    choices = [Choices(prices, budget=20), Choices(np.full(count, 6.0)), Choices(np.zeros(count), most=2)]
    return Instance(Attacker(recourse), OutageSet(2 + seed % 2, frozenset(range(count))), choices[seed % 3])


def explained(instance, limits, plan):
    threat = instance.threat.after_hardening(plan.hardened)
    return (
        worst_remaining(instance.attacker, threat, plan.outage, limits),
        left_out(instance, plan.hardened, limits),
        budget_curve(instance, plan.hardened, limits),
        runners_up(instance, plan.hardened, plan.lower_bound, limits),
    )


def check_against_exhaustive_search(ask, harms, kinds):
    """`ask()` makes the instance afresh, and `kinds` is alike for members that are identical."""
    instance = ask()
    choices, members = instance.choices, sorted(instance.threat.exposed)
    left = {plan: worst_harm(harms, plan) for plan in subsets(members, 99) if choices.cost(plan) < math.inf}
    (plan,) = solve([instance], Limits())
    for posed, is_by_search in (instance, False), (ask(), True):
        with pytest.MonkeyPatch.context() as patch:
            if is_by_search:
                for module in (generation, outages_left):
                    patch.setattr(module, "screens_at_once", lambda *_: False)
            spots, parts, curve, others = explained(posed, for_explaining(posed, Limits()), plan)
        assert {one.certificate.status for one in (*spots, *parts, *others, *curve.values())} == {"proven"}

        for member, part in zip(plan.hardened, parts, strict=True):
            rest = tuple(other for other in plan.hardened if other != member)
            assert [part.harm, harms[part.outage]] == close([left[rest]] * 2)
            assert [part.lower_bound, part.upper_bound] == close([choices.cost(rest) + left[rest]] * 2)

        spend = choices.cost if choices.costs.any() else len
        assert {0, spend(plan.hardened)} <= set(curve)
        for budget, best in curve.items():
            least = min(harm for one, harm in left.items() if spend(one) <= budget)
            assert [best.harm, left[best.hardened]] == close([least] * 2)
            assert best.upper_bound == close(least + choices.cost(best.hardened))
            assert spend(best.hardened) <= budget

        allowed = [one for one in left if choices.cost(one) <= choices.budget and len(one) <= choices.most]
        allowed = [one for one in allowed if not set(plan.hardened) <= set(one)]
        for other in others:
            assert other.hardened in allowed
            best = min(choices.cost(one) + left[one] for one in allowed)
            assert [other.upper_bound, other.hardening_cost + left[other.hardened]] == close([best] * 2)
            allowed = [one for one in allowed if not set(other.hardened) <= set(one)]
        assert len(others) == 3 or not allowed

        def circuits(outage):
            return Counter(kinds[member] for member in outage)

        outages = [outage for outage in harms if not set(outage) & set(plan.hardened)]
        assert spots[0].outage == plan.outage
        for spot in spots:
            assert spot.outage in outages
            assert [spot.harm, harms[spot.outage]] == close([max(map(harms.get, outages))] * 2)
            most = harms[()] + 0.75 * (spot.harm - harms[()])
            assert set(spot.core) <= set(spot.outage)
            assert harms[spot.core] >= most - 1e-4
            assert all(
                harms[part] < most for part in subsets(spot.core, 9) if len(part) == len(spot.core) - 1 > 0
            )
            outages = [outage for outage in outages if not circuits(spot.core) <= circuits(outage)]
        assert len(spots) == 10 or not spots[-1].outage


@pytest.mark.parametrize(("seed", "kind"), list(enumerate([*KINDS, "odd", "congested"])))
def test_every_explanation_equals_exhaustive_search(kind, seed):
    case = random_case(seed, buses=5, kind=kind)
    harms = {outage: shed_cost(case, outage) for outage in subsets(range(len(case.lines)), 2 + seed % 2)}
    check_against_exhaustive_search(lambda: asked(case, seed), harms, list(map(tuple, case.lines)))


@pytest.mark.parametrize(
    ("seed", "features"), [(0, "substations weights"), (1, "towers zones wind"), (3, "switching")]
)
def test_explanations_of_other_threats_equal_exhaustive_search(seed, features):
    study = drawn(seed, "congested", features.split(), buses=4, extra=2)
    count = len(study.flow.member_names)
    choices = Choices(np.random.default_rng(seed).integers(1, 9, count) * 1.0, most=3)
    check_against_exhaustive_search(
        lambda: Instance(study.attacker(), study.threat, choices), study.harms, range(count)
    )


@pytest.mark.parametrize("seed", range(3))
def test_ties_do_not_depend_on_what_was_solved_before(seed):
    case, results = random_case(seed, kind="unrated", extra=4), []
    for known in [], subsets(range(len(case.lines)), 3)[::-1]:
        instance = asked(case, seed)
        list(map(instance.attacker.recourse, known))
        (plan,) = solve([instance], Limits())
        spots, parts, curve, others = explained(instance, for_explaining(instance, Limits()), plan)
        plans = [*parts, *curve.values(), *others]
        results.append(
            [(spot.outage, spot.core) for spot in spots] + [(one.hardened, one.outage) for one in plans]
        )
    assert results[0] == results[1]


class Fuse(Clock):
    """Runs out after so many looks at it."""

    looks = math.inf

    def check(self):
        self.looks -= 1
        if self.looks < 0:
            raise Stopped


@pytest.mark.parametrize("looks", [0, 40, 300])
@pytest.mark.parametrize("by_screening", [True, False])
def test_bounds_hold_wherever_time_runs_out(looks, by_screening, monkeypatch):
    for module in (generation, outages_left):
        monkeypatch.setattr(module, "screens_at_once", lambda *_: by_screening)
    case, clock = random_case(1), Fuse()
    instance = asked(case, 1, clock)
    (plan,) = solve([instance], Limits())
    whole = explained(asked(case, 1), Limits(), plan)
    clock.looks = looks
    spots, parts, curve, others = explained(instance, Limits(), plan)
    cut = [*parts, *curve.values(), *others]
    true = [*whole[1], *whole[2].values(), *whole[3]]
    for one, full in zip([*parts, *others[:1]], [*whole[1], *whole[3][:1]], strict=False):
        assert one.lower_bound - 1e-4 <= full.upper_bound <= one.upper_bound + 1e-4
    for one, full in zip(cut, true, strict=False):
        assert one.status == "limit" or one.harm == close(full.harm)
    for spot, full in zip(spots, whole[0], strict=False):
        assert spot.certificate.stated_upper >= full.harm - 1e-4
        assert spot.certificate.status == "limit" or spot.harm == close(full.harm)
    assert looks or {one.status for one in cut} == {"limit"}
