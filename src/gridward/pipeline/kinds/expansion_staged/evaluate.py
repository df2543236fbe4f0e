"""As in the single-period study: only `setup` differs."""

from gridward.pipeline.kinds.expansion.evaluate import run

__all__ = ["run"]
