# Snakemake holds the graph, and redoes only what a change reaches. Every kind of study writes these files.
stages:
  study:
    cmd: gridward run
    deps:
      - data
    params:
      - params.yaml:
    outs:
      - reports/report.html
      - reports/summary.md
      - reports/results.json
      - reports/plans.csv
      - reports/inputs
    metrics:
      - reports/metrics.json
