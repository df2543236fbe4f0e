"""One module per stage, each with a function `run(jobs, job)` that writes the job's output."""
