rule evaluate_plans:
    """The plans for one threat, on fresh wind."""
    input:
        needs("evaluate"),
    output:
        OUTPUTS["evaluate"],
    log:
        log_of("evaluate"),
    threads: 1
    resources:
        mem_mb=memory_of("evaluate"),
        runtime=minutes_of("evaluate"),
    shell:
        "{RUN:q} {log:q} {STUDY:q} evaluate {wildcards.key}"


rule explain_plans:
    """What a plan's parts are worth, and what comes next best."""
    input:
        needs("explain"),
    output:
        OUTPUTS["explain"],
    log:
        log_of("explain"),
    threads: 1
    resources:
        mem_mb=memory_of("explain"),
        runtime=minutes_of("explain"),
    shell:
        "{RUN:q} {log:q} {STUDY:q} explain {wildcards.key}"
