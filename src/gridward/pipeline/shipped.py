"""The workflow, its profiles and the examples: in the package when installed, else at the root of the checkout."""

from pathlib import Path

from gridward.errors import InputError


def root() -> Path:
    package = Path(__file__).parents[1]
    for folder in (package / "_shipped", package.parents[1]):
        if (folder / "Snakefile").is_file():
            return folder
    raise InputError(f"{package}: this installation has no Snakefile; install Gridward again")


def snakefile() -> Path:
    return root() / "Snakefile"


def slurm_profile() -> Path:
    return root() / "workflow" / "profiles" / "slurm"


def examples() -> dict[str, Path]:
    """Study files by name. The default study goes by the name of its kind."""
    folder = root() / "examples"
    found = {file.relative_to(folder).with_suffix("").as_posix(): file for file in folder.rglob("*.yaml")}
    return dict(sorted(({"harden": root() / "params.yaml"} | found).items()))
