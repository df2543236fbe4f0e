"""The stage that both feeder studies share."""

from gridward.pipeline.kinds.feeder_shared.network import run

__all__ = ["run"]
