"""What a reader does with each field of its format: nothing that can change the answer is ignored in silence."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress

from gridward.io.grids.draft import Draft


@dataclass(frozen=True)
class Fields:
    """One table of a format. A field in none of the three lists is reported wherever it is not blank."""

    used: Collection[str] = ()
    cannot_matter: Collection[str] = ()
    reported: Mapping[str, object] = field(
        default_factory=dict
    )  # each with the default at which it changes nothing

    def note_ignored(
        self, draft: Draft, table: str, names: Sequence[str], columns: Mapping[str, Sequence[object]]
    ) -> None:
        """Adds a note for each field that is not modelled, naming the rows in which it is set."""
        for key, values in columns.items():
            if key not in self.used and key not in self.cannot_matter:
                is_set = [_is_set(value, self.reported.get(key)) for value in values]
                draft.note(compress(names, is_set), f'"{key}" is not modelled, but is set in {table}')


def _is_set(value: object, default: object) -> bool:
    is_blank = value is None or (isinstance(value, float) and math.isnan(value)) or str(value).strip() == ""
    return not is_blank and value != default
