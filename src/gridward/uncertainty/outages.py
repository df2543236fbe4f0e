"""Which sets of branches can be lost at once."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations

import numpy as np

_TAIL_ROWS = 100_000


@dataclass(frozen=True)
class Threat:
    """Any `outages` or fewer of the exposed branches."""

    outages: int
    exposed: frozenset[int]

    def after_hardening(self, hardened: tuple[int, ...]) -> "Threat":
        exposed = self.exposed.difference(hardened)
        return Threat(min(self.outages, len(exposed)), exposed)

    def allows(self, outage: tuple[int, ...]) -> bool:
        return len(outage) <= self.outages and self.exposed.issuperset(outage)

    def within(self, other: "Threat") -> bool:
        return self.outages <= other.outages and self.exposed <= other.exposed

    @property
    def count(self) -> int:
        return sum(math.comb(len(self.exposed), size) for size in range(self.outages + 1))

    def every_outage(self, rows: int) -> Iterator[np.ndarray]:
        """All non-empty sets, smallest first, in arrays of about `rows` sets of one size."""
        exposed = np.array(sorted(self.exposed), dtype=np.int32)
        for size in range(1, min(self.outages, len(exposed)) + 1):
            pieces, waiting = [], 0
            for piece in _combinations(len(exposed), size):
                pieces.append(piece)
                waiting += len(piece)
                if waiting >= rows:
                    yield from np.array_split(exposed[np.concatenate(pieces)], waiting // rows)
                    pieces, waiting = [], 0
            if waiting:
                yield exposed[np.concatenate(pieces)]

    def draw(self, samples: int, generator: np.random.Generator) -> list[tuple[int, ...]]:
        """Sets of exactly `outages` exposed branches (or all of them), each equally likely."""
        exposed = np.array(sorted(self.exposed), dtype=int)
        size = min(self.outages, len(exposed))
        return [
            tuple(sorted(generator.choice(exposed, size, replace=False).tolist())) for _ in range(samples)
        ]


def _combinations(count: int, size: int) -> Iterator[np.ndarray]:
    """In lexical order. The last few places come from one table, since itertools alone is too slow."""
    tail_size = 1
    while tail_size < size and math.comb(count, tail_size + 1) <= _TAIL_ROWS:
        tail_size += 1
    tails = np.fromiter(chain.from_iterable(combinations(range(count), tail_size)), np.int32).reshape(
        -1, tail_size
    )
    first_from = np.searchsorted(tails[:, 0], np.arange(count + 1))
    for head in combinations(range(count - tail_size), size - tail_size):
        after = tails[first_from[head[-1] + 1 if head else 0] :]
        yield np.column_stack([np.broadcast_to(np.array(head, np.int32), (len(after), len(head))), after])
