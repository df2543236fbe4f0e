"""Old name."""

from gridward.uncertainty.trials import run_drawn_trials  # noqa: F401
