rule write_report:
    """Summary, tables, metrics and plots."""
    input:
        needs("report"),
    output:
        report(directory(OUTPUTS["report"]), htmlindex="report.html", category="Report"),
    params:
        settings=settings_of("report"),
    log:
        log_of("report"),
    benchmark:
        benchmark_of("report")
    conda:
        conda_env
    threads: 1
    resources:
        mem_mb=memory_of("report"),
        runtime=minutes_of("report"),
    shell:
        command_of("report")


rule publish_report:
    """The report, into reports/."""
    localrule: True
    input:
        ancient(JOBS.report.output),
    output:
        temp(touch("work/published-{key}")),
    params:
        folder=str(JOBS.study.reports),
    log:
        log_of("publish"),
    benchmark:
        benchmark_of("publish")
    conda:
        conda_env
    shell:
        command_of("publish")


rule track_runs:
    """The runs, into MLflow. Local, so that SQLite has one writer."""
    localrule: True
    input:
        ancient(JOBS.report.output),
    output:
        temp(touch("work/tracked-{key}")),
    params:
        study=STUDY,
    log:
        log_of("track"),
    benchmark:
        benchmark_of("track")
    conda:
        conda_env
    shell:
        command_of("track")
