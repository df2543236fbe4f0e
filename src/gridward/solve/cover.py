"""Old name."""

from gridward.solve.hitting_set_problem import Choices, Members, worst_left  # noqa: F401
