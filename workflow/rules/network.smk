rule read_network:
    """The grid, into checked tables."""
    output:
        OUTPUTS["network"],
    threads: 1
    shell:
        "{STAGE:q} network {wildcards.key}"
