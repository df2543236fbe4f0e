"""One unit of money for a table or a chart."""

from dataclasses import dataclass

from gridward.report.answers import amount
from gridward.studies.storm.report.words import currency
from gridward.studies.storm.result import StormRun


@dataclass(frozen=True)
class Scale:
    size: float
    unit: str

    @classmethod
    def of(cls, run: StormRun) -> "Scale":
        """Millions, unless the sums are small."""
        is_large = max(run["hardening_cost"], run["evaluation"].get("unhardened_annual_loss", 0.0)) >= 1e7
        words = f"{'million' * is_large} {currency(run)}".strip()
        return cls(1e6 if is_large else 1.0, "millions" if words == "million" else words)

    def __call__(self, value: float | None) -> float | None:
        return None if value is None else value / self.size

    def text(self, value: float | None) -> str:
        return amount(self(value))

    def titled(self, title: str) -> str:
        return f"{title}; money in {self.unit}" if self.unit else title

    def axis(self, label: str) -> str:
        return f"{label}, {self.unit}" if self.unit else label
