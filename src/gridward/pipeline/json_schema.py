"""One JSON Schema for all study files, which gives an editor completion and hints."""

from typing import Any

from pydantic.json_schema import models_json_schema

from gridward.pipeline.kinds import NAMES, kind_of

_SWEEP = {
    "type": ["object", "null"],
    "description": "Dotted keys, each with a list of values. Every combination is run.",
    "additionalProperties": {"type": ["array", "object"]},
}


def study_schema() -> dict[str, Any]:
    models = {name: kind_of(name).settings for name in NAMES}
    references, shared = models_json_schema([(model, "validation") for model in models.values()])
    cases = []
    for name, model in models.items():
        reference = references[model, "validation"]
        shared["$defs"][reference["$ref"].rpartition("/")[2]]["properties"]["sweep"] = _SWEEP
        cases.append(
            {"if": {"properties": {"study": {"const": name}}, "required": ["study"]}, "then": reference}
        )
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "A Gridward study",
        "type": "object",
        "required": ["study"],
        "properties": {"study": {"enum": list(NAMES), "description": "The question to answer."}},
        "allOf": cases,
        **shared,
    }
