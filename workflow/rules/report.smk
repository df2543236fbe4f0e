rule write_report:
    """Summary, tables, metrics and plots."""
    input:
        needs("report"),
    output:
        directory(OUTPUTS["report"]),
    log:
        log_of("report"),
    threads: 1
    resources:
        mem_mb=memory_of("report"),
        runtime=minutes_of("report"),
    shell:
        "{RUN:q} {log:q} {STUDY:q} report {wildcards.key}"


rule publish_report:
    """The report, into reports/."""
    localrule: True
    input:
        ancient(JOBS.report.output),
    output:
        temp(touch("work/published-{key}")),
    log:
        "work/logs/publish-{key}.log",
    shell:
        "{RUN:q} {log:q} {STUDY:q} publish"


rule track_runs:
    """The runs, into MLflow. Local, so that SQLite has one writer."""
    localrule: True
    input:
        ancient(JOBS.report.output),
    output:
        temp(touch("work/tracked-{key}")),
    log:
        "work/logs/track-{key}.log",
    shell:
        "{RUN:q} {log:q} {STUDY:q} track"
