rule evaluate_plans:
    """The plans for one threat, on fresh wind."""
    input:
        needs("evaluate"),
    output:
        OUTPUTS["evaluate"],
    threads: 1
    shell:
        "{STAGE:q} evaluate {wildcards.key}"


rule explain_plans:
    """What a plan's parts are worth, and what comes next best."""
    input:
        needs("explain"),
    output:
        OUTPUTS["explain"],
    threads: 1
    shell:
        "{STAGE:q} explain {wildcards.key}"
