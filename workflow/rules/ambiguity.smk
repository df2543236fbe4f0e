rule build_ambiguity:
    """Histogram, reference distribution and radius by load block."""
    input:
        needs("ambiguity"),
    output:
        OUTPUTS["ambiguity"],
    threads: 1
    shell:
        "{STAGE:q} ambiguity {wildcards.key}"
