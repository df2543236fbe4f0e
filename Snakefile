"""Gridward's pipeline: snakemake --cores all [--config study=FILE.yaml], in the study's folder."""


include: "workflow/rules/common.smk"


rule all:
    default_target: True
    input:
        report=JOBS.report.output,
        still_due=steps_still_due(),


include: "workflow/rules/network.smk"
include: "workflow/rules/history.smk"
include: "workflow/rules/ambiguity.smk"
include: "workflow/rules/storms.smk"
include: "workflow/rules/plan.smk"
include: "workflow/rules/evaluate.smk"
include: "workflow/rules/report.smk"
