"""As in the single-period study, whose page shows timing where there are several periods."""

from gridward.pipeline.kinds.expansion.report import figures, headlines, write

__all__ = ["figures", "headlines", "write"]
