"""What a Snakemake rule calls: python -m gridward.pipeline.stages LOG STAGE KEY THREADS, on $GRIDWARD_STUDY."""

import io
import os
import sys
from contextlib import suppress
from pathlib import Path

from gridward.pipeline.stages import run_stage
from gridward.report.exits import exit_code


class _AlsoLogged(io.TextIOBase):
    """Standard error, copied to the log. A full disk or a closed pipe must not end a solve."""

    def __init__(self, log: Path) -> None:
        self._log, self._shown = log, sys.stderr

    def write(self, text: str) -> int:
        with suppress(OSError), self._log.open("a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(text)
        with suppress(OSError):
            os.write(self._shown.fileno(), text.encode(self._shown.encoding, "backslashreplace"))
        return len(text)


# Before NumPy loads. Snakemake sets these to the job's threads, which are for contingency screening alone.
os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"))
sys.stderr = _AlsoLogged(Path(sys.argv[1]))
stage, key, threads = sys.argv[2:]
sys.exit(exit_code(lambda: run_stage(os.environ["GRIDWARD_STUDY"], stage, key, int(threads))))
