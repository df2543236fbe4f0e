# Two coarse stages. Snakemake holds the graph, and redoes only what a change reaches.
stages:
  inputs:
    cmd: PATH="$PATH:.venv/bin" snakemake --cores all --quiet rules -- inputs
    deps:
      - data
      - src
    params:
      - params.yaml:
    outs:
      - work/inputs.json
  study:
    cmd: PATH="$PATH:.venv/bin" snakemake --cores all --quiet rules
    deps:
      - work/inputs.json
      - Snakefile
      - workflow
      - src
      - requirements.lock
    params:
      - params.yaml:
    outs:
      - reports/summary.md
      - reports/results.json
      - reports/plans.csv
      - reports/outages.csv
      - reports/plots
    metrics:
      - reports/metrics.json
