"""The runs of one sweep point, and its answer in words."""

from dataclasses import dataclass
from itertools import groupby
from pathlib import PurePath

from gridward.errors import listing
from gridward.report.answers import Record, amount, at_least, budget_line
from gridward.report.labels import point_label

_MOST_NAMED = 14
_SAME_MW = 0.05


@dataclass(frozen=True)
class Point:
    runs: list[Record]  # the main method first

    @property
    def plan(self) -> Record:
        return self.runs[0]

    @property
    def label(self) -> str:
        return point_label(self.plan["settings"])

    @property
    def explanation(self) -> Record:
        return self.plan.get("explanation", {})

    @property
    def before(self) -> Record | None:
        """The grid with nothing hardened, if that was solved."""
        compared = (run for run in self.runs if run["method"] == "unhardened")
        return self.explanation.get("unhardened") or next(compared, None)

    @property
    def answer(self) -> str:
        plan, before = self.plan, self.before
        if plan["shed_mw"] is None:
            return "No plan was found in the time allowed."
        harden = "Best so far: harden" if plan["status"] == "limit" else "Harden"
        worst = "The worst shed" if self._cost_follows_mw else "The worst shed, by cost,"
        if not plan["hardened"]:
            return f"{harden} nothing. {worst} is {at_least(plan, 'shed_mw')} MW."
        words = f"{harden} {in_words(plan['hardened'])}"
        words += f" for {amount(plan['hardening_cost'])}." if plan["hardening_cost"] else "."
        if not before or before["shed_mw"] is None:
            return f"{words} {worst} is then {at_least(plan, 'shed_mw')} MW."
        # With prices by bus, a cheaper outage may shed more.
        falls = plan["status"] != "limit" and plan["shed_mw"] < before["shed_mw"]
        change = f"from {at_least(before, 'shed_mw')} to {at_least(plan, 'shed_mw')} MW"
        return f"{words} {worst} {'falls' if falls else 'goes'} {change}."

    @property
    def heavier_outage(self) -> str:
        """Without this the answer could be taken for a cap on MW."""
        heaviest = max(
            self.explanation.get("worst_outages", []), key=lambda one: one["shed_mw"], default=None
        )
        if heaviest is None or heaviest["shed_mw"] <= self.plan["shed_mw"] + _SAME_MW:
            return ""
        return (
            f"A cheaper outage can shed more at the peak: losing {in_words(heaviest['outage'])} "
            f"still sheds {amount(heaviest['shed_mw'])} MW."
        )

    @property
    def _cost_follows_mw(self) -> bool:
        price = self.plan["all_settings"]["load"]["shed_price"]
        return len(self.plan["blocks"]) == 1 and isinstance(price, int | float)

    @property
    def question(self) -> str:
        settings, blocks = self.plan["all_settings"], self.plan["blocks"]
        grid = PurePath(settings["grid"]["source"]).name
        words = f"The threat to {grid} is the loss of {_threat(settings['threat'])}"
        words += f", for {sum(block['hours'] for block in blocks):.4g} h. " if blocks else ". "
        if switches := settings["switching"]["switches"]:
            words += f"The operator may then open up to {switches}. "
        words += "The worst outage is the one that costs most, and its shed is given at peak load"
        return words + (", as expected under the worst plausible wind." if settings["wind"]["farms"] else ".")

    @property
    def least_budget(self) -> str:
        """The answer to that question, if it was asked."""
        run = next((run for run in self.runs if "least_budget" in run), None)
        if run is None:
            return ""
        plan = "" if run["status"] == "limit" else f", by hardening {in_words(run['hardened'])}"
        return f"Least budget: {budget_line(run['least_budget'])}{plan} ({run['status']})."


def _threat(threat: Record) -> str:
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


def points(runs: list[Record]) -> list[Point]:
    return [Point(list(same)) for _, same in groupby(runs, key=lambda run: point_label(run["settings"]))]


def in_words(names: list[str], last: str = "and") -> str:
    if not 1 < len(names) <= _MOST_NAMED:
        return listing(names, _MOST_NAMED) or "nothing"
    return f"{', '.join(names[:-1])} {last} {names[-1]}"
