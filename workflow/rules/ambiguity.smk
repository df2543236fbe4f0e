rule build_ambiguity:
    """Histogram, reference distribution and radius by load block."""
    input:
        needs("ambiguity"),
    output:
        OUTPUTS["ambiguity"],
    log:
        log_of("ambiguity"),
    threads: 1
    resources:
        mem_mb=memory_of("ambiguity"),
        runtime=minutes_of("ambiguity"),
    shell:
        "{RUN:q} {log:q} {STUDY:q} ambiguity {wildcards.key}"


rule build_scenarios:
    """Storms, futures or contingencies, drawn or read."""
    input:
        needs("scenarios"),
    output:
        OUTPUTS["scenarios"],
    log:
        log_of("scenarios"),
    threads: 1
    resources:
        mem_mb=memory_of("scenarios"),
        runtime=minutes_of("scenarios"),
    shell:
        "{RUN:q} {log:q} {STUDY:q} scenarios {wildcards.key}"
