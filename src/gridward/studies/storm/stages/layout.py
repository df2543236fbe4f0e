"""Which column of a simulation holds which plan and project."""

from collections.abc import Mapping, Sequence

from gridward.pipeline.jobs import Job
from gridward.studies.storm.settings import MAIN, METHODS


class Layout:
    """Equal plans share a column, and the first is the grid as it is. `bought` has each question's projects.

    Projects are valued one by one only in the main plan and the user's own, since that is most of the work.
    """

    def __init__(self, job: Job, bought: Mapping[str, Sequence[int]]) -> None:
        plans = {asked.question: tuple(bought[asked.question]) for asked in job.questions}
        self.plans = list(dict.fromkeys([(), *plans.values()]))
        self.column = {question: self.plans.index(plan) for question, plan in plans.items()}
        valued = [one.question for one in job.questions if one.method == MAIN or one.method not in METHODS]
        columns = dict.fromkeys(self.column[question] for question in valued)
        self.projects = [(column, place) for column in columns for place in self.plans[column]]

    def project_columns(self, question: str) -> list[int]:
        """In the order of the plan's projects; none if they are not valued."""
        return [at for at, (column, _) in enumerate(self.projects) if column == self.column[question]]
