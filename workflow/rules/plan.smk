rule solve_plans:
    """Every method, cost, budget and threat that can share one pool of outages."""
    input:
        needs("plan"),
    output:
        OUTPUTS["plan"],
    log:
        log_of("plan"),
    threads: 1
    resources:
        mem_mb=memory_of("plan"),
        runtime=minutes_of("plan"),
    shell:
        "{RUN:q} {log:q} {STUDY:q} plan {wildcards.key}"
