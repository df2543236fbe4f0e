"""What programs may rely on. A line of public_surface.txt is a promise: add lines, and never take one away."""

import argparse
import dataclasses
import inspect
import json
import re
from pathlib import Path

from oracles.grids import random_case

import gridward
from docs.generate import generated
from gridward.cli import _parser, main
from gridward.grid.read import grid_from_pandapower, read_grid
from gridward.pipeline.stages import run_stage

PROMISED = Path(__file__).with_name("public_surface.txt")


def python_names():
    yield from (f"python gridward.{name}" for name in gridward.__all__)
    fields = (field.name for field in dataclasses.fields(gridward.Result))
    yield from (f"python Result.{name}" for name in fields if not name.startswith("_"))
    for function in (gridward.run_study, gridward.Result.save, read_grid, grid_from_pandapower, run_stage):
        for place, parameter in enumerate(inspect.signature(function).parameters.values()):
            bare = parameter.replace(annotation=parameter.empty)
            yield f"python {function.__qualname__}, argument {place}: {bare}".replace("PosixPath", "Path")


def flags():
    commands = next(one for one in _parser()._actions if isinstance(one, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        for action in parser._actions:
            if action.dest != "help":
                yield f"command {name} {'/'.join(action.option_strings) or action.dest.upper()}"


def study_keys():
    page = next(text for file, text in generated().items() if file.name == "keys.md")
    for section in page.split("\n## ")[1:]:
        keys = re.findall(r"(?m)^\| `([^`]+)`", section)
        yield from (f"study {section.split()[0]} {key}" for key in keys)


def json_keys(folder, capsys):
    (grid := folder / "grid.m").write_text(random_case(5, buses=5, extra=3).matpower())
    search = ("--outages", "1", "--switches", "1", "--no-cache")
    for command, *options in (
        ("check",),
        ("shed", "--switches", "1"),
        ("attack", *search, "--top", "1"),
        ("harden", *search, "--serve", "0"),
    ):
        assert main([command, str(grid), "--json", *options]) == 0
        yield from (f"json {command} {key}" for key in json.loads(capsys.readouterr().out))


def test_every_promise_is_kept_and_every_addition_is_deliberate(tmp_path, capsys):
    found = {*python_names(), *flags(), *study_keys(), *json_keys(tmp_path, capsys)}
    promised = set(PROMISED.read_text(encoding="utf-8").splitlines())
    found |= {line for line in promised if f"{line}=None" in found}  # an argument may gain a default
    assert sorted(promised - found) == [], "programs rely on these"
    (tmp_path / PROMISED.name).write_text("".join(f"{line}\n" for line in sorted(found)), encoding="utf-8")
    assert sorted(found - promised) == [], f"if these are meant to stay, copy {tmp_path / PROMISED.name}"
