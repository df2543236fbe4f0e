"""Old name."""

from gridward.solve.bounds import Bounds, Step  # noqa: F401
from gridward.solve.generation import generate_constraints, heuristic_rounds

sketch, close_gap = heuristic_rounds, generate_constraints
