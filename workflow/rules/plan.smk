rule solve_plans:
    """Every method, cost, budget and threat that can share one pool of outages."""
    input:
        needs("plan"),
    output:
        OUTPUTS["plan"],
    params:
        settings=settings_of("plan"),
    log:
        log_of("plan"),
    benchmark:
        benchmark_of("plan")
    conda:
        conda_env
    threads: threads_of("plan")
    resources:
        mem_mb=memory_of("plan"),
        runtime=minutes_of("plan"),
    shell:
        command_of("plan")
