"""The files that settings name, and settings as plain values in which a file counts by its content."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from pydantic import BaseModel
from ruamel.yaml import YAML
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from gridward.errors import InputError
from gridward.io.stored import file_sha256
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


def file_names(study: Study) -> set[FileName]:
    """The input paths as the study file writes them. The files need not exist."""
    return {name for point in study.points for _, name in _named_files(point.settings, ())}


def with_files_moved(text: str, moved: Mapping[str, str]) -> str:
    """A study file's text with these paths in place of the old, and its layout and comments as they were."""
    found: dict[int, tuple[int, str]] = {}

    def visit(node: Node, key: object) -> None:
        if isinstance(node, MappingNode):
            for inner_key, inner in node.value:
                visit(inner, inner_key.value)
        elif isinstance(node, SequenceNode):
            for inner in node.value:
                visit(inner, key)
        elif node.value in moved and key != "study":
            path = moved[node.value]
            written = path if re.fullmatch(r"[\w./-]+", path) else json.dumps(path, ensure_ascii=False)
            found[node.start_mark.index] = (
                node.end_mark.index,
                f"&{node.anchor} " * bool(node.anchor) + written,
            )

    visit(YAML(typ="safe", pure=True).compose(text), None)
    for start, (end, written) in sorted(found.items(), reverse=True):
        text = text[:start] + written + text[end:]
    return text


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
