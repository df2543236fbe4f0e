"""The options of the commands that work on a study folder: init, run, compare and reproduce."""

from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path

from gridward.cli.numbers import number


def add_commands(command: Callable[[str, str, str], ArgumentParser]) -> None:
    """`command(name, module, summary)` adds one, which runs `gridward.cli.commands.MODULE.NAME(options)`."""
    init = command("init", "init", "a study folder with Git, DVC and an example")
    init.add_argument("folder", type=Path, metavar="DIR", help="made if it is missing")
    init.add_argument(
        "--example", default="harden", metavar="NAME", help="the study to start from; default: harden"
    )

    run = command("run", "run", "a whole study: plans, their evaluation and a report")
    run.add_argument("study", nargs="?", type=Path, default=Path("params.yaml"), help="default: params.yaml")
    run.add_argument(
        "--cores", type=number(int, 1, 10_000), metavar="N", help="jobs at once; default: all cores"
    )
    run.add_argument(
        "--profile",
        action="append",
        default=[],
        metavar="NAME",
        help='run on a cluster: "slurm", or a Snakemake profile; a later one overrides an earlier',
    )
    run.add_argument(
        "--continue",
        dest="goes_on",
        action="store_true",
        help="go on with the jobs that ended at their time limit, for twice as long",
    )

    compare = command("compare", "compare", "tracked runs: a list, or the chosen ones side by side")
    compare.add_argument("runs", nargs="*", metavar="RUN", help="a run's id or its start, or a run's name")
    _study_folder(compare)

    reproduce = command("reproduce", "reproduce", "a tracked run again, from its pinned inputs")
    reproduce.add_argument("run", metavar="RUN", help="a run's id or its start, or a run's name")
    _study_folder(reproduce)


def _study_folder(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--folder", type=Path, default=Path(), metavar="DIR", help="the study's folder; default: this one"
    )
