rule read_network:
    """The grid, into checked tables."""
    output:
        OUTPUTS["network"],
    log:
        log_of("network"),
    threads: 1
    resources:
        mem_mb=memory_of("network"),
        runtime=minutes_of("network"),
    shell:
        "{RUN:q} {log:q} {STUDY:q} network {wildcards.key}"
