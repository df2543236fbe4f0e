"""A new study folder."""

import shlex
from argparse import Namespace

from gridward.cli.commands.output import print_json
from gridward.pipeline.scaffold import make_folder
from gridward.pipeline.study_file import DEFAULT_NAME
from gridward.report.progress import printable


def init(options: Namespace) -> None:
    folder = options.folder
    pinned = make_folder(folder, options.example)
    if options.json:
        print_json({"study": str(folder / DEFAULT_NAME), "example": options.example, "inputs": pinned})
        return
    lines = [
        f"Made {folder} from the example {options.example}, under Git and DVC.",
        f"The study is {DEFAULT_NAME}, and its files go in data/. To run it:",
        f"  cd {shlex.quote('./' * str(folder).startswith('-') + str(folder))} && gridward run",
    ]
    print(*map(printable, lines), sep="\n")
