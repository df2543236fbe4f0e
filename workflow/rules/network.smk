rule read_network:
    """The grid, into checked tables."""
    output:
        OUTPUTS["network"],
    params:
        settings=settings_of("network"),
    log:
        log_of("network"),
    benchmark:
        benchmark_of("network")
    conda:
        conda_env
    threads: 1
    resources:
        mem_mb=memory_of("network"),
        runtime=minutes_of("network"),
    shell:
        command_of("network")
