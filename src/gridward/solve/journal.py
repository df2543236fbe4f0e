"""A cache of solved values on disk, a checksummed line each: a killed job loses none, and damage is skipped."""

import json
import os
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

_FORMAT = 1
_STALE_AFTER_S = 30 * 24 * 3600


class Journal:
    """Only ever appended to, a line per write, so several jobs can share it. It is a cache: it never fails."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with suppress(OSError):
            os.utime(path)  # reading counts as use
        self._remove_stale()

    def entries(self) -> Iterator[Any]:
        try:
            lines = self._path.read_bytes().splitlines()
        except OSError:
            return
        for line in lines:
            mark, _, body = line.partition(b" ")
            if mark == self._mark(body):
                yield json.loads(body)

    def append(self, entry: object) -> None:
        body = json.dumps(entry, separators=(",", ":")).encode()
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("ab", buffering=0) as file:
                file.write(b"\n" + self._mark(body) + b" " + body)  # the break ends a line left half written
        except OSError:
            pass

    def _remove_stale(self) -> None:
        """Every change of input or code starts a new journal, and nothing else would clear the old ones."""
        with suppress(OSError):
            for other in self._path.parent.glob(f"{'[0-9a-f]' * 20}{self._path.suffix}"):  # named by a digest
                with suppress(OSError):  # another job may have been first
                    if time.time() - other.stat().st_mtime > _STALE_AFTER_S:
                        other.unlink()

    def _mark(self, body: bytes) -> bytes:
        """The file's name is checked too, so that a line from another problem's journal is not believed."""
        return b"%d:%08x" % (_FORMAT, zlib.crc32(self._path.name.encode() + body))
