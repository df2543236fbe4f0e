rule evaluate_plans:
    """The plans for one threat, on fresh wind."""
    input:
        needs("evaluate"),
    output:
        OUTPUTS["evaluate"],
    threads: 1
    shell:
        "{STAGE:q} evaluate {wildcards.key}"
