"""Writes docs/keys.md and study.schema.json from the study files' models: python -m docs.generate."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gridward.pipeline.json_schema import study_schema

ROOT = Path(__file__).parents[1]
_INTRODUCTION = """# Keys of the study file

Made from the schema by `python -m docs.generate`. [The study file](study-file.md) has the rules that all studies
share. `N` stands for a place in a list. A *table* is a path, or `{file: costs.xlsx, sheet: Lines}`.
"""
_TYPES = {"string": "text", "integer": "whole number", "boolean": "`true`, `false`", "object": "mapping"}


def generated() -> dict[Path, str]:
    schema = study_schema()
    parts = [_INTRODUCTION]
    for case in schema["allOf"]:
        name = case["if"]["properties"]["study"]["const"]
        rows = [
            row for row in _rows(schema, case["then"], "") if row[0] not in ("`study`", "`format`", "`sweep`")
        ]
        table = [("Key", "Takes", "Default", "Meaning"), ("---",) * 4, *rows]
        parts.append(f"## {name}\n\nSee [the study](studies/{name}.md).\n")
        parts.append("".join(f"| {' | '.join(row)} |\n" for row in table))
    return {
        ROOT / "docs" / "keys.md": "\n".join(parts),
        ROOT / "study.schema.json": json.dumps(schema, indent=1, ensure_ascii=False) + "\n",
    }


def _forms(schema: dict[str, Any], node: dict[str, Any]) -> list[dict[str, Any]]:
    """Each thing that a key can hold, with references followed."""
    if "$ref" in node:
        return _forms(schema, schema["$defs"][node["$ref"].rpartition("/")[2]])
    options = node.get("anyOf") or node.get("oneOf")
    return [form for option in options for form in _forms(schema, option)] if options else [node]


def _sections(
    schema: dict[str, Any], node: dict[str, Any], path: str
) -> Iterator[tuple[dict[str, Any], str]]:
    for form in _forms(schema, node):
        if "properties" in form and form["title"] != "TableFile":
            yield form, path
        elif "items" in form:
            yield from _sections(schema, form["items"], f"{path}N.")
        elif isinstance(form.get("additionalProperties"), dict):
            yield from _sections(schema, form["additionalProperties"], f"{path}NAME.")


def _rows(schema: dict[str, Any], node: dict[str, Any], path: str) -> Iterator[tuple[str, ...]]:
    for section, prefix in _sections(schema, node, path):
        for key, field in section["properties"].items():
            inner = list(_rows(schema, field, f"{prefix}{key}."))
            if not inner or "description" in field:
                default = "required" if key in section.get("required", ()) else _default(field.get("default"))
                meaning = " ".join(field.get("description", "").split()).replace("|", r"\|")
                yield f"`{prefix}{key}`", _takes(schema, field), default, meaning
            yield from inner


def _takes(schema: dict[str, Any], field: dict[str, Any]) -> str:
    forms = [form for form in _forms(schema, field) if form.get("type") != "null"]
    if any(form.get("title") == "TableFile" for form in forms):
        forms = [form for form in forms if form != {"type": "string"}]
    if forms == [{"type": "string"}, {"type": "number"}]:
        return "name"
    return ", ".join(dict.fromkeys(_form_in_words(schema, form) for form in forms))


def _form_in_words(schema: dict[str, Any], form: dict[str, Any]) -> str:
    if form.get("title") == "TableFile":
        return "table"
    if "enum" in form or "const" in form:
        return ", ".join(map(_default, form.get("enum", [form.get("const")])))
    if form.get("type") == "array":
        items = _forms(schema, form.get("items", {}))
        return f"list of {_takes(schema, form['items'])}" if "enum" in items[0] else "list"
    return _TYPES.get(str(form.get("type")), str(form.get("type", "any")))


def _default(value: Any) -> str:
    if value is None or value == [] or isinstance(value, dict):
        return ""
    if isinstance(value, float):
        return f"`{value:.10g}`"
    return "`" + json.dumps(value, ensure_ascii=False).replace('"', "") + "`"


if __name__ == "__main__":
    for file, text in generated().items():
        file.write_text(text, encoding="utf-8")
