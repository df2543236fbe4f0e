"""Results to standard output, as JSON or as labelled lines."""

import json
from collections.abc import Mapping

from gridward.report.progress import printable


def print_json(content: object) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def print_lines(lines: Mapping[str, str]) -> None:
    width = max(map(len, lines))
    for label, text in lines.items():
        print(printable(f"{label:<{width}}  {text}"))
