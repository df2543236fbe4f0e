"""A stage's output is named by the code that the stage runs, and by no other."""

import os
import shutil
import sys
from pathlib import Path

import grimp
import pytest

import gridward
from gridward.io.source_hash import imported_files
from gridward.pipeline.kinds import NAMES, kind_of

PACKAGE = Path(gridward.__file__).parent
KEYS = """
from pathlib import Path
from gridward.pipeline.jobs import Jobs
from gridward.pipeline.study_file import load_study
jobs = Jobs(load_study(Path("params.yaml")))
print(*(job.output for job in (*jobs.report.needs, jobs.report)))
"""


def test_every_module_that_a_stage_imports_is_hashed():
    graph = grimp.build_graph("gridward", cache_dir=None, exclude_type_checking_imports=True)
    for module in {kind_of(name).module(stage.name) for name in NAMES for stage in kind_of(name).stages}:
        files = (file.relative_to(PACKAGE.parent).with_suffix("") for file in imported_files([module]))
        hashed = {".".join(file.parts).removesuffix(".__init__") for file in files}
        assert graph.find_upstream_modules(module) <= hashed, module


@pytest.mark.parametrize(
    ("changed", "redone"),
    [
        ("report/page/templates/*.css", {"reports"}),
        ("report/page/grid_map.py", {"reports"}),
        ("studies/commitment/__init__.py", {"reports"}),
        ("solve/hitting_set.py", {"plans", "evaluations", "explanations", "reports"}),
    ],
)
def test_a_change_of_code_redoes_only_the_stages_that_use_it(folder, call, tmp_path, changed, redone):
    copy = shutil.copytree(
        PACKAGE, tmp_path / "code" / "gridward", ignore=shutil.ignore_patterns("__pycache__")
    )
    environment = os.environ | {"PYTHONPATH": str(copy.parent)}
    folder.save()
    before = call(folder.path, sys.executable, "-c", KEYS, env=environment).stdout.split()
    with next(copy.glob(changed)).open("a", encoding="utf-8") as file:
        file.write("\n")
    after = call(folder.path, sys.executable, "-c", KEYS, env=environment).stdout.split()
    assert {Path(name).parts[1] for name in set(after) - set(before)} == redone
