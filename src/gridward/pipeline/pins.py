"""Pinning a study's inputs and report with DVC, in or under a folder that `gridward init` made."""

import hashlib
import logging
import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from gridward.errors import listing
from gridward.io.stored import atomically, digest, visible_files, write_text
from gridward.io.text import read_bytes
from gridward.pipeline.jobs import WORK, Jobs
from gridward.pipeline.study_file import DEFAULT_NAME
from gridward.report.exits import ToolError
from gridward.report.progress import say

# The variables by which a Git hook would send us to another repository.
_FOREIGN = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")
_IGNORED = ("/work/", "/reports/", "/.snakemake/", "/mlflow.db*", "/mlruns/")


def git(folder: Path, *arguments: str) -> bytes:
    return _call(folder, "git", ["git", "--literal-pathspecs", *arguments])


def dvc_obstacle(folder: Path) -> str | None:
    """Why DVC cannot work in this folder, or None. It takes braces in its cache's path for a format string."""
    if braced := [part for part in folder.resolve().parts if "{" in part or "}" in part]:
        return f'DVC cannot work in a path with braces, and "{braced[0]}" has one'
    return None


def dvc(folder: Path, *arguments: str) -> bytes:
    if obstacle := dvc_obstacle(folder):
        raise ToolError(obstacle)
    return _call(folder, "dvc", [sys.executable, "-P", "-m", "dvc", *arguments])


def git_commit(folder: Path) -> str | None:
    try:
        return git(folder, "rev-parse", "--verify", "HEAD").decode().strip()
    except ToolError:
        return None


def pin_run(jobs: Jobs) -> None:
    """Keeps every input where `reproduce` finds it, or says that it does not. A failure here loses nothing."""
    folder = jobs.study.folder
    receipt = folder / WORK / "pinned" / digest(jobs.study.file.name)
    with suppress(OSError):
        if receipt.read_bytes() == _state(jobs).encode():
            return
    root, is_under_dvc = _dvc_root(folder), "DVC_STAGE" in os.environ  # `dvc repro` holds DVC's lock
    try:
        if root and _asks_for_pins(root) and not is_under_dvc:
            _ignore_outputs(folder)
            pin_inputs(jobs)
            if jobs.study.file.name == DEFAULT_NAME and folder.resolve() == root:
                dvc(folder, "commit", "--force", "study")
            say('pin: the inputs are pinned; "git add -A && git commit" keeps this version')
        _keep_the_rest(jobs, root)
        if not is_under_dvc:
            write_text(receipt, _state(jobs))
    except (ToolError, OSError) as error:
        say(f"warning: pinning failed and is tried again on the next run: {error}")


def pin_inputs(jobs: Jobs) -> None:
    """Runs `dvc add` on each input that DVC can hold and Git does not track."""
    folder = jobs.study.folder
    paths = {(folder / name).resolve() for name in jobs.inputs.sha256 if _can_add(folder, name)}
    outermost = [os.path.relpath(path, folder) for path in sorted(paths) if paths.isdisjoint(path.parents)]
    if loose := [name for name in outermost if not git(folder, "ls-files", "--", name)]:
        dvc(folder, "add", "--", *loose)


def file_md5s(path: Path) -> dict[str, str]:
    """DVC's name for a file, under ".", or for each file of a folder."""
    return {
        file.relative_to(path).as_posix(): hashlib.md5(read_bytes(file), usedforsecurity=False).hexdigest()
        for file in visible_files(path)
    }


def _can_add(folder: Path, name: str) -> bool:
    """Whether it lies inside DVC's folder, and is no study's output, which DVC may hold already."""
    root, path = _dvc_root(folder), (folder / name).resolve()
    if root is None or root not in path.parents or folder.resolve().is_relative_to(path):
        return False
    return not any(parent.name == "reports" and (parent.parent / WORK).is_dir() for parent in path.parents)


def _keep_the_rest(jobs: Jobs, root: Path | None) -> None:
    """Copies into DVC's cache each input that neither it nor Git's last commit holds as it is now."""
    folder, copied = jobs.study.folder, []
    for name in jobs.inputs.sha256:
        md5s = file_md5s(folder / name)
        objects = {member: _cache(root).oid_to_path(md5) for member, md5 in md5s.items()} if root else {}
        missing = {member: Path(path) for member, path in objects.items() if not Path(path).exists()}
        if (missing or not root) and not _is_committed(folder, name):
            copied.append(name)
            for member, path in missing.items():
                with atomically(path) as partial:
                    shutil.copyfile(folder / name / member, partial)
    if copied and root:
        say(
            f"pin: {listing(copied)}: neither committed nor added to DVC, so a copy is kept in DVC's cache for "
            '"gridward reproduce"; "dvc push" does not send it, and "dvc gc" removes it'
        )
    elif copied:
        say(
            f'pin: {listing(copied)}: not pinned, since this is no DVC folder; "gridward reproduce" needs '
            "these inputs unchanged, or committed to Git"
        )


def _is_committed(folder: Path, name: str) -> bool:
    try:
        changes = git(folder, "status", "--porcelain", "--ignored", "--", name)
        return bool(git(folder, "ls-files", "--", name)) and not changes
    except ToolError:  # no repository, or a path outside it
        return False


@cache
def _cache(root: Path) -> Any:
    from dvc.repo import Repo

    logging.getLogger("dvc").setLevel(logging.CRITICAL)
    try:
        return Repo(str(root)).cache.local
    except Exception as error:  # DVC raises many kinds
        raise ToolError(f"dvc: {dvc_obstacle(root) or error}") from None


def _dvc_root(folder: Path) -> Path | None:
    return next(
        (one for one in (folder.resolve(), *folder.resolve().parents) if (one / ".dvc").is_dir()), None
    )


def _ignore_outputs(folder: Path) -> None:
    """Has Git ignore what a run writes, for a study in a subfolder."""
    try:
        _call(folder, "git", ["git", "check-ignore", "--quiet", f"{WORK}/run.log"])
    except ToolError:
        ignore_outputs(folder)


def ignore_outputs(folder: Path) -> None:
    with (folder / ".gitignore").open("a", encoding="utf-8") as file:
        file.write("\n" * bool(file.tell()) + "".join(f"{line}\n" for line in _IGNORED))


def _asks_for_pins(root: Path) -> bool:
    """Whether dvc.yaml runs `gridward run`. One with any other command is the user's own to run."""
    try:
        stages = (root / "dvc.yaml").read_text(encoding="utf-8", errors="replace")
    except OSError:
        return False
    return bool(re.search(r"^\s+cmd: gridward run\b", stages, re.MULTILINE))


def _state(jobs: Jobs) -> str:
    """A hash that changes when there is something new to pin, or when Git has replaced the pins."""
    folder = jobs.study.folder
    files = [jobs.study.file, jobs.study.reports / "results.json", folder / "dvc.yaml", folder / "dvc.lock"]
    files += [folder / f"{Path(name)}.dvc" for name in jobs.inputs.sha256]
    watched = sorted(folder.glob("data/**/*")) if _dvc_root(folder) else []  # dvc.yaml depends on all of it
    data = [(str(file.relative_to(folder)), file.lstat().st_mtime_ns) for file in watched]
    return digest(jobs.report.key, [file.read_bytes().hex() for file in files if file.is_file()], data)


def _call(folder: Path, tool: str, command: list[str]) -> bytes:
    environment = {name: value for name, value in os.environ.items() if name not in _FOREIGN}
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env=environment | {"DVC_NO_ANALYTICS": "true"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=False,
        )
    except FileNotFoundError:
        raise ToolError(f"{tool} is not installed") from None
    if done.returncode:
        lines = done.stderr.decode(errors="replace").strip().splitlines() or ["it gave no reason"]
        cause = next((line for line in lines if line.lower().startswith(("error", "fatal"))), lines[-1])
        raise ToolError(f"{tool}: {cause[:300]}")
    return done.stdout
