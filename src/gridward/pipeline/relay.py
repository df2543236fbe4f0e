"""Shows Gridward's own messages from Snakemake's output, and finds why the workflow stopped."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridward.report.progress import ERROR_PREFIX, PREFIX, say

_CAUSES = (
    r"No space left on device|Disk quota exceeded|File too large|Read-only file system",
    r"SLURM-job .* failed, SLURM status is: '\w+'",
    r"SLURM sbatch failed\..*",
    r"snakemake: error: .*|Error: .*|^\w*Error\b.*: .+",
)
_LOOK_EVERY_S = 2.0


class Relay:
    def __init__(self) -> None:
        self._shown: set[str] = set()
        self._causes: dict[int, str] = {}

    @property
    def saw_bad_input(self) -> bool:
        return any(line.startswith(ERROR_PREFIX) for line in self._shown)

    @property
    def saw_failure(self) -> bool:
        return any(line.startswith(f"{PREFIX}failed: ") for line in self._shown)

    @property
    def cause(self) -> str | None:
        """The line of Snakemake's output that best explains a failure, if any."""
        return self._causes[min(self._causes)][:300] if self._causes else None

    def take(self, line: str) -> None:
        line = line.rstrip("\n")
        if not line.startswith(PREFIX):
            for rank, pattern in enumerate(_CAUSES):
                if found := re.search(pattern, line[:2000]):
                    self._causes.setdefault(rank, found[0])
        elif line not in self._shown:  # parallel jobs meet the same error
            self._shown.add(line)
            say(line.removeprefix(PREFIX))

    @contextmanager
    def following(self, logs: list[Path]) -> Iterator[None]:
        """Relays the messages in these logs, which is how a cluster job's reach the terminal."""
        seen, done = {log: _stamp(log) for log in logs}, threading.Event()

        def look() -> None:
            for log in logs:
                if (stamp := _stamp(log)) != seen[log]:
                    seen[log] = stamp
                    with suppress(OSError):
                        for line in log.read_text(encoding="utf-8", errors="replace").split("\n")[:-1]:
                            self.take(line)

        def follow() -> None:
            while not done.wait(_LOOK_EVERY_S):
                look()

        (thread := threading.Thread(target=follow, daemon=True)).start()
        try:
            yield
        finally:
            done.set()
            thread.join()
            look()


def _stamp(log: Path) -> tuple[int, int] | None:
    try:
        return (found := log.stat()).st_mtime_ns, found.st_size
    except OSError:
        return None
