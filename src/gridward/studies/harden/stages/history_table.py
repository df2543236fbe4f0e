"""The wind history as a table that a person can open."""

from collections.abc import Iterator

import numpy as np

from gridward.pipeline.jobs import Job, Jobs
from gridward.report.tables import csv_text
from gridward.studies.harden.stages.history import load_history


def tables(jobs: Jobs, job: Job) -> dict[str, str]:
    """CSV text by file name. Rows that every load block shares stand once, with no block."""
    if not (farms := job.settings.wind.farms):
        return {}
    history = load_history(jobs.path(job))
    parts = {
        "planned on": history.planning_mw,
        "held out": history.held_out_mw,
        "synthetic": history.extended_mw,
    }

    def rows() -> Iterator[list[object]]:
        for part, blocks in parts.items():
            is_shared = all(np.array_equal(blocks[0], block) for block in blocks[1:])
            for number, block in enumerate(blocks[:1] if is_shared else blocks, 1):
                yield from ([part, None if is_shared else number, *row] for row in block.round(6).tolist())

    header = [f"farm {number} at bus {farm.bus} (MW)" for number, farm in enumerate(farms, 1)]
    return {"wind.csv": csv_text(["part", "load_block", *header], rows())}
