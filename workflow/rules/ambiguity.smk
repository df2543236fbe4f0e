rule build_ambiguity:
    """Histogram, reference distribution and radius by load block."""
    input:
        needs("ambiguity"),
    output:
        OUTPUTS["ambiguity"],
    threads: 1
    shell:
        "{STAGE:q} ambiguity {wildcards.key}"


rule build_scenarios:
    """Storms, futures or contingencies, drawn or read."""
    input:
        needs("scenarios"),
    output:
        OUTPUTS["scenarios"],
    threads: 1
    shell:
        "{STAGE:q} scenarios {wildcards.key}"
