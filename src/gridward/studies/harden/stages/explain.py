"""What the main plan's parts are worth, what comes next best, and which outages it leaves."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gridward.interdiction.generation import Plan
from gridward.interdiction.recourse import Recourse
from gridward.interdiction.subproblem.effort import screens_at_once
from gridward.io.stored import read_json, write_json
from gridward.operation.shed import LoadShed, Outage
from gridward.operation.switching import ReportedShed
from gridward.pipeline.jobs import Job, Jobs, Run
from gridward.report.answers import amount, branch_list
from gridward.report.labels import point_label
from gridward.report.progress import LiveLine, duration, say
from gridward.report.records import rounded
from gridward.solve.clock import Stopped
from gridward.solve.hitting_set_problem import Members, worst_left
from gridward.studies.harden import result
from gridward.studies.harden.discretisation import BinnedRows, discretisation_error
from gridward.studies.harden.explain import plans as nearby
from gridward.studies.harden.explain.outages import WeakSpot, worst_remaining
from gridward.studies.harden.inputs.instances import Instances
from gridward.studies.harden.result import (
    DiscretisationRecord,
    ExplanationRecord,
    MapRecord,
    OutcomeRecord,
    PlannedRecord,
)
from gridward.studies.harden.stages.ambiguity import bins_of
from gridward.studies.harden.stages.history import load_history
from gridward.studies.harden.stages.worst_shed import WorstSheds

_STEPS = ("the worst outages left", "what each part is worth", "other budgets", "the runners-up")


def run(jobs: Jobs, job: Job) -> None:
    stored: dict[str, PlannedRecord] = read_json(jobs.path(job.needs[-1]))["plans"]
    main = [run for run in job.questions if run.method == "ambiguous"]
    # The easiest first, so that a hard one does not take the time of all.
    main.sort(key=lambda run: stored[run.question]["outages"])
    plans = {run: stored[run.question] for run in main if stored[run.question]["shed_cost"] is not None}
    explanations, discretisations, notes, clock = {}, {}, [], jobs.clock
    if plans and (job.settings.explain or job.settings.wind.farms) and not clock.interrupted:
        inputs, live = Instances(jobs, job), LiveLine(every_s=5.0, is_silent_at_first=True)
        worst_sheds = WorstSheds(inputs)
        if job.settings.wind.farms:
            discretisations = _discretisations(jobs, job, inputs, plans)
        for run, plan in plans.items() if job.settings.explain else ():
            if clock.interrupted:
                break
            explainer = _Explainer(inputs, run, plan, live)
            explanations[run.question] = rounded(explainer.explanation(worst_sheds))
            notes += explainer.doubts()
        live.clear()
    content = {"explanations": explanations, "discretisations": discretisations, "notes": notes}
    write_json(jobs.path(job), content)
    if explanations:
        say(f"explain: {len(explanations)} explained in {clock.seconds:.1f} s")


def _discretisations(
    jobs: Jobs, job: Job, inputs: Instances, plans: dict[Run, PlannedRecord]
) -> dict[str, DiscretisationRecord]:
    """By question, for as many as the time allows. A plan that is itself unfinished has none."""
    history = load_history(next(jobs.path(one) for one in job.needs if one.stage == "history"))
    rows = []
    for wind_mw, ball in zip(history.binned_mw, inputs.wind, strict=True):
        bins = bins_of(job.settings, wind_mw)
        rows.append(BinnedRows(wind_mw, bins.of(wind_mw) + len(ball.reference) - len(bins)))  # after the calm
    records: dict[str, DiscretisationRecord] = {}
    with suppress(Stopped):
        for run, plan in plans.items():
            if plan["status"] != "limit":
                instance, (hardened, outage) = inputs.of(run), inputs.members(run, plan)
                instance.recourse(outage)
                left = instance.attacker.pool(instance.threat.after_hardening(hardened))
                rise, worst = discretisation_error(instance.recourse, left, rows)
                names = result.member_names(worst, instance.recourse.costs.flow)
                records[run.question] = {"objective_rise": rounded(rise), "outage": names}
    return records


class _Explainer:
    def __init__(self, inputs: Instances, run: Run, plan: PlannedRecord, live: LiveLine) -> None:
        self._run, self._plan, self._limits = run, plan, inputs.limits
        self._instance = instance = inputs.of(run, lambda *bounds: self._show_progress())
        self._overtime, self._live, self._step = instance.clock.overtime(), live, 0
        self._recourse, costs = instance.recourse, instance.recourse.costs
        self._flow, self._peak, self._wind = (
            costs.flow,
            costs.blocks[costs.top],
            self._recourse.wind[costs.top],
        )
        self._worst_sheds: dict[Members, result.WorstShedRecord] = {}
        self._hardened, self._outage = inputs.members(run, plan)
        self._sheds_mw = {self._outage: plan["shed_mw"] or 0.0}

    def explanation(self, worst_sheds: WorstSheds) -> ExplanationRecord:
        """A plan that is itself unfinished gets only the buses that go dark."""
        record: ExplanationRecord = {"shed_by_bus_mw": self._dispatch(self._outage)["shed_by_bus_mw"]}
        if self._plan["status"] == "limit":
            return record
        instance, hardened = self._instance, self._hardened
        limits = nearby.for_explaining(instance, self._limits)
        spots = worst_remaining(
            instance.attacker, instance.threat.after_hardening(hardened), self._outage, limits
        )
        self._step = 1
        parts = nearby.left_out(instance, hardened, limits)
        self._step = 2
        curve = nearby.budget_curve(instance, hardened, limits)
        self._step = 3
        others = nearby.runners_up(instance, hardened, self._plan["lower_bound"], limits)
        unhardened = self._first_worst(curve[0.0])
        solved = [(instance, plan) for plan in (*parts, *curve.values(), *others)]
        sheds = worst_sheds.of(solved, limits)
        self._worst_sheds = {plan.hardened: shed for (_, plan), shed in zip(solved, sheds, strict=True)}
        record["unhardened"] = self._unhardened(unhardened)
        record["left_out"] = [
            {"without": self._names((member,)), **self._outcome(plan)}
            for member, plan in zip(hardened, parts, strict=True)
        ]
        record["budgets"] = [{"budget": budget, **self._outcome(plan)} for budget, plan in curve.items()]
        record["runners_up"] = list(map(self._outcome, others))
        record["worst_outages"] = list(map(self._weak_spot, spots))
        if self._flow.switching:
            record["needs_switching"] = self._needs_switching()
        return record

    def doubts(self) -> list[str]:
        """A note if these solves met an outage that refutes the plan's assumed upper bound."""
        plan, attacker = self._plan, self._instance.attacker
        outage, harm = worst_left(self._hardened, attacker.pool(self._instance.threat))
        if plan["hardening_cost"] + harm <= plan["upper_bound"] * (1 + 1e-6) + attacker.rounding:
            return []
        return [
            f"the plan's assumption FAILS at {point_label(self._run.point.swept)}: losing "
            f"{branch_list(self._names(outage))} costs {amount(harm)}, not {amount(plan['shed_cost'])}; "
            "run again with solver.prove: true"
        ]

    def _outcome(self, plan: Plan) -> OutcomeRecord:
        return {
            **result.answer_record(plan, self._flow, with_assumed_bound=False),
            "hardening_cost": plan.hardening_cost,
            "shed_cost": plan.harm,
            "shed_mw": None if plan.harm is None else self._shed_mw(plan.outage),
            "worst_shed": self._worst_sheds[plan.hardened],
        }

    def _unhardened(self, plan: Plan) -> OutcomeRecord:
        record: OutcomeRecord = {**self._outcome(plan), **result.map_record(plan, self._flow)}
        del record["hardened_branches"]
        record.pop("hardened_buses", None)
        return record if plan.harm is None else {**record, **self._dispatch(plan.outage)}

    def _weak_spot(self, spot: WeakSpot) -> result.WeakSpotRecord:
        return {
            "status": spot.certificate.status,
            "outage": self._names(spot.outage),
            "core": self._names(spot.core),
            "shed_cost": spot.harm,
            "shed_mw": self._shed_mw(spot.outage),
            "lower_bound": spot.harm,
            "upper_bound": spot.certificate.stated_upper,
        }

    def _needs_switching(self) -> list[result.OpeningRecord] | None:
        """The weak spots that would be worse than the plan's worst if nothing were opened; None if time ran out."""
        plain = nearby.without_switching(self._instance).after_hardening(self._hardened)
        limits = nearby.for_explaining(plain, self._limits)
        spots = worst_remaining(plain.attacker, plain.threat, (), limits)
        if not spots or spots[-1].certificate.status == "limit":
            return None
        allowed = plain.attacker.above(self._plan["upper_bound"] - self._plan["hardening_cost"])
        entries: list[result.OpeningRecord] = [
            {
                "outage": self._names(spot.outage),
                "opened": self._dispatch(spot.outage)["opened"],
                "shed_mw": self._shed_mw(spot.outage),
                "unswitched_shed_mw": self._expected_mw(plain.recourse, spot.outage),
            }
            for spot in spots
            if spot.harm > allowed
        ]
        return None if self._overtime.has_cut_short else entries

    def _first_worst(self, plan: Plan) -> Plan:
        """Of equally bad outages, the one that the method `unhardened` names."""
        if plan.status != "limit":
            with suppress(Stopped):
                threat = self._instance.threat.after_hardening(())
                is_screened = screens_at_once(threat, self._flow, self._limits.proving)
                outage = self._instance.attacker.first_worst(threat, plan.outage, is_screened)
                plan = replace(plan, outage=outage, harm=self._recourse(outage))
        return plan

    def _show_progress(self) -> None:
        if self._live.is_due():
            allowed_s = self._instance.clock.remaining_s
            self._live.write(
                f"explain: {self._run.label}: {_STEPS[self._step]}, step {self._step + 1} of {len(_STEPS)}"
                + (f", at most {duration(allowed_s)} to go" if math.isfinite(allowed_s) else "")
            )

    def _names(self, members: Members) -> list[str]:
        return result.member_names(members, self._flow)

    def _shed_mw(self, outage: Outage) -> float:
        """Expected in the highest block."""
        if outage not in self._sheds_mw:
            self._sheds_mw[outage] = self._expected_mw(self._recourse, outage)
        return self._sheds_mw[outage]

    def _expected_mw(self, recourse: Recourse, outage: Outage) -> float:
        cost, shed_mw, _ = recourse.by_scenario(outage, recourse.costs.top, self._overtime)
        return float(self._wind.worst_distribution(cost) @ shed_mw)

    def _dispatch(self, outage: Outage) -> MapRecord:
        """The expected shed by bus, and what is opened at the least wind that needs it. Empty if time runs out."""
        flow, winds_mw = self._flow, self._wind.scenarios_mw
        by_bus: dict[str, float] = {}
        foremost: Outage = ()
        with suppress(Stopped):
            self._overtime.check()
            cost, _, opened = ReportedShed(flow, self._peak, self._overtime).with_openings(outage, winds_mw)
            worst = self._wind.worst_distribution(cost)
            operator = LoadShed.for_reporting(flow, self._peak, self._overtime)
            rows = [row for row in np.argsort(winds_mw.sum(axis=1), kind="stable") if worst[row] > 0]
            sheds_mw = [worst[row] * operator.by_bus((*outage, *opened[row]), winds_mw[row]) for row in rows]
            shed_mw = np.sum(sheds_mw, axis=0)
            by_bus = {flow.grid.buses.names[bus]: float(shed_mw[bus]) for bus in np.flatnonzero(shed_mw)}
            foremost = next(filter(None, (opened[row] for row in rows)), ())
        record: MapRecord = {"shed_by_bus_mw": by_bus}
        return record | {"opened": self._names(foremost)} if flow.switching else record
