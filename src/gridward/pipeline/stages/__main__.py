"""What a Snakemake rule calls: python -m gridward.pipeline.stages STUDY STAGE [KEY]."""

import os
import sys

from gridward.pipeline.stages import run_stage
from gridward.report.exits import exit_code

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads: one job, one core
sys.exit(exit_code(lambda: run_stage(*sys.argv[1:])))
