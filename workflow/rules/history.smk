rule build_history:
    """Wind by load block, drawn or read."""
    input:
        needs("history"),
    output:
        OUTPUTS["history"],
    params:
        settings=settings_of("history"),
    log:
        log_of("history"),
    benchmark:
        benchmark_of("history")
    conda:
        conda_env
    threads: 1
    resources:
        mem_mb=memory_of("history"),
        runtime=minutes_of("history"),
    shell:
        command_of("history")
