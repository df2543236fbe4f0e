rule sample_damage:
    """One part of the storms that the plans are chosen for."""
    input:
        needs("damage"),
    output:
        OUTPUTS["damage"],
    params:
        settings=settings_of("damage"),
    log:
        log_of("damage"),
    benchmark:
        benchmark_of("damage")
    conda:
        conda_env
    threads: 1
    resources:
        mem_mb=memory_of("damage"),
        runtime=minutes_of("damage"),
    shell:
        command_of("damage")


rule simulate_storms:
    """The plans under one part of the fresh storms."""
    input:
        needs("simulate"),
    output:
        OUTPUTS["simulate"],
    params:
        settings=settings_of("simulate"),
    log:
        log_of("simulate"),
    benchmark:
        benchmark_of("simulate")
    conda:
        conda_env
    threads: 1
    resources:
        mem_mb=memory_of("simulate"),
        runtime=minutes_of("simulate"),
    shell:
        command_of("simulate")
