"""What the main plan's parts are worth, what comes next best, and which outages it leaves."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gridward.io.stored import read_json, write_json
from gridward.operation.shed import LoadShed, Outage
from gridward.operation.switching import ReportedShed
from gridward.pipeline.jobs import Job, Jobs, Run
from gridward.report.answers import Record, amount, branch_list, members_record
from gridward.report.labels import point_label
from gridward.report.progress import LiveLine, duration, say
from gridward.report.records import rounded
from gridward.solve.clock import Clock, Stopped
from gridward.solve.cover import Members, worst_left
from gridward.studies.harden.discretisation import BinnedRows, discretisation_error
from gridward.studies.harden.explain.outages import WeakSpot, worst_remaining
from gridward.studies.harden.explain.plans import (
    budget_curve,
    for_explaining,
    left_out,
    runners_up,
    without_switching,
)
from gridward.studies.harden.generation import Plan
from gridward.studies.harden.inputs.instances import Instances
from gridward.studies.harden.recourse import Recourse
from gridward.studies.harden.stages.ambiguity import bins_of
from gridward.studies.harden.stages.history import load_history
from gridward.studies.harden.subproblem.enumeration import above

_STEPS = ("the worst outages left", "what each part is worth", "other budgets", "the runners-up")


def run(jobs: Jobs, job: Job) -> None:
    plans, clock = read_json(jobs.path(job.needs[-1]))["plans"], jobs.clock
    main = [
        one
        for one in job.questions
        if one.method == "ambiguous" and plans[one.question]["shed_cost"] is not None
    ]
    # The easiest first, so that a hard one does not take the time of all.
    main.sort(key=lambda asked: plans[asked.question]["outages"])
    stored: Record = {"explanations": {}, "discretisations": {}, "notes": []}
    if main and (job.settings.explain or job.settings.wind.farms) and not clock.interrupted:
        inputs, live = Instances(jobs, job, clock), LiveLine(every_s=5.0, is_silent_at_first=True)
        if job.settings.wind.farms:
            stored["discretisations"] = discretisation_records(
                jobs, job, inputs, {run: plans[run.question] for run in main}
            )
        for asked in main if job.settings.explain else ():
            if clock.interrupted:
                break
            explainer = _Explainer(inputs, asked, plans[asked.question], clock, live)
            stored["explanations"][asked.question] = rounded(explainer.explanation())
            stored["notes"] += explainer.doubts()
        live.clear()
    write_json(jobs.path(job), stored)
    if stored["explanations"]:
        say(f"explain: {len(stored['explanations'])} explained in {clock.seconds:.1f} s")


class _Explainer:
    def __init__(self, inputs: Instances, asked: Run, plan: Record, clock: Clock, live: LiveLine) -> None:
        self._inputs, self._asked, self._plan, self._limits = inputs, asked, plan, inputs.limits
        self._clock, self._overtime, self._live, self._step = clock, clock.overtime(), live, 0
        self._instance = inputs.of(asked, lambda _: self._show_progress())
        self._recourse = recourse = self._instance.attacker.recourse
        self._flow, self._top = (
            recourse.costs.flow,
            int(np.argmax([block.level for block in recourse.costs.blocks])),
        )
        self._peak, self._wind = recourse.costs.blocks[self._top], recourse.wind[self._top]
        self._worst_sheds: dict[Members, Record] = {}
        self._hardened, self._outage = (inputs.members(asked, plan, key) for key in ("hardened", "outage"))
        self._sheds_mw = {self._outage: plan["shed_mw"]}

    def explanation(self) -> Record:
        """A plan that is itself unfinished gets only the buses that go dark."""
        dark = {"shed_by_bus_mw": self._dark(self._outage)["shed_by_bus_mw"]}
        if self._plan["status"] == "limit":
            return dark
        (instance, limits), hardened = for_explaining(self._instance, self._limits), self._hardened
        spots = worst_remaining(
            instance.attacker, instance.threat.after_hardening(hardened), self._outage, limits
        )
        self._step = 1
        parts = left_out(instance, hardened, limits)
        self._step = 2
        steps = budget_curve(instance, hardened, limits)
        self._step = 3
        others = runners_up(instance, hardened, self._plan["lower_bound"], limits)
        unhardened = self._first_worst(steps[0].plan)
        plans = [*parts, *(step.plan for step in steps), *others]
        sheds = self._inputs.worst_sheds(
            self._asked,
            [(instance, plan) for plan in plans],
            limits,
            lambda one: for_explaining(one, limits)[0],
        )
        self._worst_sheds = {plan.hardened: shed for plan, shed in zip(plans, sheds, strict=True)}
        places = members_record("outage", unhardened.outage, self._flow.grid, self._flow.assets)
        return dark | {
            "unhardened": self._entry(unhardened)
            | places
            | ({} if unhardened.harm is None else self._dark(unhardened.outage)),
            "left_out": [
                {"without": self._names((member,))} | self._entry(plan)
                for member, plan in zip(hardened, parts, strict=True)
            ],
            "budgets": [{"budget": step.budget} | self._entry(step.plan) for step in steps],
            "runners_up": list(map(self._entry, others)),
            "worst_outages": list(map(self._weak_spot, spots)),
            **({"needs_switching": self._needs_switching()} if self._flow.switching else {}),
        }

    def doubts(self) -> list[str]:
        """These searches look where the plan's did not, so they may show that its assumption fails."""
        plan = self._plan
        outage, harm = worst_left(self._hardened, self._instance.attacker.pool(self._instance.threat))
        if (
            plan["hardening_cost"] + harm
            <= plan["upper_bound"] * (1 + 1e-6) + self._instance.attacker.rounding
        ):
            return []
        return [
            f"the plan's assumption FAILS at {point_label(self._asked.point.swept)}: losing "
            f"{branch_list(self._names(outage))} costs {amount(harm)}, not {amount(plan['shed_cost'])}; "
            "run again with solver.prove: true"
        ]

    def _entry(self, plan: Plan) -> Record:
        return {
            "status": plan.status,
            "hardened": self._names(plan.hardened),
            "outage": self._names(plan.outage),
            "hardening_cost": plan.hardening_cost,
            "shed_cost": plan.harm,
            "objective": None if plan.harm is None else plan.hardening_cost + plan.harm,
            "shed_mw": None if plan.harm is None else self._shed_mw(plan.outage),
            "worst_shed": self._worst_sheds[plan.hardened],
            "lower_bound": plan.lower_bound,
            "upper_bound": plan.upper_bound,
        }

    def _weak_spot(self, spot: WeakSpot) -> Record:
        return {
            "status": spot.status,
            "outage": self._names(spot.outage),
            "core": self._names(spot.core),
            "shed_cost": spot.harm,
            "shed_mw": self._shed_mw(spot.outage),
            "lower_bound": spot.harm,
            "upper_bound": spot.upper_bound,
        }

    def _needs_switching(self) -> list[Record] | None:
        """The weak spots that would be worse than the plan's worst if nothing were opened; None if time ran out."""
        plain = without_switching(self._instance)
        plain, limits = for_explaining(
            replace(plain, threat=plain.threat.after_hardening(self._hardened)), self._limits
        )
        spots = worst_remaining(plain.attacker, plain.threat, (), limits)
        if not spots or spots[-1].status == "limit":
            return None
        entries = []
        for spot in spots:
            if spot.harm > above(plain.attacker, self._plan["upper_bound"] - self._plan["hardening_cost"]):
                entries.append(
                    {
                        "outage": self._names(spot.outage),
                        "opened": self._dark(spot.outage)["opened"],
                        "shed_mw": self._shed_mw(spot.outage),
                        "unswitched_shed_mw": self._expected_mw(plain.attacker.recourse, spot.outage),
                    }
                )
        return None if self._overtime.has_cut_short else entries

    def _first_worst(self, plan: Plan) -> Plan:
        """Of equally bad outages, the one that the method `unhardened` names."""
        if plan.status != "limit":
            with suppress(Stopped):
                outage = self._instance.attacker.first_worst(
                    self._instance.threat.after_hardening(()), plan.outage
                )
                plan = replace(plan, outage=outage, harm=self._recourse(outage))
        return plan

    def _show_progress(self) -> None:
        if self._live.is_due():
            allowed_s = self._clock.remaining_s
            self._live.write(
                f"explain: {self._asked.label}: {_STEPS[self._step]}, step {self._step + 1} of {len(_STEPS)}"
                + (f", at most {duration(allowed_s)} to go" if math.isfinite(allowed_s) else "")
            )

    def _names(self, members: Members) -> list[str]:
        return members_record("names", members, self._flow.grid, self._flow.assets)["names"]

    def _shed_mw(self, outage: Outage) -> float:
        """Expected in the highest block."""
        if outage not in self._sheds_mw:
            self._sheds_mw[outage] = self._expected_mw(self._recourse, outage)
        return self._sheds_mw[outage]

    def _expected_mw(self, recourse: Recourse, outage: Outage) -> float:
        cost, shed_mw, _ = recourse.by_scenario(outage, self._top, self._overtime)
        return float(self._wind.worst_distribution(cost) @ shed_mw)

    def _dark(self, outage: Outage) -> Record:
        """The same by bus, and with switching what is opened at the least wind that needs it. Empty at the limit."""
        flow, winds_mw = self._flow, self._wind.scenarios_mw
        try:
            self._overtime.check()
            cost, _, opened = ReportedShed(flow, self._peak, self._overtime).with_openings(outage, winds_mw)
            worst, operator = (
                self._wind.worst_distribution(cost),
                LoadShed.for_reporting(flow, self._peak, self._overtime),
            )
            rows = [row for row in np.argsort(winds_mw.sum(axis=1), kind="stable") if worst[row] > 0]
            shed_mw = np.sum(
                [worst[row] * operator.by_bus((*outage, *opened[row]), winds_mw[row]) for row in rows], 0
            )
        except Stopped:
            return {"shed_by_bus_mw": {}} | ({"opened": []} if flow.switching else {})
        foremost = next(filter(None, (opened[row] for row in rows)), ())
        by_bus = {flow.grid.buses.names[bus]: float(shed_mw[bus]) for bus in np.flatnonzero(shed_mw)}
        return {"shed_by_bus_mw": by_bus} | ({"opened": self._names(foremost)} if flow.switching else {})


def discretisation_records(jobs: Jobs, job: Job, inputs: Instances, plans: dict[Run, Record]) -> Record:
    """By instance. A plan that is itself unfinished has none."""
    history = load_history(next(jobs.path(one) for one in job.needs if one.stage == "history"))
    rows = []
    for wind_mw, ball in zip(history.binned_mw, inputs.wind, strict=True):
        bins = bins_of(job.settings, wind_mw)
        rows.append(BinnedRows(wind_mw, bins.of(wind_mw) + len(ball.reference) - len(bins)))  # after the calm
    records = {}
    with suppress(Stopped):
        for run, plan in plans.items():
            if plan["status"] != "limit":
                instance = inputs.of(run)
                recourse, flow = instance.attacker.recourse, instance.attacker.recourse.costs.flow
                recourse(inputs.members(run, plan, "outage"))
                left = instance.attacker.pool(
                    instance.threat.after_hardening(inputs.members(run, plan, "hardened"))
                )
                error = discretisation_error(recourse, left, rows)
                outage = members_record("outage", error.outage, flow.grid, flow.assets)["outage"]
                records[run.question] = {"objective_rise": error.rise, "outage": outage}
    return rounded(records)
