"""The runs of one sweep point, and its answer in words: for the page, and in a line for the terminal."""

from dataclasses import dataclass
from itertools import groupby
from pathlib import PurePath

from gridward.errors import listing
from gridward.report.answers import MEANING, amount, at_least, branch_list, status_line, status_words
from gridward.report.labels import point_label
from gridward.report.records import AnyRecord
from gridward.studies.harden import result
from gridward.studies.harden.result import SAME_MW, HardeningRun, OutcomeRecord, WorstShedRecord

_MOST_NAMED = 14
_SAME = 1e-6


@dataclass(frozen=True)
class Point:
    runs: list[HardeningRun]  # the main method first

    @property
    def plan(self) -> HardeningRun:
        return self.runs[0]

    @property
    def label(self) -> str:
        return point_label(self.plan["settings"])

    @property
    def explanation(self) -> result.ExplanationRecord:
        return self.plan.get("explanation", {})

    @property
    def unhardened(self) -> HardeningRun | None:
        return next((run for run in self.runs if run["method"] == "unhardened"), None)

    @property
    def before(self) -> OutcomeRecord | None:
        """The grid with nothing hardened, from the explanation or else from that method's run."""
        return self.explanation.get("unhardened") or self.unhardened

    @property
    def answer(self) -> str:
        plan = self.plan
        if plan["shed_mw"] is None:
            return "No plan was found in the time allowed."
        harden = "Best so far: harden" if plan["status"] == "limit" else "Harden"
        cost = f" for {amount(plan['hardening_cost'])}" * bool(plan["hardening_cost"])
        return f"{harden} {in_words(plan['hardened'])}{cost}. The worst shed {self.shed_change}."

    @property
    def shed_change(self) -> str:
        """With wind, two figures: the most there can be, and the most that can be expected."""
        plan = self.plan
        before, unhardened = (self.before, self.unhardened) if plan["hardened"] else (None, None)
        calm = _change(before["worst_shed"] if before else None, plan["worst_shed"])
        if not self.has_farms:
            return calm
        expected = _change(
            unhardened["worst_expected_shed"] if unhardened else None, plan["worst_expected_shed"]
        )
        if expected == calm:
            return calm
        return f"{calm} with no wind, and {expected} as expected under the worst plausible wind"

    @property
    def heavier_outage(self) -> str:
        """The plan minimises cost, so the outage that sheds most need not be the one that it guards against."""
        plan, worst = self.plan, self.plan["worst_shed"]
        if worst["mw"] is None or plan["shed_mw"] is None or worst["mw"] <= plan["shed_mw"] + SAME_MW:
            return ""
        block = max(plan["blocks"], key=lambda block: block["level"])
        expected = f"{amount(plan['shed_mw'])} MW at {block['level']:.0%} of load"
        expected += ", as expected under the worst plausible wind" * self.has_farms
        if worst["outage"] == plan["outage"]:
            return f"The worst is to lose {in_words(worst['outage'])}, which costs most too, and sheds {expected}."
        return (
            f"Losing {in_words(worst['outage'])} sheds most. The plan weighs cost over all load blocks, "
            f"and the costliest outage is to lose {in_words(plan['outage'])}, which sheds {expected}."
        )

    @property
    def has_farms(self) -> bool:
        return bool(self.plan["all_settings"]["wind"]["farms"])

    @property
    def question(self) -> str:
        settings, blocks = self.plan["all_settings"], self.plan["blocks"]
        grid = PurePath(settings["grid"]["source"]).name
        words = f"The threat to {grid} is the loss of {_threat(settings['threat'])}"
        words += f", for {sum(block['hours'] for block in blocks):.4g} h. " if blocks else ". "
        if switches := settings["switching"]["switches"]:
            words += f"The operator may then open up to {switches}. "
        return words + "The worst shed is the most that any such outage forces at peak load."

    @property
    def money(self) -> str:
        """Money a year, with the assumption in the same sentence. Empty without `economics`."""
        plan, section = self.plan, self.plan["all_settings"].get("economics")
        if not section or plan["annual_loss"] is None:
            return ""
        rate, unit = section["events_per_year"], f" {section['currency']}" if "currency" in section else ""
        often = f"once in {1 / rate:,.6g} years" if rate < 1 else f"{rate:g} times a year"
        words = f"If the costliest outage that each plan leaves comes {often}, "
        if any(run and run["status"] == "limit" for run in (plan, self.unhardened)):
            words += "then by the outages found before the limit "
        words += f"the loss is {amount(plan['annual_loss'])}{unit} a year"
        if plan["hardened"] and plan["annual_benefit"] is not None:
            words += f", and the plan saves {amount(plan['annual_benefit'])} a year"
            if (ratio := plan["benefit_cost_ratio"]) is not None:
                words += f" for an annuity of {amount(plan['annuity'])}: benefit/cost {amount(ratio)}"
        return (
            f"{words}. Storms seldom break just the worst components, so this can far overstate what the plan earns "
            f"against them; a storm study measures that. Other costs of shed are present values over "
            f"{section['years']:g} years at {100 * section['discount_rate']:.4g}%."
        )

    @property
    def least_budget(self) -> str:
        """The answer to that question, if it was asked."""
        run = next((run for run in self.runs if "least_budget" in run), None)
        if run is None:
            return ""
        plan = "" if run["status"] == "limit" else f", by hardening {in_words(run['hardened'])}"
        return (
            f"Least budget: {result.budget_line(run['least_budget'])}{plan} ({status_words(run['status'])})."
        )


def worst_mw(run: OutcomeRecord) -> str:
    """The most that any outage sheds under a plan."""
    return _mw(run["worst_shed"])


def _mw(worst: WorstShedRecord) -> str:
    return "at least " * (worst["is_lower_bound"] and worst["mw"] is not None) + amount(worst["mw"])


def _change(before: WorstShedRecord | None, after: WorstShedRecord) -> str:
    """As in "falls from 310 to 5 MW", with any shed that no outage causes apart."""
    words = f"is {_mw(after)} MW"
    if before and before["mw"] is not None:
        known_mw = None if after["is_lower_bound"] else after["mw"]
        verb = "falls" if known_mw is not None and known_mw < before["mw"] - SAME_MW else "goes"
        words = f"{verb} from {_mw(before)} to {_mw(after)} MW"
        if known_mw is not None and _mw(before) == _mw(after):
            words = f"stays at {_mw(after)} MW"
    if after["intact_mw"]:
        words += f" ({amount(after['intact_mw'])} MW of it with nothing out)"
    return words


def _threat(threat: AnyRecord) -> str:
    names = {"towers": "sets of shared towers", "generators": "units", "substations": "substations"}
    kinds = ["branches"] * (threat.get("exposed") != []) + [names[key] for key in names if threat[key]]
    words, count = in_words(kinds or ["branches"], "or"), threat["outages"]
    if any(weight != 1 for weight in threat["weights"].values()):
        words = f"{words} whose weights add up to {count} or less"
    else:
        words = "one branch" if (count, words) == (1, "branches") else f"up to {count} {words} at once"
    if radius := threat.get("radius_km") or threat.get("radius"):
        words += f", within a radius of {radius:g}" + " km" * ("radius_km" in threat)
    return words


def points(runs: list[HardeningRun]) -> list[Point]:
    return [Point(list(same)) for _, same in groupby(runs, key=lambda run: point_label(run["settings"]))]


def in_words(names: list[str], last: str = "and") -> str:
    if not 1 < len(names) <= _MOST_NAMED:
        return listing(names, _MOST_NAMED) or "nothing"
    return f"{', '.join(names[:-1])} {last} {names[-1]}"


def agreement(point: Point) -> str:
    """Whether the ambiguous, robust and stochastic methods agree, and why. Empty if they differ or were not run."""
    plan = point.plan
    rivals = [run for run in point.runs if run["method"] in ("robust", "stochastic")]
    if any(run["status"] == "limit" for run in (plan, *rivals)):
        return ""
    cost = plan["objective"] or 0.0
    if equal := [run for run in rivals if abs((run["objective"] or 0.0) - cost) <= _SAME * cost]:
        return f"{_named([plan, *equal])} agree: {_reason(point)}."
    if alike := [run for run in rivals if run["hardened"] == plan["hardened"]]:
        return f"{_named([plan, *alike])} choose the same plan: wind moves its cost too little to change the choice."
    return ""


def agreements(points: list[Point]) -> list[str]:
    """A line for each way in which they agree, with the points of a sweep at which it holds."""
    labels: dict[str, list[str]] = {}
    for point in points:
        labels.setdefault(agreement(point), []).append(point.label)
    return [
        words if len(where) == len(points) else f"{' and '.join(where)}: {words}"
        for words, where in labels.items()
        if words
    ]


def _reason(point: Point) -> str:
    if not point.has_farms:
        return "the study has no wind farms"
    windy = [block for block in point.plan["blocks"] if depends_on_wind(block)]
    if not windy:
        return "the costliest outage that the plan leaves sheds the same in any wind"
    if all(block["expected_shed_mw"] >= max(block["shed_mw"]) * (1 - _SAME) for block in windy):
        return "wherever wind changes the costliest outage's shed, the ball reaches the wind that is worst for it"
    if not any(block["radius_mw"] for block in windy):
        return "the radius is zero"
    return "the wind that they differ on adds next to nothing to the cost"


def depends_on_wind(block: result.BlockRecord) -> bool:
    return max(block["shed_mw"]) > min(block["shed_mw"]) + _SAME


def _named(runs: list[HardeningRun]) -> str:
    return in_words([f"“{run['method']}”" for run in runs])


def headlines(runs: list[HardeningRun]) -> list[str]:
    """The answer at each sweep point."""
    lines = []
    for point in points(runs):
        label = f"{point.label}: " if point.plan["settings"] else ""
        lines.append(label + _answer(point))
        lines += [label + line for line in (point.money, point.least_budget) if line]
    lines += agreements(points(runs))
    return lines + [
        f"{status}: {MEANING[status]}" for status in MEANING if any(run["status"] == status for run in runs)
    ]


def _answer(point: Point) -> str:
    plan, before = point.plan, point.unhardened
    words = f"harden {branch_list(plan['hardened'])}"
    if plan["hardening_cost"]:
        words += f" for {amount(plan['hardening_cost'])}"
    words += f"; worst peak shed {point.shed_change}; total cost "
    if before and plan["hardened"]:
        words += f"goes from {at_least(before, 'objective')} to {at_least(plan, 'objective')}"
    else:
        words += f"is {at_least(plan, 'objective')}"
    return f"{words} ({status_line(plan) if plan['status'] == 'limit' else plan['status']})"
