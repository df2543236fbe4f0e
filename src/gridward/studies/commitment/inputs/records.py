"""Reads the study's records of load, wind and errors as hourly values."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from gridward.errors import InputError
from gridward.grid.fleet import Plant
from gridward.io.records.choose import load_columns, site_columns
from gridward.io.records.headings import quoted
from gridward.io.records.hourly import Hourly, signed_series
from gridward.io.records.model import Layout, Series, Site
from gridward.io.records.read import read_load, read_output, without_totals
from gridward.io.records.record import open_record
from gridward.pipeline.schema import RecordLayout
from gridward.studies.commitment.settings import HourlyRecord


@dataclass
class RecordReader:
    folder: Path
    notes: list[str] = field(default_factory=list)

    def total_load(self, section: HourlyRecord, is_error: bool = False) -> Hourly:
        """The sum of the load columns. Errors may be negative, so they skip the checks of a load."""
        path, notes = self.folder / section.file, list[str]()
        if not is_error:
            series = read_load(path, section.columns, _layout(section))
            if series.values_mw.max() <= 1.5:
                raise InputError(f'{section.file}: must be in MW; give a shape as "load.profile"')
            return self._hourly(section, series)
        record = open_record(path, _layout(section), section.columns or ())
        columns = load_columns(record, section.columns, notes)
        series = signed_series(record, columns, [None] * len(columns), notes)
        values_mw, notes = series.values_mw, list(series.notes)
        if not section.columns:
            columns, values_mw = without_totals(record, columns, values_mw, notes)
        if len(columns) > 1:
            notes.append(f"the load's error is the sum of {quoted([column.name for column in columns])}")
        return self._hourly(
            section, replace(series, values_mw=values_mw.sum(axis=1)[:, None], notes=tuple(notes))
        )

    def named(self, section: HourlyRecord) -> tuple[tuple[str, ...], Hourly]:
        """Every column, or those asked for, with its heading."""
        record = open_record(self.folder / section.file, _layout(section), section.columns or ())
        columns = load_columns(record, section.columns, []) if section.columns else record.columns
        series = signed_series(record, columns, [None] * len(columns), [])
        return series.columns, self._hourly(section, series)

    def wind(
        self,
        section: HourlyRecord,
        farms: Sequence[Plant],
        columns: Sequence[str | None],
        is_error: bool = False,
    ) -> Hourly:
        if section.columns and len(section.columns) != len(farms):
            raise InputError(f'{section.file}: "columns" names {len(section.columns)} for {len(farms)} farms')
        path, notes = self.folder / section.file, list[str]()
        capacity_mw = [farm.capacity_mw for farm in farms]
        sites = [
            Site(farm.bus or farm.name, farm.capacity_mw or 0.0, column)
            for farm, column in zip(farms, section.columns or columns, strict=True)
        ]
        if not is_error and None not in capacity_mw:
            return self._hourly(section, read_output(path, sites, _layout(section)))
        record = open_record(path, _layout(section), [site.column or site.bus for site in sites])
        return self._hourly(
            section, signed_series(record, site_columns(record, sites, notes), capacity_mw, notes)
        )

    def _hourly(self, section: HourlyRecord, series: Series) -> Hourly:
        notes = list(series.notes)
        if series.utc:
            notes.append("its times are in UTC, so its days begin at midnight UTC")
        if series.times is None:
            notes.append(
                f"has no times, so its rows are {series.step_minutes or 60:g} minutes apart from a midnight"
            )
        self.notes += [f"{section.file}: {note}" for note in notes]
        return Hourly.of(series, section.file)


def _layout(section: RecordLayout) -> Layout:
    return Layout(**{key: getattr(section, key) for key in RecordLayout.model_fields})
