"""The command line. It imports nothing heavy until a command needs it."""

import argparse
import math
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from gridward.cli.flags import Given
from gridward.cli.numbers import count, number
from gridward.cli.project import add_commands
from gridward.report.exits import exit_code


def main(arguments: Sequence[str] | None = None) -> int:
    # The matrices are small: more threads only cost start-up time and fight parallel jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    options = _parser().parse_args(arguments)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    module, function = options.command.split(":")
    return exit_code(lambda: getattr(import_module(f"gridward.cli.commands.{module}"), function)(options))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gridward",
        description="What to harden, build or commit so that the worst event hurts least, and how sure that is.",
        epilog="A branch is FROM-TO in the grid's own bus numbers or names, with #2, #3 for parallel circuits.",
        allow_abbrev=False,
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, module: str, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.set_defaults(command=f"{module}:{name}")
        added.add_argument("--json", action="store_true", help="print the result as JSON")
        return added

    shed = _grid_question(command("shed", "questions", "the least load shed after these outages"))
    shed.add_argument("--out", action="append", default=[], metavar="A,B", help="the branches lost")

    attack = _search(_grid_question(command("attack", "questions", "the worst K or fewer outages")))
    attack.add_argument(
        "--hardened", action="append", default=[], metavar="A,B", help="branches that cannot fail"
    )
    attack.add_argument(
        "--top",
        type=number(int, 1, 1000),
        metavar="N",
        help="also list the N worst outages that shed more than any part of themselves",
    )
    attack.add_argument(
        "--table", metavar="FILE.csv", help="write that list as contingencies for a risk study"
    )

    harden = _search(_grid_question(command("harden", "questions", "the best R branches to harden")))
    aim = harden.add_mutually_exclusive_group(required=True)
    aim.add_argument("--budget", type=count, metavar="R", help="the most branches to harden")
    aim.add_argument(
        "--serve",
        type=number(float, 0, 1),
        metavar="SHARE",
        help="instead, the fewest that keep this share of load served",
    )

    check = command("check", "check", "what kind of file it is, and what was understood of it")
    check.add_argument(
        "file", metavar="FILE", help="a grid, a feeder, a record, storm tracks or a PGLib-UC day"
    )
    check.add_argument("--feeder", action="store_true", help="read the grid as the feeder studies do")
    _grid_reading(check)
    _record_layout(check.add_argument_group("for a record that does not say"))

    add_commands(command)
    return parser


def _grid_question(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument("grid", metavar="GRID", help="a pandapower case name, or a file or folder")
    _grid_reading(parser)
    parser.add_argument(
        "--time-limit", type=number(float, 0, math.inf), metavar="SECONDS", help="wall time in all"
    )
    parser.add_argument(
        "--gap", action=Given, type=number(float, 0, 1), default=1e-4, help="relative; default: 0.0001"
    )
    parser.add_argument(
        "--switches", type=count, metavar="N", help="the most branches opened after the outage"
    )
    parser.add_argument(
        "--switchable", action="append", metavar="A,B", help="those that can be opened; default: all"
    )
    return parser


def _grid_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--capacity",
        action=Given,
        choices=("max", "dispatch"),
        default="max",
        help="a unit gives up to its maximum, or its set point",
    )
    parser.add_argument(
        "--rating",
        action=Given,
        choices=("normal", "emergency"),
        default="normal",
        help="which branch rating holds",
    )


def _search(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument(
        "--outages", type=count, required=True, metavar="K", help="the most branches lost at once"
    )
    proof = parser.add_mutually_exclusive_group()
    parser.set_defaults(proving="if cheap")
    proof.add_argument(
        "--prove", dest="proving", action="store_const", const="always", help="insist on a proof"
    )
    proof.add_argument(
        "--no-proof", dest="proving", action="store_const", const="never", help="skip even a cheap one"
    )
    parser.add_argument(
        "--no-cache", action="store_true", help="neither read nor keep solved outages on disk"
    )
    return parser


def _record_layout(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--unit", action=Given, choices=("MW", "kW", "GW", "MWh", "kWh", "capacity_factor", "percent", "m/s")
    )
    group.add_argument("--sheet", action=Given, metavar="NAME")
    group.add_argument("--decimal", action=Given, choices=(".", ","), metavar="MARK")
    group.add_argument("--date-order", action=Given, choices=("dmy", "mdy"))
    for column in ("--time-column", "--name-column", "--value-column"):
        group.add_argument(column, action=Given, metavar="HEADING")
    group.add_argument("--step-minutes", action=Given, type=number(float, 1e-3, 1e6), metavar="MINUTES")
