"""The parts that end every study's page: the convergence of the bounds, the notes on inputs, and provenance."""

import platform
import shlex
from collections.abc import Sequence
from importlib.metadata import version

from gridward.report.labels import as_text, flattened
from gridward.report.page.blocks import Bullets, Code, Table
from gridward.report.page.charts import Lines, Series
from gridward.report.page.document import Section
from gridward.report.records import AnyRecord

_PACKAGES = ("gridward", "highspy", "pyomo", "numpy", "scipy", "pandapower")


def bounds_chart(run: AnyRecord, y_label: str = "cost", title: str = "Bounds by iteration") -> Lines:
    """The lower and upper bound in each of a run's `iterations`, and then its final bounds."""
    steps = [*run["iterations"], run]
    counts = range(1, len(steps) + 1)
    series = [
        Series(key.replace("_", " "), counts, [step[key] for step in steps])
        for key in ("lower_bound", "upper_bound")
    ]
    return Lines(title, "iteration", y_label, series, steps=True)


def notes_section(notes: Sequence[str]) -> Section:
    return Section("What was assumed about the inputs", [Bullets(notes)] if notes else [])


def provenance_section(results: AnyRecord, study_file: str) -> Section:
    """`results` is what results.json holds, and `study_file` is the file's name without its folder."""
    command = f"gridward run {shlex.quote('./' * study_file.startswith('-') + study_file)}"
    hashes = list(results["inputs_sha256"].items())
    versions = [f"{name} {version(name)}" for name in _PACKAGES]
    versions[0] += f" (code {results['code_version']})"
    return Section(
        "How to reproduce this",
        [
            "In the study's folder, with these inputs, settings and versions:",
            Code(command),
            Table(["input", "SHA-256"], hashes) if hashes else "The study reads no input files.",
            Table(["section", "settings"], _settings(results["runs"]), most_rows=1000),
            f"Made with {', '.join(versions)} and Python {platform.python_version()}.",
        ],
    )


def _settings(runs: Sequence[AnyRecord]) -> list[tuple[str, str]]:
    """A row per section of the study file. A setting that differs between runs shows all its values."""
    values: dict[str, dict[str, None]] = {}
    for run in runs:
        for key, value in flattened(run["all_settings"]).items():
            values.setdefault(key, {})[as_text(value)] = None
    sections: dict[str, list[str]] = {}
    for key, taken in values.items():
        section, _, rest = key.partition(".")
        words = " | ".join(taken) + " (swept)" * (len(taken) > 1)
        sections.setdefault(section, []).append(f"{rest}: {words}" if rest else words)
    return [(section, "; ".join(entries)) for section, entries in sections.items()]
