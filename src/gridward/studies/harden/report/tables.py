"""A page's table, written with each heading beside its value."""

from collections.abc import Mapping, Sequence

from gridward.report.page import Table


def table_of(
    rows: Sequence[Mapping[str, object]], title: str = "", marked: Sequence[int] = (), most_rows: int = 200
) -> Table:
    """From one or more rows of cells by heading."""
    return Table(list(rows[0]), [list(row.values()) for row in rows], title, marked, most_rows)
