"""Pinning a study's inputs and report with DVC, in a folder that `gridward init` made."""

import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from gridward.errors import listing
from gridward.io.stored import digest, write_text
from gridward.pipeline.jobs import WORK, Jobs
from gridward.pipeline.study_file import DEFAULT_NAME
from gridward.report.exits import ToolError
from gridward.report.progress import say

# The variables by which a Git hook would send us to another repository.
_FOREIGN = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")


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
    """Leaves the folder as `dvc add` and `dvc repro` would. A failure here loses nothing."""
    folder = jobs.study.folder
    if "DVC_STAGE" in os.environ or not _asks_for_pins(folder):  # under `dvc repro`, DVC holds the files
        return
    receipt = folder / WORK / "pinned" / digest(jobs.study.file.name)
    with suppress(OSError):
        if receipt.read_bytes() == _state(jobs).encode():
            return
    try:
        pin_inputs(jobs)
        if jobs.study.file.name == DEFAULT_NAME:
            dvc(folder, "commit", "--force", "study")
        write_text(receipt, _state(jobs))
    except (ToolError, OSError) as error:
        say(f"warning: pinning failed and is tried again on the next run: {error}")
        return
    say('pin: this version is in DVC\'s cache; "git add -A && git commit" keeps it')


def pin_inputs(jobs: Jobs) -> None:
    """Runs `dvc add` on each input that Git does not track."""
    folder = jobs.study.folder
    paths = {name: Path(os.path.relpath(folder / name, folder)) for name in jobs.inputs.sha256}
    outside = [name for name, path in paths.items() if path.parts[:1] in ((), ("..",))]
    if outside:
        say(f"warning: not pinned, because DVC holds only what is inside the folder: {listing(outside)}")
    inside = {path for name, path in paths.items() if name not in outside}
    outermost = [path.as_posix() for path in sorted(inside) if inside.isdisjoint(path.parents)]
    if loose := [name for name in outermost if not git(folder, "ls-files", "--", name)]:
        dvc(folder, "add", "--", *loose)


def _asks_for_pins(folder: Path) -> bool:
    """Whether dvc.yaml runs `gridward run`. One with any other command is the user's own to run."""
    try:
        stages = (folder / "dvc.yaml").read_text(encoding="utf-8", errors="replace")
    except OSError:
        return False
    return (folder / ".dvc").is_dir() and bool(re.search(r"^\s+cmd: gridward run\b", stages, re.MULTILINE))


def _state(jobs: Jobs) -> str:
    """A hash that changes when there is something new to pin, or when Git has replaced the pins."""
    folder = jobs.study.folder
    files = [jobs.study.file, jobs.study.reports / "results.json", folder / "dvc.yaml", folder / "dvc.lock"]
    files += [folder / f"{Path(name)}.dvc" for name in jobs.inputs.sha256]
    data = [
        (str(file.relative_to(folder)), file.lstat().st_mtime_ns) for file in sorted(folder.glob("data/**/*"))
    ]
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
