rule evaluate_plans:
    """The plans for one threat, on fresh wind."""
    input:
        needs("evaluate"),
    output:
        OUTPUTS["evaluate"],
    params:
        settings=settings_of("evaluate"),
    log:
        log_of("evaluate"),
    benchmark:
        benchmark_of("evaluate")
    conda:
        conda_env
    threads: threads_of("evaluate")
    resources:
        mem_mb=memory_of("evaluate"),
        runtime=minutes_of("evaluate"),
    shell:
        command_of("evaluate")


rule explain_plans:
    """What a plan's parts are worth, and what comes next best."""
    input:
        needs("explain"),
    output:
        OUTPUTS["explain"],
    params:
        settings=settings_of("explain"),
    log:
        log_of("explain"),
    benchmark:
        benchmark_of("explain")
    conda:
        conda_env
    threads: threads_of("explain")
    resources:
        mem_mb=memory_of("explain"),
        runtime=minutes_of("explain"),
    shell:
        command_of("explain")
