rule build_ambiguity:
    """Histogram, reference distribution and radius by load block."""
    input:
        needs("ambiguity"),
    output:
        OUTPUTS["ambiguity"],
    params:
        settings=settings_of("ambiguity"),
    log:
        log_of("ambiguity"),
    benchmark:
        benchmark_of("ambiguity")
    conda:
        conda_env
    threads: 1
    resources:
        mem_mb=memory_of("ambiguity"),
        runtime=minutes_of("ambiguity"),
    shell:
        command_of("ambiguity")


rule build_scenarios:
    """Storms, futures or contingencies, drawn or read."""
    input:
        needs("scenarios"),
    output:
        OUTPUTS["scenarios"],
    params:
        settings=settings_of("scenarios"),
    log:
        log_of("scenarios"),
    benchmark:
        benchmark_of("scenarios")
    conda:
        conda_env
    threads: 1
    resources:
        mem_mb=memory_of("scenarios"),
        runtime=minutes_of("scenarios"),
    shell:
        command_of("scenarios")
