"""Finding the version of an input that a run had: in the folder, in DVC's cache or remote, or in Git."""

import json
import logging
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError

from gridward.io.stored import file_sha256, visible_files
from gridward.pipeline.pins import git
from gridward.report.exits import ToolError

Files = dict[str, bytes]  # a folder's files by name, or one file under "."
_MOST_COMMITS = 100


class Versions:
    """Finds earlier versions of inputs. It changes none of the user's files, Git's index or DVC's cache."""

    def __init__(self, folder: Path, commit: str | None) -> None:
        self._folder, self._commit = folder, commit

    def restore(self, name: str, sha256: str, md5: dict[str, str], target: Path) -> str | None:
        """Writes the version with this hash to `target`, which must not exist, and says where it was."""
        for source, files in self.candidates(name, md5):
            if files and ("." not in files or len(files) == 1) and all(map(_is_plain, files)):
                for member, content in files.items():
                    (target / member).parent.mkdir(parents=True, exist_ok=True)
                    (target / member).write_bytes(content)
                if file_sha256(target) == sha256:
                    return source
                shutil.rmtree(target) if target.is_dir() else target.unlink()
        return None

    def candidates(self, name: str, md5: dict[str, str]) -> Iterator[tuple[str, Files]]:
        path = self._folder / name
        if path.is_file() or path.is_dir():
            with suppress(OSError):
                files = {file.relative_to(path).as_posix(): file.read_bytes() for file in visible_files(path)}
                yield "the folder", files
        yield from self._from_dvc(md5)
        for commit in self._commits(name):
            yield f"Git, {commit[:8]}", self._from_git(commit, name)
            yield from self._from_pointer(self._from_git(commit, f"{name}.dvc").get("."))

    def _commits(self, name: str) -> list[str]:
        """The commits to search: the run's own, then those that changed the file, since people often commit later."""
        found = [self._commit] if self._commit else []
        with suppress(ToolError):
            asked = ("log", "--all", f"-{_MOST_COMMITS}", "--format=%H", "--", name, f"{name}.dvc")
            found += git(self._folder, *asked).decode().split()
        return list(dict.fromkeys(found))

    def _from_git(self, commit: str, name: str) -> Files:
        found = f"{commit}:./{Path(name).as_posix()}"
        try:
            if git(self._folder, "cat-file", "-t", found).strip() == b"blob":
                return {".": git(self._folder, "cat-file", "--filters", found)}
            entries = git(self._folder, "ls-tree", "--full-tree", "-z", found).split(b"\0")
            members = [entry.partition(b"\t")[2].decode() for entry in entries if entry[7:11] == b"blob"]
            return {one: git(self._folder, "cat-file", "--filters", f"{found}/{one}") for one in members}
        except (ToolError, UnicodeDecodeError):
            return {}

    def _from_pointer(self, pointer: bytes | None) -> Iterator[tuple[str, Files]]:
        """From a .dvc file, which names a file or the list of a folder's files."""
        with suppress(YAMLError, ValueError, LookupError, TypeError):
            md5 = YAML(typ="safe", pure=True).load(pointer or b"")["outs"][0]["md5"]
            for source, files in self._from_dvc({".": md5}):
                if not md5.endswith(".dir"):
                    yield source, files
                    continue
                listed = {one["relpath"]: one["md5"] for one in json.loads(files["."])}
                yield from self._from_dvc({name: md5 for name, md5 in listed.items() if _is_plain(name)})

    def _from_dvc(self, md5: dict[str, str]) -> Iterator[tuple[str, Files]]:
        if not md5 or not all(re.fullmatch(r"[0-9a-f]{32}(\.dir)?", str(one)) for one in md5.values()):
            return
        for source, objects in (
            ("DVC's cache", lambda: self._repository.cache.local),
            ("DVC's remote", lambda: self._repository.cloud.get_remote_odb()),
        ):
            try:
                held = objects()
                files = {name: held.fs.read_bytes(held.oid_to_path(one)) for name, one in md5.items()}
            except Exception:  # no DVC here, no remote, or no such object: each storage raises its own kinds
                continue
            yield source, files

    @cached_property
    def _repository(self) -> Any:
        from dvc.repo import Repo

        logging.getLogger("dvc").setLevel(logging.CRITICAL)
        return Repo(str(self._folder))


def _is_plain(member: str) -> bool:
    return member == "." or (Path(member).name == member and member not in ("", ".."))
