rule solve_plans:
    """Every method, cost, budget and threat that can share one pool of outages."""
    input:
        needs("plan"),
    output:
        OUTPUTS["plan"],
    threads: 1
    shell:
        "{STAGE:q} plan {wildcards.key}"
