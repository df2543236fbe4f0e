rule build_history:
    """Wind by load block, drawn or read."""
    input:
        needs("history"),
    output:
        OUTPUTS["history"],
    log:
        log_of("history"),
    threads: 1
    resources:
        mem_mb=memory_of("history"),
        runtime=minutes_of("history"),
    shell:
        "{RUN:q} {log:q} {STUDY:q} history {wildcards.key}"


rule inputs:
    """DVC's first stage."""
    localrule: True
    input:
        asked_now("pinned"),


rule pin_inputs:
    """The hashes of the user's files, once they have been read and checked."""
    localrule: True
    input:
        [ancient(job.output) for job in JOBS.of_stage("network", "history")],
    output:
        temp(touch("work/pinned-{key}")),
    log:
        "work/logs/pin-{key}.log",
    shell:
        "{RUN:q} {log:q} {STUDY:q} pin"
