import re
from pathlib import Path

import numpy as np
import pytest

from gridward.errors import InputError
from gridward.pipeline.jobs import Jobs
from gridward.pipeline.study_file import load_study

ROOT = Path(__file__).parents[2]
LEAST = "study: harden\ngrid: {source: case9}\n"


def load(tmp_path, text):
    (tmp_path / "study.yaml").write_text(text, encoding="utf-8")
    return load_study(tmp_path / "study.yaml")


def test_sweep_takes_every_combination_and_reaches_into_lists(tmp_path):
    text = "wind: {farms: [{bus: 4, capacity_mw: 1e2}]}\nsweep: {threat.outages: [1, 2], wind.farms.0.bus: [5, A]}"
    settings = [point.settings for point in load(tmp_path, LEAST + text).points]
    assert [(one.threat.outages, one.wind.farms[0].bus) for one in settings] == [
        (1, "5"),
        (1, "A"),
        (2, "5"),
        (2, "A"),
    ]


def test_costs_and_threats_share_one_plan_job_and_other_settings_do_not(tmp_path):
    sweep = "sweep: {threat.outages: [1, 2], hardening.cost: [1, 2], load.shed_price: [1, 2, 3]}"
    jobs = Jobs(load(tmp_path, LEAST + sweep))
    assert [len(jobs.of_stage(stage)) for stage in ("network", "plan", "evaluate")] == [1, 3, 6]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("threat: {outage: 2}", 'threat.outage: unknown key; did you mean "outages"?'),
        ("swep: {}", 'did you mean "sweep"?'),
        (
            "wind: {farms: [{bus: 1, capacity: 5}]}",
            'wind.farms.0.capacity: unknown key; did you mean "capacity_mw"?',
        ),
        ("sweep: {threat.outges: [1]}", 'sweep.threat.outges: unknown key; did you mean "outages"?'),
        (
            "sweep: {threat.outages: [1, -1]}",
            "sweep.threat.outages: should be greater than or equal to 0, not -1",
        ),
        ("sweep: {threat.outages: 3}", "must be a list"),
        ("sweep: {grid.source.x: [1]}", 'grid.source has no "x"'),
        (
            f"sweep: {{threat.outages: {list(range(40))}, evaluation.seed: {list(range(40))}}}",
            "1,600 points is past",
        ),
        ("hardening: {cost: -1}", "hardening.cost: should be greater than or equal to 0"),
        ("threat: {outages: true}", "threat.outages: should be a valid integer"),
        ("ambiguity: {confidence: .nan}", "ambiguity.confidence"),
        ("wind: {history: {unit: kW}}", '"unit" is about a record'),
        ("hardening:\n  cost: 500,000", 'write "500,000" as a plain number'),
        ("format: 2", "format: should be 1"),
        ("grid: {source: case14}", "line 3: found duplicate key"),
        ("threat:\n\toutages: 2", "not tabs"),
        ("threat: !!python/object/apply:print [1]", "line 3"),
        (BOMB, "past the limit of 200,000 values"),
        ("a: &a [*a]", "past the limit"),
        ("a: " + "[" * 5000, "20 levels of nesting"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_study_file_is_refused_by_key(tmp_path, text, message):
    with pytest.raises(InputError, match=f"study.yaml.*{re.escape(message)}"):
        load(tmp_path, LEAST + text)


def test_damaged_study_files_end_in_settings_or_a_clear_error(tmp_path):
    text, random, refused = (ROOT / "params.yaml").read_text(), np.random.default_rng(0), 0
    for _ in range(200):
        start = random.integers(len(text))
        stray = random.choice(
            ["", ":", "[", "}", "&a ", "*a", "!x ", "null", "\n", "? ", "-", "'", "1e999", "<<: "]
        )
        try:
            load(tmp_path, text[:start] + stray + text[start + random.integers(6) :])
        except InputError:
            refused += 1
    assert 100 < refused < 200


@pytest.mark.parametrize(
    "file", [ROOT / "params.yaml", *ROOT.glob("examples/*.yaml")], ids=lambda file: file.name
)
def test_shipped_studies_name_files_that_exist(file):
    assert Jobs(load_study(file)).runs


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        ("sweep: {hardening.budget: [500,000, 1,000,000]}", "500000"),
        ("sweep: {hardening.budget: [250,000]}", "250000"),
        ("sweep: {hardening.budget: [900, 1,500]}", "1500"),
        ("hardening: {budget: 1,500}", "1500"),
        ("sweep: {hardening.cost: [0,5, 1,5]}", "0.5"),
    ],
)
def test_number_that_yaml_splits_at_its_commas_is_refused(tmp_path, text, fix):
    with pytest.raises(InputError, match=f"line 3: .* write {fix},"):
        load(tmp_path, LEAST + text)


@pytest.mark.parametrize("values", ["100,200,300", "1,2, 3", "1, 500, 2"])
def test_list_of_numbers_needs_no_spaces(tmp_path, values):
    assert len(load(tmp_path, LEAST + f"sweep: {{hardening.cost: [{values}]}}").points) == 3


def test_rule_between_sections_names_only_the_file(tmp_path):
    text = "study: feeder-storm\ngrid: {source: case33bw}\ncompare: [worst_case]\n"
    with pytest.raises(InputError, match=r'study\.yaml: compare: "worst_case" needs'):
        load(tmp_path, text)
