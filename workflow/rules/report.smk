rule write_report:
    """Summary, tables, metrics and plots."""
    input:
        needs("report"),
    output:
        directory(OUTPUTS["report"]),
    threads: 1
    shell:
        "{STAGE:q} report {wildcards.key}"


rule publish_report:
    """The report, into reports/."""
    localrule: True
    input:
        ancient(JOBS.report.output),
    output:
        temp(touch("work/published-{key}")),
    shell:
        "{STAGE:q} publish"


rule track_runs:
    """The runs, into MLflow. Local, so that SQLite has one writer."""
    localrule: True
    input:
        ancient(JOBS.report.output),
    output:
        temp(touch("work/tracked-{key}")),
    shell:
        "{STAGE:q} track"
