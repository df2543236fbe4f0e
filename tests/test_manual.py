"""The manual is true: its `console` and `python` blocks run, its other commands and files parse, its links lead."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
from ruamel.yaml import YAML

import gridward
from docs.generate import generated
from gridward.cli import _parser
from gridward.pipeline.json_schema import study_schema
from gridward.pipeline.kinds import NAMES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
STUDIES = [ROOT / "params.yaml", *sorted((ROOT / "examples").glob("*.yaml"))]
FENCED = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$")


def blocks(page, *languages):
    return [body for language, body in FENCED.findall(page.read_text("utf-8")) if language in languages]


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(ROOT)))


@each([page for page in PAGES if blocks(page, "console")])
def test_commands_print_what_the_page_shows(path, tmp_path):
    folder = tmp_path
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("work", "reports"))
    environment = {key: value for key, value in os.environ.items() if key != "MLFLOW_TRACKING_URI"}
    environment["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    for step in re.split(r"(?m)^\$ ", "".join(blocks(path, "console")))[1:]:
        command, *shown = step.splitlines()
        program, *arguments = shlex.split(re.sub(r"\s#\s.*", "", command))
        if program == "cd":
            folder /= arguments[0]
            continue
        done = subprocess.run(
            [sys.executable, "-m", program, *arguments],
            cwd=folder,
            env=environment,
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        printed = [line.rstrip() for line in done.stdout.splitlines()]
        assert [line for line in shown if line and line not in printed] == [], f"{command}\n{done.stdout}"


@each([page for page in PAGES if blocks(page, "sh")])
def test_other_commands_have_real_options_and_files(path):
    for line in "".join(blocks(path, "sh")).replace("\\\n", " ").splitlines():
        for command in re.sub(r"\s#\s.*", "", line).split("&&"):
            words = shlex.split(command)
            if words[:1] == ["gridward"]:
                _parser().parse_args(words[1:])
            assert all((ROOT / word).exists() for word in words if word.startswith("examples/")), command


def test_python_page_runs_every_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("".join(blocks(ROOT / "docs" / "python.md", "python")), names)
    results = [value for value in names.values() if isinstance(value, gridward.Result)]
    assert {result.records[0]["all_settings"]["study"] for result in results} == set(NAMES)
    for result in results:
        assert result.runs["status"][0] in ("proven", "assumed")  # the main method's
        assert result.tables


def without_required(node):
    if isinstance(node, dict):
        return {key: without_required(inner) for key, inner in node.items() if key != "required"}
    return list(map(without_required, node)) if isinstance(node, list) else node


@each([page for page in PAGES if blocks(page, "yaml")])
def test_study_files_and_their_parts_fit_the_schema(path):
    schema = study_schema()
    for body in blocks(path, "yaml"):
        content = YAML(typ="safe").load(body)
        if "study" in content:
            jsonschema.validate(content, schema)
        elif "executor" not in content and "default-resources" not in content:  # not Snakemake's
            wholes = [{"study": name, "grid": {"source": "x"}} | content for name in NAMES]
            lenient = jsonschema.Draft202012Validator(without_required(schema))
            assert any(map(lenient.is_valid, wholes)), body


@each(STUDIES)
def test_example_fits_the_schema(path):
    jsonschema.validate(YAML(typ="safe").load(path), study_schema())


def test_generated_files_are_current():
    stale = [file.name for file, text in generated().items() if file.read_text("utf-8") != text]
    assert not stale, "run: python -m docs.generate"


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", FENCED.sub("", page.read_text("utf-8")))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each(PAGES)
def test_links_lead_somewhere(path):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", FENCED.sub("", path.read_text("utf-8"))):
        name, _, anchor = link.partition("#")
        target = path.parent / name if name else path
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_index_lists_every_page():
    index = (ROOT / "docs" / "README.md").read_text("utf-8")
    pages = [page.relative_to(ROOT / "docs").as_posix() for page in PAGES if page.name != "README.md"]
    assert [page for page in pages if f"]({page}" not in index] == []
