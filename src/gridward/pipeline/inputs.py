"""The files that settings name, and settings as plain values in which a file counts by its content."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from gridward.errors import InputError
from gridward.files.stored import file_sha256
from gridward.pipeline.schema import FileName, TableFile
from gridward.pipeline.study_file import Study


class Inputs:
    def __init__(self, study: Study) -> None:
        self._folder = study.folder
        self._parts: dict[FileName, list[str]] = {}
        self.sha256: dict[str, str] = {}
        for point in study.points:
            for key, name in _named_files(point.settings, ()):
                if name not in self._parts:
                    self._add(name, f"{study.file}, {key}")

    def fingerprint(self, value: object) -> object:
        if isinstance(value, BaseModel):
            value = dict(value)
        if isinstance(value, dict):
            return {str(key): self.fingerprint(inner) for key, inner in value.items()}
        if isinstance(value, list | tuple):
            return list(map(self.fingerprint, value))
        if isinstance(value, FileName):
            return [value, *(self.sha256[part] for part in self._parts[value])]
        return value

    def _add(self, name: FileName, where: str) -> None:
        try:
            self._parts[name] = name.parts(self._folder)
            self.sha256 |= {part: file_sha256(self._folder / part) for part in self._parts[name]}
        except InputError as error:
            hint = '; "dvc pull" fetches it' * _is_pinned(self._folder, name)
            raise InputError(f"{where}: {error}{hint}") from None


def _is_pinned(folder: Path, name: str) -> bool:
    return len(name) < 200 and (folder / f"{name}.dvc").is_file()


def _named_files(value: object, path: tuple[str, ...]) -> Iterator[tuple[str, FileName]]:
    if isinstance(value, TableFile):
        value = value.file
    if isinstance(value, FileName):
        yield ".".join(path), value
    elif isinstance(value, BaseModel | dict | list):
        for key, inner in enumerate(value) if isinstance(value, list) else dict(value).items():
            yield from _named_files(inner, (*path, str(key)))
