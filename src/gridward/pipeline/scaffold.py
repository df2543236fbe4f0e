"""A new study folder: an example and its data, under Git and DVC."""

import os
import re
import shutil
from contextlib import suppress
from json import dumps
from pathlib import Path

from gridward.errors import InputError, listing, nearest_hint
from gridward.io.stored import visible_files, write_text
from gridward.io.text import read_text
from gridward.pipeline.inputs import Inputs, file_names, with_files_moved
from gridward.pipeline.jobs import Jobs
from gridward.pipeline.json_schema import study_schema
from gridward.pipeline.pins import dvc, dvc_obstacle, git, ignore_outputs, pin_inputs
from gridward.pipeline.shipped import examples, root
from gridward.pipeline.study_file import DEFAULT_NAME, load_study
from gridward.report.exits import ToolError
from gridward.report.progress import say

_SCHEMA = "study.schema.json"
_COPIED = ("dvc.yaml", "profiles/default/config.yaml")  # as a checkout of Gridward has them
_SNAKEFILE = '''\
"""For plain snakemake: the workflow of the installed Gridward. Rules of your own go at the end."""

from gridward.pipeline.shipped import snakefile


include: snakefile()


# An included file cannot set the default target.
rule study:
    input:
        rules.all.input,
'''
_DATA_NOTE = "Put your grid, records and tables here. `gridward run` pins those that the study reads.\n"


def make_folder(folder: Path, example: str) -> list[str]:
    """Makes a study folder and returns its inputs' names. If it fails, the folder is left as it was."""
    if example not in (known := examples()):
        hint = nearest_hint(example, known) or f"; the examples are {listing(known, len(known))}"
        raise InputError(f'--example: "{example}" is unknown{hint}')
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, not a folder")
    if obstacle := dvc_obstacle(folder):
        raise InputError(f"{folder}: {obstacle}; choose another folder")
    if not shutil.which("git"):
        raise ToolError("git is not installed, and a study folder needs it")
    files = contents(known[example])
    if taken := [name for name in files if os.path.lexists(folder / name)]:
        raise InputError(f"{folder}: already has {listing(taken)}; choose another folder")
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    made += [path for name in files for path in (folder / name).parents if not path.exists()]
    made += [folder / f"{name}{suffix}" for name in files for suffix in ("", ".dvc")]
    made += [folder / name for name in (".git", ".dvc", ".dvcignore", ".gitignore")]
    made = [path for path in made if not os.path.lexists(path)]
    try:
        return _fill(folder, files)
    except BaseException:
        for path in made:
            with suppress(OSError):
                shutil.rmtree(path) if path.is_dir() else path.unlink()
        raise


def contents(example: Path) -> dict[str, bytes]:
    """A new folder's files by name."""
    study = load_study(example)

    def in_data(name: str) -> str:
        return Path("data", os.path.relpath(study.folder / name, root() / "examples")).as_posix()

    moved = {str(name): in_data(name) for name in file_names(study) if name.parts(study.folder)}
    text = re.sub(
        r"gridward run examples/\S+\.yaml", "gridward run", with_files_moved(read_text(example), moved)
    )
    text = re.sub(r"(?m)^# yaml-language-server:.*\n", "", text).replace("docs/", "Gridward's docs/")
    texts = {
        DEFAULT_NAME: f"# yaml-language-server: $schema={_SCHEMA}\n{text}",
        _SCHEMA: dumps(study_schema(), indent=1, ensure_ascii=False) + "\n",
        **{name: read_text(root() / name) for name in _COPIED},
        "Snakefile": _SNAKEFILE,
        "data/README.md": _DATA_NOTE,
    }
    return {name: text.encode() for name, text in texts.items()} | {
        Path(in_data(part), file.relative_to(study.folder / part)).as_posix(): file.read_bytes()
        for part in Inputs(study).sha256
        for file in visible_files(study.folder / part)
    }


def _fill(folder: Path, files: dict[str, bytes]) -> list[str]:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    if not (folder / ".git").exists():
        git(folder, "init", "--quiet")
    ignore_outputs(folder)
    if not (folder / ".dvc").exists():
        dvc(folder, "init", "--quiet")
        write_text(folder / ".dvc" / "config", "[core]\n    analytics = false\n    check_update = false\n")
    pin_inputs(jobs := Jobs(load_study(folder / DEFAULT_NAME)))
    parts = [Path(name) for name in jobs.inputs.sha256]
    pointers = [name for part in parts for name in (f"{part}.dvc", str(part.with_name(".gitignore")))]
    ours = [name for name in files if not any(map(Path(name).is_relative_to, parts))]
    ours += [".gitignore", ".dvcignore", ".dvc/config", ".dvc/.gitignore", *pointers]
    _commit(folder, [name for name in ours if (folder / name).exists()])
    return list(jobs.inputs.sha256)


def _commit(folder: Path, names: list[str]) -> None:
    """Commits only these files, whatever else is staged, under a default name if Git has none."""
    unnamed = []
    for key, fallback in (("user.name", "Gridward"), ("user.email", "gridward@localhost")):
        if not git(folder, "config", "--default", "", key).strip():
            unnamed += ["-c", f"{key}={fallback}"]
    try:
        git(folder, "add", "--", *names)
        git(folder, *unnamed, "commit", "--quiet", "--message", "Start the study", "--", *names)
    except ToolError as error:
        say(f"warning: the first commit is left to you: {error}")
