"""A plan's money a year, if the costliest outage that it leaves comes at the rate that the study states."""

from gridward.economics import benefit_cost_ratio
from gridward.report.records import rounded
from gridward.studies.harden.result import MoneyRecord, PlannedRecord
from gridward.studies.harden.settings import EventEconomics


def money_record(
    plan: PlannedRecord, unhardened: PlannedRecord | None, section: EventEconomics
) -> MoneyRecord:
    """There is no benefit without `unhardened`, which must be judged under the same wind."""
    terms, loss, mwh = section.terms, plan["shed_cost"], plan["shed_mwh"]
    annuity, before = terms.annuity(plan["hardening_cost"]), unhardened["shed_cost"] if unhardened else None
    saved = (
        None if loss is None or before is None else before - loss
    )  # costs of shed are present values already
    record: MoneyRecord = {
        "annuity": annuity,
        "annual_unserved_mwh": None if mwh is None else section.events_per_year * mwh,
        "annual_loss": None if loss is None else terms.annuity(loss),
        "annual_benefit": None if saved is None else terms.annuity(saved),
        "present_value": saved,
        "benefit_cost_ratio": None if saved is None else benefit_cost_ratio(terms.annuity(saved), annuity),
    }
    return rounded(record)
