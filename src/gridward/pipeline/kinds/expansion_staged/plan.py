"""As in the single-period study: only `setup` differs."""

from gridward.pipeline.kinds.expansion.plan import run

__all__ = ["run"]
